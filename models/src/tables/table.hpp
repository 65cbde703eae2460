// A rectangular table from a user's file: its title set aside, and its way of writing numbers worked out.
#pragma once

#include <epijump/models/model.hpp>
#include <optional>

#include "tables/cells.hpp"

namespace epijump::detail::models {

class Table {
 public:
  /// `decimal` is '.' or ',', or 0 to tell from the file. `sheet` is for a workbook. Throws InputError.
  Table(std::string bytes, std::string file, char decimal = 0, const std::string& sheet = "");

  /// Rows count from the first one below the title, which is the header if there is one.
  std::size_t rows() const { return cells_.rows() - first_; }
  std::size_t width() const { return width_; }
  std::string_view at(std::size_t row, std::size_t column) const {
    if (short_header_ && row == 0) return column == 0 ? "" : cells_.at(first_, column - 1);
    return cells_.at(first_ + row, column);
  }
  std::vector<std::string> row(std::size_t index) const;
  Origin origin(std::size_t row) const { return {file_, cells_.line(first_ + row)}; }

  /// As CSV with commas, from row 0 on. A column that has the name of a dimension's key gets that of the dimension.
  std::string text(const std::vector<Dimension>& dimensions) const;

  /// The cells of the line just above row 0, if it was set aside as a title.
  std::vector<std::string> line_above() const;
  /// Whether row 0 names the columns: it has text above a column of numbers, or there is no such column.
  bool has_header() const;
  /// Whether the first of several columns has no name and counts the rows, as pandas and R write it.
  bool has_row_numbers() const;
  /// For a table without a header: throws if the line above could as well be a header or a row with cells missing.
  void refuse_doubtful_title() const;
  /// The column with this header, in any case of letters. Throws InputError if there are two.
  std::optional<std::size_t> find_column(std::string_view name) const;
  /// The same, and throws if there is none.
  std::size_t column(std::string_view name) const;

  /// Nothing if the cell does not hold one certain number; `why_no_number` then gives the cause.
  std::optional<double> try_number(std::size_t row, std::size_t column) const;
  std::string why_no_number(std::size_t row, std::size_t column) const;
  /// Throws InputError with that cause.
  double number(std::size_t row, std::size_t column) const;

 private:
  void find_body();
  /// Whether the first cells of the rows from this one on, title included, count up from 0 or 1.
  bool counts_from(std::size_t row) const;
  void find_decimal_marks();

  std::string file_;
  Cells cells_;
  std::size_t first_ = 0;
  std::size_t width_ = 0;
  bool short_header_ = false;  ///< It has no cell above the row numbers, as with R's write.table.
  std::vector<char> decimal_;  ///< Of each column; 0 where nothing tells.
};

}  // namespace epijump::detail::models
