// Tables that hold a matrix: a square, with or without labels, or an edge list.
#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <span>

#include "io/numeral.hpp"
#include "io/text.hpp"
#include "tables/table_readers.hpp"

namespace epijump::detail::models {
namespace {

/// The labels that pandas and R give to rows and columns that have none: 0, 1, ... or 1, 2, ..., perhaps after V or X.
bool only_count(std::span<const std::string> names) {
  if (names.empty()) return false;
  const std::string letter = names[0].starts_with('V') || names[0].starts_with('X') ? names[0].substr(0, 1) : "";
  const std::size_t start = names[0] == letter + "0" ? 0 : 1;
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (names[k] != letter + std::to_string(start + k)) return false;
  }
  return true;
}

class MatrixReader {
 public:
  MatrixReader(const Table& table, const Labels& labels, Diagonal diagonal)
      : table_(table), labels_(labels), diagonal_(diagonal), size_(labels.size()) {}

  std::vector<Link> read(const std::string& column) {
    const auto origin = named_end({"from", "ori", "orig", "origin", "source", "src"});
    const auto destination = named_end({"to", "dest", "destination", "target", "dst"});
    if (!column.empty()) {
      read_edges(true, origin && destination ? *origin : 0, origin && destination ? *destination : 1,
                 table_.column(column));
    } else if (origin && destination && table_.width() >= 3) {
      read_edges(true, *origin, *destination, amount_column(*origin, *destination));
    } else if (is_edge_list()) {
      read_edges(is_text(0, 2) && !is_label(0, 0) && !is_label(0, 1), 0, 1, 2);
    } else {
      read_square();
    }
    const auto place = [](const Entry& entry) { return std::pair(entry.link.from, entry.link.to); };
    if (!std::ranges::is_sorted(entries_, {}, place)) std::ranges::stable_sort(entries_, {}, place);
    if (const auto twice = std::ranges::adjacent_find(entries_, {}, place); twice != entries_.end()) {
      fail(twice[1].row, fmt::format("duplicate entry from '{}' to '{}'; it is also on line {}", name(twice->link.from),
                                     name(twice->link.to), table_.origin(twice->row).line));
    }
    std::vector<Link> links;
    for (const Entry& entry : entries_) {
      if (entry.link.value != 0) links.push_back(entry.link);
    }
    return links;
  }

 private:
  struct Entry {
    Link link;
    std::size_t row;
  };

  [[noreturn]] void fail(std::size_t row, const std::string& cause) const {
    throw InputError(table_.origin(row), cause);
  }
  std::string name(std::size_t group) const { return excerpt(labels_.all()[group]); }
  bool is_label(std::size_t row, std::size_t column) const { return labels_.find(table_.at(row, column)).has_value(); }
  bool is_text(std::size_t row, std::size_t column) const {
    return !is_numeral(table_.at(row, column)) && !is_missing(table_.at(row, column));
  }

  std::size_t group(std::string_view label, std::size_t row) const {
    // Making an origin for each of a million rows would take longer than the look-ups.
    const auto found = labels_.find(label);
    return found ? *found : labels_.position(label, table_.origin(row));
  }

  double value(std::size_t from, std::size_t to, std::size_t row, std::size_t column) const {
    if (from == to && diagonal_ == Diagonal::ignored) return 0;
    const double number = table_.number(row, column);
    if (number < 0)
      fail(row, fmt::format("the entry from '{}' to '{}' is negative ({})", name(from), name(to), number));
    return number;
  }

  /// Only squares over two or three groups can have three columns too.
  bool is_edge_list() const {
    if (table_.width() != 3) return false;
    const std::size_t rows = table_.rows();
    if (is_label(0, 1) && is_label(0, 2) && (is_text(0, 2) || !is_label(0, 0))) return false;
    const auto first_row = table_.row(0);
    const bool may_be_square = size_ <= 3 && size_ >= 2 && rows == size_ + 1 && !is_text(rows - 1, 1);
    if (may_be_square && !(is_label(0, 0) && is_label(0, 1)) && only_count(std::span(first_row).last(size_)))
      return false;
    if (is_text(0, 2)) return true;
    std::size_t pairs = 0;
    std::size_t texts = 0;
    for (std::size_t row = 0; row < std::min<std::size_t>(rows, 10); ++row) {
      pairs += is_label(row, 0) && is_label(row, 1);
      texts += is_text(row, 1);
    }
    if (texts > 0) return true;
    const bool top_labels = size_ == 3 && rows == 4 && is_label(0, 0) && is_label(0, 1) && is_label(0, 2);
    const bool fits_square = (rows == size_ && (size_ == 2 || size_ == 3)) || top_labels;
    if (fits_square && pairs == rows) {
      fail(0,
           "this could be a square matrix or an edge list; add the header 'from,to,value', or label rows and columns");
    }
    return !fits_square && pairs > 0;
  }

  /// The first column of labels whose header starts with one of these words.
  std::optional<std::size_t> named_end(std::initializer_list<std::string_view> words) const {
    std::optional<std::size_t> found;
    for (std::size_t column = 0; column < table_.width() && table_.rows() > 1; ++column) {
      const std::string header = lower_case(table_.at(0, column));
      const auto first_word = std::string_view(header).substr(0, header.find_first_of(" _.-"));
      if (std::ranges::count(words, first_word) == 0 || is_label(0, column)) continue;
      if (is_label(1, column)) return column;
      if (!found) found = column;
    }
    return found;
  }

  /// The only column of numbers that has a header and is neither end.
  std::size_t amount_column(std::size_t origin, std::size_t destination) const {
    if (table_.width() == 3) return 3 - origin - destination;
    std::vector<std::size_t> candidates;
    for (std::size_t column = 0; column < table_.width(); ++column) {
      const bool holds_numbers = is_numeral(table_.at(1, column)) || is_numeral(table_.at(table_.rows() - 1, column));
      if (column != origin && column != destination && is_text(0, column) && holds_numbers)
        candidates.push_back(column);
    }
    if (candidates.size() != 1) fail(0, "cannot tell which column holds the values; choose one with column = \"...\"");
    return candidates[0];
  }

  void read_edges(bool header, std::size_t origin, std::size_t destination, std::size_t amount) {
    if (!header) table_.refuse_doubtful_title();
    if (header && table_.rows() == 1) fail(0, "the table has a header but no rows");
    entries_.reserve(table_.rows());
    for (std::size_t row = header ? 1 : 0; row < table_.rows(); ++row) {
      const std::size_t from = group(table_.at(row, origin), row);
      const std::size_t to = group(table_.at(row, destination), row);
      entries_.push_back({{from, to, value(from, to, row, amount)}, row});
    }
  }

  /// The group of each label, which must all differ. The first is in `row`, and each next one `step` rows further.
  std::vector<std::size_t> groups(std::span<const std::string> names, std::size_t row, std::size_t step) const {
    std::vector<std::size_t> result;
    std::vector<bool> seen(size_);
    for (const auto& label : names) {
      result.push_back(group(label, row));
      if (seen[result.back()]) fail(row, fmt::format("duplicate {} '{}'", labels_.dimension(), excerpt(label)));
      seen[result.back()] = true;
      row += step;
    }
    return result;
  }

  /// Labels that only count say nothing about the order, unless they are the model's own.
  bool tell_order(std::span<const std::string> names) const {
    const auto is_known = [&](const std::string& label) { return labels_.find(label).has_value(); };
    return !names.empty() && (!only_count(names) || std::ranges::all_of(names, is_known));
  }

  std::vector<std::string> first_column(std::size_t from) const {
    std::vector<std::string> cells;
    for (std::size_t row = from; row < table_.rows(); ++row) cells.emplace_back(table_.at(row, 0));
    return cells;
  }

  void read_square() {
    const std::size_t rows = table_.rows();
    const std::size_t width = table_.width();
    // Labels that are numbers show only in the extra row or column that they make.
    const bool corner = is_missing(table_.at(0, 0)) || (is_text(0, 0) && !is_label(0, 0));
    const auto first_row = table_.row(0);
    const bool counted = rows == size_ + 1 && width >= size_ && only_count(std::span(first_row).last(size_));
    const bool top = counted || is_text(0, width - 1) || (rows == size_ + 1 && is_label(0, width - 1)) ||
                     (corner && width > 1 && rows > 1 && is_label(0, 1) && is_label(0, width - 1) && is_label(1, 0) &&
                      width != size_);
    const bool side = is_text(rows - 1, 0) || (width == size_ + 1 && is_label(rows - 1, 0)) ||
                      (top && corner && is_label(rows - 1, 0)) || (width == size_ + 1 && only_count(first_column(top)));
    if (rows - top != size_ || width - side != size_) {
      fail(0, fmt::format("the matrix has {} rows and {} columns of values, but {} has {} groups; a square of that "
                          "size or an edge list (from, to, value) is needed",
                          rows - top, width - side, labels_.dimension(), size_));
    }
    // R leaves the corner out, which makes the header one cell short.
    const auto header = top ? first_row : table_.line_above();
    const bool labelled = top || (side && header.size() == size_ && size_ > 1);
    if (!labelled) table_.refuse_doubtful_title();
    const auto margin = side ? first_column(top) : std::vector<std::string>{};
    const bool ordered = labelled && tell_order(std::span(header).last(size_));

    // Labels along one edge give the order along both.
    std::vector<std::size_t> to(size_);
    std::iota(to.begin(), to.end(), 0);
    if (ordered) to = groups(std::span(header).last(size_), 0, 0);
    const std::vector<std::size_t> from = tell_order(margin) ? groups(margin, top, 1) : to;
    if (!ordered) to = from;
    for (std::size_t i = 0; i < size_; ++i) {
      for (std::size_t j = 0; j < size_; ++j) {
        const double number = value(from[i], to[j], i + top, j + side);
        if (number != 0) entries_.push_back({{from[i], to[j], number}, i + top});
      }
    }
  }

  const Table& table_;
  const Labels& labels_;
  Diagonal diagonal_;
  std::size_t size_;
  std::vector<Entry> entries_;
};

}  // namespace

std::vector<Link> read_links(const Table& table, const Labels& labels, const std::string& column, Diagonal diagonal) {
  return MatrixReader(table, labels, diagonal).read(column);
}

}  // namespace epijump::detail::models
