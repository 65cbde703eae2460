#include "tables/table.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/numeral.hpp"
#include "io/text.hpp"
#include "models/spelling.hpp"

namespace epijump::detail::models {
namespace {

constexpr std::string_view quoting_hint = "; a name or a number that holds the separator needs quotes";

/// The only decimal mark under which the cell is a number, or 0.
char implied_mark(std::string_view cell) {
  if (cell.find_first_of(".,") == std::string_view::npos) return 0;
  const bool point = read_numeral(cell, '.').has_value();
  const bool comma = read_numeral(cell, ',').has_value();
  return point == comma ? '\0' : point ? '.' : ',';
}

Cells cells_of(std::string bytes, const std::string& file, char& decimal, const std::string& sheet) {
  if (is_workbook(bytes)) {
    decimal = decimal ? decimal : '.';
    return {read_sheet(bytes, file, sheet), decimal, file};
  }
  if (!sheet.empty()) throw InputError({file}, "'sheet' is given, but this is not an .xlsx workbook");
  return {decode(std::move(bytes), file), file};
}

}  // namespace

Table::Table(std::string bytes, std::string file, char decimal, const std::string& sheet)
    : file_(std::move(file)), cells_(cells_of(std::move(bytes), file_, decimal, sheet)) {
  if (cells_.rows() == 0) throw InputError({file_, 1}, "the table is empty");
  find_body();
  decimal_.assign(width_, decimal);
  if (!decimal) find_decimal_marks();
}

void Table::find_body() {
  const std::size_t usual = cells_.usual_width();
  for (std::size_t row = 0; row < cells_.rows(); ++row) {
    if (cells_.width(row) == usual) width_ = std::max(width_, cells_.filled_width(row));
  }
  const auto fits = [&](std::size_t row) { return cells_.width(row) >= width_ && cells_.filled_width(row) <= width_; };
  const auto numbers_in = [&](std::size_t row) {
    std::size_t count = 0;
    for (std::size_t column = 0; column < cells_.width(row); ++column) count += is_numeral(cells_.at(row, column));
    return count;
  };
  const auto is_title = [&](std::size_t row) {
    if (!fits(row) || (width_ > 1 && cells_.filled_width(row) == 1)) {
      const bool could_be_labels = cells_.width(row) + 1 == width_ && cells_.rows() - row == width_;
      return could_be_labels || numbers_in(row) < cells_.filled_width(row);
    }
    // A title can have as many cells as the header by chance. Then a blank line sets it apart.
    return cells_.line(row + 1) > cells_.line(row) + 1 && !is_numeral(cells_.at(row, 0)) && numbers_in(row + 1) == 0 &&
           row + 2 < cells_.rows() && numbers_in(row + 2) > 0 && cells_.line(row + 2) == cells_.line(row + 1) + 1 &&
           !is_missing(cells_.at(row + 1, width_ - 1));
  };
  while (first_ + 1 < cells_.rows() && is_title(first_)) ++first_;
  for (std::size_t row = first_; row < cells_.rows(); ++row) {
    if (fits(row)) continue;
    const std::size_t found = cells_.width(row);
    throw InputError({file_, cells_.line(row)},
                     fmt::format("this row has {} cell{} and the others have {}{}", found, found == 1 ? "" : "s",
                                 width_, found > width_ ? quoting_hint : "; a value is missing, or the row is a note"));
  }
  const auto above = line_above();
  const bool one_phrase = above.size() == 1 && above[0].find(' ') != std::string::npos;
  short_header_ = !above.empty() && above.size() + 1 == width_ && cells_.width(first_ - 1) < width_ && !one_phrase &&
                  numbers_in(first_ - 1) == 0 && cells_.at(first_, 0) == "1" && counts_from(first_);
  if (short_header_) --first_;
}

bool Table::counts_from(std::size_t row) const {
  const std::size_t start = row < cells_.rows() && cells_.at(row, 0) == "0" ? 0 : 1;
  for (std::size_t k = row; k < cells_.rows(); ++k) {
    if (cells_.at(k, 0) != std::to_string(start + k - row)) return false;
  }
  return row < cells_.rows();
}

bool Table::has_row_numbers() const {
  // The others are what pandas and readr call that column when they have read it in.
  const std::string_view name = at(0, 0);
  return width_ > 1 && (name.empty() || name == "Unnamed: 0" || name == "...1") && counts_from(first_ + 1);
}

void Table::find_decimal_marks() {
  for (std::size_t column = 0; column < width_; ++column) {
    for (std::size_t row = 0; row < rows() && !decimal_[column]; ++row)
      decimal_[column] = implied_mark(at(row, column));
  }
  const bool point = std::ranges::count(decimal_, '.') > 0;
  const bool comma = std::ranges::count(decimal_, ',') > 0;
  // Where the decimal mark is a comma, spreadsheets separate cells with semicolons or tabs.
  const char usual = cells_.separator() == ';' || cells_.separator() == '\t' ? '\0' : '.';
  std::ranges::replace(decimal_, '\0', point && comma ? '\0' : point ? '.' : comma ? ',' : usual);
}

std::vector<std::string> Table::row(std::size_t index) const {
  std::vector<std::string> cells(width_);
  for (std::size_t column = 0; column < width_; ++column) cells[column] = at(index, column);
  return cells;
}

std::string Table::text(const std::vector<Dimension>& dimensions) const {
  std::vector<std::string> header = row(0);
  std::vector<bool> labels(width_);
  for (const Dimension& dimension : dimensions) {
    auto column = find_column(dimension.name);
    if (!column && !dimension.key.empty()) column = find_column(dimension.key);
    if (!column) continue;
    header[*column] = dimension.name;
    labels[*column] = true;
  }
  std::string text = "sep=,\n";
  for (std::size_t row = 0; row < rows(); ++row) {
    for (std::size_t column = 0; column < width_; ++column) {
      const std::string_view cell = row == 0 ? header[column] : at(row, column);
      const bool as_written = labels[column] || cell.find_first_of(".,") == std::string_view::npos;
      const auto number = as_written ? std::nullopt : try_number(row, column);
      const bool quoted = !number && cell.find_first_of(",\"\n") != std::string_view::npos;
      if (quoted) text += '"';
      for (const char c : number ? fmt::to_string(*number) : std::string(cell)) text.append(c == '"' ? 2 : 1, c);
      if (quoted) text += '"';
      text += column + 1 < width_ ? ',' : '\n';
    }
  }
  return text;
}

std::vector<std::string> Table::line_above() const {
  if (first_ == 0 || cells_.line(first_ - 1) + 1 < cells_.line(first_)) return {};
  std::vector<std::string> cells(cells_.filled_width(first_ - 1));
  for (std::size_t column = 0; column < cells.size(); ++column) cells[column] = cells_.at(first_ - 1, column);
  return cells;
}

bool Table::has_header() const {
  bool numbers = false;
  for (std::size_t column = 0; column < width_; ++column) {
    if (!is_numeral(at(rows() - 1, column)) && !is_numeral(at(0, column))) continue;
    if (!is_numeral(at(0, column)) && !is_missing(at(0, column))) return true;
    numbers = true;
  }
  return !numbers;
}

void Table::refuse_doubtful_title() const {
  const auto above = line_above();
  const bool one_phrase = above.size() == 1 && above[0].find(' ') != std::string::npos;
  if (above.empty() || one_phrase || (cells_.separator() == ' ' && above.size() > width_)) return;
  throw InputError(
      {file_, cells_.line(first_ - 1)},
      fmt::format("this row has {} cell{} and the others have {}{}; if it is a title, put a blank line "
                  "below it",
                  above.size(), above.size() == 1 ? "" : "s", width_, above.size() > 1 ? quoting_hint : ""));
}

std::optional<std::size_t> Table::find_column(std::string_view name) const {
  const auto header = row(0);
  const bool exact = std::ranges::count(header, name) > 0;
  std::optional<std::size_t> found;
  for (std::size_t column = 0; column < width_; ++column) {
    if (exact ? header[column] != name : lower_case(header[column]) != lower_case(name)) continue;
    if (found) throw InputError(origin(0), fmt::format("two columns are named '{}'", name));
    found = column;
  }
  return found;
}

std::size_t Table::column(std::string_view name) const {
  if (const auto found = find_column(name)) return *found;
  throw InputError(origin(0), unknown("column", name, row(0)));
}

std::optional<double> Table::try_number(std::size_t row, std::size_t column) const {
  const std::string_view cell = at(row, column);
  if (decimal_[column]) return read_numeral(cell, decimal_[column]);
  return cell.find_first_of(".,") == std::string_view::npos ? read_numeral(cell, '.') : std::nullopt;
}

std::string Table::why_no_number(std::size_t row, std::size_t column) const {
  const std::string cell = excerpt(at(row, column));
  if (is_missing(cell)) return fmt::format("the value in column {} is missing", column + 1);
  if (!is_numeral(at(row, column))) return fmt::format("'{}' in column {} is not a number", cell, column + 1);
  if (decimal_[column]) {
    return fmt::format("'{}' does not fit the decimal mark '{}' of column {}", cell, decimal_[column], column + 1);
  }
  return fmt::format(
      "'{}' is ambiguous: it could have a decimal mark or a thousands separator; beside the name of this file in the "
      "model, write decimal = \".\" or decimal = \",\"",
      cell);
}

double Table::number(std::size_t row, std::size_t column) const {
  if (const auto value = try_number(row, column)) return *value;
  throw InputError(origin(row), why_no_number(row, column));
}

}  // namespace epijump::detail::models
