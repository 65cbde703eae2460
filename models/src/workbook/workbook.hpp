// The cells of a sheet of an .xlsx workbook (ECMA-376).
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace epijump::detail::models {

struct SheetCell {
  int row;             ///< From 1, as the spreadsheet shows it.
  std::size_t column;  ///< From 0.
  std::string text;    ///< A date is in ISO 8601.
  bool is_number;
};

inline bool is_workbook(std::string_view bytes) { return bytes.starts_with("PK\3\4"); }

/// The cells that are not empty, row by row. `sheet` is a name, or a number from 1, or empty for the first sheet that
/// is not hidden. Throws InputError.
std::vector<SheetCell> read_sheet(std::string_view bytes, const std::string& file, const std::string& sheet);

}  // namespace epijump::detail::models
