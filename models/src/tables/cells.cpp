#include "tables/cells.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "io/limits.hpp"
#include "io/numeral.hpp"
#include "io/text.hpp"

namespace epijump::detail::models {
namespace {

std::string_view first_line(std::string_view text) { return text.substr(0, text.find('\n')); }

InputError too_large(const std::string& file, int line) {
  return {{file, line},
          fmt::format("the table is past the limit of {} columns or {} cells", max_table_columns, max_table_cells)};
}

/// The separator that Excel's "sep=;" line names, or 0.
char declared_separator(std::string_view line) {
  const bool quoted = skip_prefix(line, {"\""});
  if (!skip_prefix(line, {"sep=", "SEP=", "Sep="}) || line.empty()) return 0;
  if (line.starts_with("\\t")) return '\t';
  return line[0] > 0 && !(quoted && line[0] == '"') ? line[0] : '\0';
}

/// How many rows have the usual width, if that is more than one cell.
std::size_t regular_rows(const Cells& cells) {
  const std::size_t usual = cells.usual_width();
  std::size_t count = 0;
  for (std::size_t row = 0; row < cells.rows(); ++row) count += usual > 1 && cells.width(row) == usual;
  return count;
}

/// How many cells of the last row, from `column` on, satisfy `test`.
template <class Test>
std::size_t count_in_last_row(const Cells& cells, std::size_t column, Test test) {
  std::size_t count = 0;
  for (const std::size_t row = cells.rows() - 1; column < cells.width(row); ++column)
    count += test(cells.at(row, column));
  return count;
}

}  // namespace

Cells::Cells(std::string_view text, const std::string& file) : separator_(declared_separator(first_line(text))) {
  if (separator_) text.remove_prefix(first_line(text).size());
  int line = 1;
  for (; text.starts_with("# ") || text.starts_with("#\n") || text.starts_with('\n'); ++line) {
    text.remove_prefix(std::min(first_line(text).size() + 1, text.size()));
  }
  if (!separator_) separator_ = find_separator(text, file);
  content_.reserve(text.size());
  while (!text.empty()) read_row(text, line, file);
}

Cells::Cells(const std::vector<SheetCell>& sheet, char decimal, const std::string& file) : separator_(',') {
  if (sheet.empty()) return;
  const std::size_t first = std::ranges::min(sheet, {}, &SheetCell::column).column;
  const std::size_t last = std::ranges::max(sheet, {}, &SheetCell::column).column;
  for (auto cell = sheet.begin(); cell != sheet.end(); row_starts_.push_back(cell_starts_.size() - 1)) {
    lines_.push_back(cell->row);
    if (last - first >= max_table_columns || cell_starts_.size() > max_table_cells) throw too_large(file, cell->row);
    for (std::size_t column = first; column <= last; ++column) {
      if (cell != sheet.end() && cell->row == lines_.back() && cell->column == column) {
        for (const char c : cell->text) content_ += c == '.' && cell->is_number ? decimal : c;
        ++cell;
      }
      cell_starts_.push_back(content_.size());
    }
    if (cell != sheet.end() && cell->row == lines_.back()) throw InputError({file, cell->row}, "this row is damaged");
  }
}

Cells Cells::sample(std::string_view text, char separator) {
  Cells cells(separator);
  try {
    constexpr std::size_t sampled_rows = 100;  // Enough to get past any title and comments.
    for (int line = 1; !text.empty() && cells.rows() < sampled_rows;) cells.read_row(text, line, "");
  } catch (const InputError&) {
    // The rows so far decide. If this is the separator, the full reading meets the same mistake and reports it.
    cells.cut_short_ = true;
  }
  return cells;
}

char Cells::find_separator(std::string_view text, const std::string& file) {
  // Commas also occur in names and numbers, so they separate only where the rarer signs do not.
  const Cells by_comma = sample(text, ',');
  for (const char separator : {';', '\t', '|'}) {
    const Cells cells = sample(text, separator);
    const bool pads_commas = separator == '\t' && cells.rows() > 0 && cells.at(cells.rows() - 1, 0).ends_with(',');
    if (regular_rows(cells) > 0 && 2 * regular_rows(cells) >= regular_rows(by_comma) && !pads_commas) return separator;
  }
  // Spaces separate only if that sets numbers apart; otherwise they are part of names.
  const Cells by_space = sample(text, ' ');
  const std::size_t spaced = regular_rows(by_space);
  const std::size_t with_commas = regular_rows(by_comma);
  if (spaced == 0 || spaced < with_commas || count_in_last_row(by_space, 1, is_numeral) == 0) {
    return with_commas > 0 || by_comma.cut_short_ ? ',' : '\n';
  }
  const auto has_comma = [](std::string_view cell) { return cell.find(',') != std::string_view::npos; };
  const auto has_bare_comma = [&](std::string_view cell) { return has_comma(cell) && !is_numeral(cell); };
  if (with_commas == 0) return ' ';
  if (count_in_last_row(by_space, 0, has_bare_comma) > 0) return ',';
  if (spaced > with_commas || count_in_last_row(by_space, 0, has_comma) > 1) return ' ';
  throw InputError({file, 1}, "both commas and spaces could separate the cells; add a first line 'sep=,' or 'sep= '");
}

void Cells::read_row(std::string_view& text, int& line, const std::string& file) {
  const int first = line;
  const std::size_t content_before = content_.size();
  for (bool more = true; more;) {
    read_cell(text, line, file);
    if (cell_starts_.size() - row_starts_.back() > max_table_columns + 1 || cell_starts_.size() > max_table_cells + 1)
      throw too_large(file, first);
    if (separator_ == ' ') text.remove_prefix(std::min(text.find_first_not_of(" \t"), text.size()));
    more = !text.empty() && text[0] != '\n';
    if (!text.empty() && !(more && separator_ == ' ')) text.remove_prefix(1);
  }
  ++line;
  if (content_.size() == content_before) {
    cell_starts_.resize(row_starts_.back() + 1);
    return;
  }
  row_starts_.push_back(cell_starts_.size() - 1);
  lines_.push_back(first);
}

void Cells::read_cell(std::string_view& text, int& line, const std::string& file) {
  const auto up_to_end = [&] {
    const auto part = text.substr(0, std::ranges::find_if(text, [&](char c) { return ends_cell(c); }) - text.begin());
    text.remove_prefix(part.size());
    return trim(part);
  };
  while (text.starts_with(' ') || (text.starts_with('\t') && separator_ != '\t')) text.remove_prefix(1);
  // ="01001" is how exports keep a spreadsheet from dropping zeros.
  const bool curly = skip_prefix(text, {"“"});
  if (!curly && !skip_prefix(text, {"\"", "=\""})) {
    content_ += up_to_end();
  } else {
    const std::string_view closing = curly ? "”" : "\"";
    std::string quoted;
    for (bool doubled = true; doubled;) {
      const std::size_t end = text.find(closing);
      if (end == std::string_view::npos) throw InputError({file, line}, "a quote is opened and never closed");
      quoted += text.substr(0, end);
      text.remove_prefix(end + closing.size());
      doubled = skip_prefix(text, {closing});
      if (doubled) quoted += closing;
    }
    if (const auto rest = up_to_end(); !rest.empty()) {
      throw InputError({file, line}, fmt::format("'{}' follows a closing quote; a quote inside a cell is written twice",
                                                 excerpt(rest)));
    }
    line += std::ranges::count(quoted, '\n');
    std::string_view cell = trim(quoted);
    if (cell.size() > 2 && cell.starts_with("=\"") && cell.ends_with('"')) cell = cell.substr(2, cell.size() - 3);
    content_ += cell;
  }
  cell_starts_.push_back(content_.size());
}

std::size_t Cells::filled_width(std::size_t row) const {
  std::size_t filled = width(row);
  while (at(row, filled - 1).empty()) --filled;
  return filled;
}

std::size_t Cells::usual_width() const {
  std::map<std::size_t, std::size_t> counts;
  std::size_t usual = 0;
  std::size_t most = 0;
  for (std::size_t row = 0; row < rows(); ++row) {
    if (const std::size_t count = ++counts[width(row)]; count >= most) {
      most = count;
      usual = width(row);
    }
  }
  return usual;
}

std::string_view Cells::at(std::size_t row, std::size_t column) const {
  if (column >= width(row)) return {};
  const std::size_t cell = row_starts_[row] + column;
  return std::string_view(content_).substr(cell_starts_[cell], cell_starts_[cell + 1] - cell_starts_[cell]);
}

}  // namespace epijump::detail::models
