// Splits delimited text into rows of cells, after finding out what separates them.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "workbook/workbook.hpp"

namespace epijump::detail::models {

/// The rows that are not blank. Cells are trimmed and without their quotes.
class Cells {
 public:
  /// `text` is decoded. Throws InputError.
  Cells(std::string_view text, const std::string& file);
  /// The rows of a sheet, all of one width and without empty columns on the left. Numbers get the `decimal` mark.
  Cells(const std::vector<SheetCell>& sheet, char decimal, const std::string& file);

  /// A space stands for any run of spaces and tabs, and '\n' for a table of one column.
  char separator() const { return separator_; }
  std::size_t rows() const { return lines_.size(); }
  int line(std::size_t row) const { return lines_[row]; }
  std::size_t width(std::size_t row) const { return row_starts_[row + 1] - row_starts_[row]; }
  /// The width without the empty cells at the end.
  std::size_t filled_width(std::size_t row) const;
  /// The width that most rows have; in a tie, that of the later rows, since a title comes first.
  std::size_t usual_width() const;
  /// Empty past the end of the row.
  std::string_view at(std::size_t row, std::size_t column) const;

 private:
  /// The first rows only, read leniently, as a trial of one separator.
  static Cells sample(std::string_view text, char separator);
  static char find_separator(std::string_view text, const std::string& file);

  explicit Cells(char separator) : separator_(separator) {}
  /// These move `text` past what they read.
  void read_row(std::string_view& text, int& line, const std::string& file);
  void read_cell(std::string_view& text, int& line, const std::string& file);
  bool ends_cell(char c) const { return c == separator_ || c == '\n' || (separator_ == ' ' && c == '\t'); }

  char separator_;
  bool cut_short_ = false;  ///< A sample that met a mistake.
  std::string content_;
  std::vector<std::uint32_t> cell_starts_{0};
  std::vector<std::uint32_t> row_starts_{0};
  std::vector<int> lines_;
};

}  // namespace epijump::detail::models
