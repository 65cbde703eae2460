#include "workbook/workbook.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <map>
#include <utility>

#include "io/limits.hpp"
#include "io/text.hpp"
#include "models/dates.hpp"
#include "models/decimal.hpp"
#include "models/spelling.hpp"
#include "workbook/package.hpp"

namespace epijump::detail::models {
namespace {

using Attributes = XmlHandler::Attributes;

/// The days, counted from 1970, that a workbook numbers 0.
constexpr double epoch_of_1900 = -25'569;
constexpr double epoch_of_1904 = -24'107;
/// The system of 1900 has a 29 February 1900, which is its day 60.
constexpr double false_leap_day = 60;

std::optional<std::size_t> whole_in(std::string_view text) {
  std::size_t number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc{} && end == text.data() + text.size() ? std::optional(number) : std::nullopt;
}

bool is_built_in_date_format(std::size_t id) {
  return (id >= 14 && id <= 17) || id == 22 || (id >= 27 && id <= 31) || id == 36 || (id >= 50 && id <= 58);
}

/// Whether a number format shows a year, a day or a month's name, outside its literal text.
bool is_date_format(std::string_view code) {
  std::string shown;
  for (std::size_t k = 0; k < code.size(); ++k) {
    if (code[k] == '"' || code[k] == '[') {
      k = std::min(code.find(code[k] == '[' ? ']' : '"', k + 1), code.size());
    } else if (code[k] == '\\' || code[k] == '_' || code[k] == '*') {
      ++k;
    } else {
      shown += code[k];
    }
  }
  shown = lower_case(shown);
  return shown.find_first_of("yd") != std::string::npos || shown.find("mmm") != std::string::npos;
}

class SheetReader {
 public:
  SheetReader(std::string_view bytes, const std::string& file) : package_(bytes, file), file_(file) {}

  std::vector<SheetCell> read(const std::string& wanted) {
    const std::string book = package_.has("_rels/.rels") ? part_of_type(relations_of(""), "/officeDocument") : "";
    if (!book.ends_with(".xml")) package_.fail("it is an archive, but not an .xlsx file; save it as .xlsx or CSV");
    const auto relations = relations_of(book);
    const auto sheet = relations.find(choose_sheet(book, wanted));
    if (sheet == relations.end()) package_.fail("the sheet is missing");
    if (const auto part = part_of_type(relations, "/sharedStrings"); !part.empty()) read_strings(part);
    if (const auto part = part_of_type(relations, "/styles"); !part.empty()) read_styles(part);
    package_.read(sheet->second.part, {[&](auto element, const Attributes& attribute) { open(element, attribute); },
                                       [&](auto element, const std::string& text) { close(element, text); }});
    return std::move(cells_);
  }

 private:
  struct Relation {
    std::string type, part;
  };
  using Relations = std::map<std::string, Relation>;

  Relations relations_of(const std::filesystem::path& part) {
    Relations relations;
    const auto see = [&](std::string_view element, const Attributes& attribute) {
      if (element != "Relationship") return;
      const auto target = (part.parent_path() / attribute("Target")).lexically_normal().relative_path();
      relations[attribute("Id")] = {attribute("Type"), target.generic_string()};
    };
    package_.read((part.parent_path() / "_rels" / (part.filename().string() + ".rels")).generic_string(), {see});
    return relations;
  }

  static std::string part_of_type(const Relations& relations, std::string_view ending) {
    for (const auto& [id, relation] : relations) {
      if (relation.type.ends_with(ending)) return relation.part;
    }
    return "";
  }

  /// Returns the id of its relation.
  std::string choose_sheet(const std::string& book, const std::string& wanted) {
    std::vector<std::string> names;
    std::vector<std::string> ids;
    std::optional<std::size_t> first_shown;
    package_.read(book, {[&](std::string_view element, const Attributes& attribute) {
                    const auto is_true = [](const std::string& text) { return text == "1" || text == "true"; };
                    if (element == "workbookPr" && is_true(attribute("date1904"))) from_1904_ = true;
                    if (element != "sheet") return;
                    const bool shown = attribute("state").empty() || attribute("state") == "visible";
                    if (shown && !first_shown) first_shown = ids.size();
                    names.push_back(attribute("name"));
                    ids.push_back(attribute("id"));
                  }});
    if (ids.empty()) package_.fail("it has no sheet");
    if (wanted.empty()) return ids[first_shown.value_or(0)];
    for (std::size_t k = 0; k < names.size(); ++k) {
      if (lower_case(trim(names[k])) == lower_case(trim(wanted))) return ids[k];
    }
    const std::size_t number = whole_in(wanted).value_or(0);
    return ids[number >= 1 && number <= ids.size() ? number - 1 : position_of("sheet", wanted, names, {file_})];
  }

  /// A text may come in several runs, and with a guide to its pronunciation, which is left out.
  void gather_text(std::string_view element, const std::string& text) {
    if (element == "rPh") in_guide_ = false;
    if (element == "t" && !in_guide_) value_ += text;
  }

  void read_strings(const std::string& part) {
    package_.read(part, {[&](std::string_view element, const Attributes&) { in_guide_ |= element == "rPh"; },
                         [&](std::string_view element, const std::string& text) {
                           gather_text(element, text);
                           if (element != "si") return;
                           count(value_);
                           strings_.push_back(std::exchange(value_, {}));
                         }});
  }

  void read_styles(const std::string& part) {
    std::map<std::size_t, bool> own_formats;
    bool in_cell_styles = false;
    package_.read(part,
                  {[&](std::string_view element, const Attributes& attribute) {
                     const std::size_t id = whole_in(attribute("numFmtId")).value_or(0);
                     in_cell_styles |= element == "cellXfs";
                     if (element == "numFmt") own_formats[id] = is_date_format(attribute("formatCode"));
                     if (element == "xf" && in_cell_styles)
                       date_styles_.push_back(own_formats.contains(id) ? own_formats[id] : is_built_in_date_format(id));
                   },
                   [&](std::string_view element, const std::string&) { in_cell_styles &= element != "cellXfs"; }});
  }

  /// Each use of a shared text is a copy, so the copies have a limit too.
  void count(const std::string& text) {
    held_ += sizeof(SheetCell) + text.size();
    if (held_ > max_unpacked_bytes)
      package_.fail(fmt::format("its cells take more than the limit of {} MB", max_unpacked_bytes >> 20));
  }

  void open(std::string_view element, const Attributes& attribute) {
    constexpr std::size_t most_rows = 1 << 24;
    in_guide_ |= element == "rPh";
    if (element == "row") {
      const std::size_t row = whole_in(attribute("r")).value_or(row_ + 1);
      if (row <= static_cast<std::size_t>(row_) || row > most_rows) package_.fail("its rows are out of order");
      row_ = static_cast<int>(row);
      column_ = 0;
    }
    if (element != "c") return;
    const std::string place = attribute("r");
    std::size_t column = 0;
    for (const char letter : place.substr(0, std::min<std::size_t>(place.find_first_of("0123456789"), 4)))
      column = 26 * column + (letter & 31);
    if (column > 0 && column <= column_) package_.fail("its cells are out of order");
    column_ = column > 0 ? column : column_ + 1;
    type_ = attribute("t");
    style_ = whole_in(attribute("s")).value_or(0);
    value_.clear();
    formula_.reset();
  }

  void close(std::string_view element, const std::string& text) {
    gather_text(element, text);
    if (element == "v") value_ = text;
    if (element == "f") formula_ = text;
    if (element != "c") return;
    SheetCell cell = finished_cell();
    if (cell.text.empty()) return;
    count(cell.text);
    cells_.push_back(std::move(cell));
  }

  SheetCell finished_cell() const {
    const auto cell = [&](std::string_view text, bool is_number = false) {
      return SheetCell{row_, column_ - 1, std::string(trim(text)), is_number};
    };
    // A formula that was never calculated must not pass for a missing value.
    if (value_.empty()) return cell(formula_ && type_ != "str" ? "=" + *formula_ : "");
    if (type_ == "b") return cell(value_ == "0" ? "FALSE" : "TRUE");
    if (type_ == "s") {
      const std::size_t position = whole_in(value_).value_or(strings_.size());
      if (position >= strings_.size()) package_.fail(fmt::format("a text of row {} is missing", row_));
      return cell(strings_[position]);
    }
    const auto number = type_.empty() || type_ == "n" ? read_decimal(trim(value_)) : std::nullopt;
    if (!number) return cell(value_);
    if (style_ >= date_styles_.size() || !date_styles_[style_]) return cell(fmt::to_string(*number), true);
    const std::string date =
        iso_date(*number + (from_1904_ ? epoch_of_1904 : epoch_of_1900 + (*number < false_leap_day)));
    return cell(date.empty() ? "########" : date);
  }

  Package package_;
  const std::string& file_;
  bool from_1904_ = false;
  std::vector<std::string> strings_;
  std::vector<bool> date_styles_;
  std::vector<SheetCell> cells_;
  std::size_t held_ = 0;

  // The cell that is being read.
  int row_ = 0;
  std::size_t column_ = 0;  ///< From 1.
  std::size_t style_ = 0;
  std::string type_, value_;
  std::optional<std::string> formula_;
  bool in_guide_ = false;
};

}  // namespace

std::vector<SheetCell> read_sheet(std::string_view bytes, const std::string& file, const std::string& sheet) {
  return SheetReader(bytes, file).read(sheet);
}

}  // namespace epijump::detail::models
