// Tables that are read by the names of their columns: groups, and values per group.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <ranges>
#include <utility>

#include "io/limits.hpp"
#include "io/numeral.hpp"
#include "io/text.hpp"
#include "models/parser.hpp"
#include "models/spelling.hpp"
#include "models/system.hpp"
#include "tables/table_readers.hpp"

namespace epijump::detail::models {
namespace {

/// A negative number is a mistake only where it ends up in a count, so its row stands for the column in messages.
std::optional<Origin> first_negative(const Table& table, std::size_t first_row, std::size_t column) {
  for (std::size_t row = first_row; row < table.rows(); ++row) {
    if (table.number(row, column) < 0) return table.origin(row);
  }
  return std::nullopt;
}

void add_column(const Table& table, std::size_t first_row, std::size_t column, const std::string& name,
                Dimension& dimension) {
  std::vector<Formula> entries;
  for (std::size_t row = first_row; row < table.rows(); ++row) {
    const auto number = table.try_number(row, column);
    if (!number) {
      dimension.unusable_columns.push_back({name, table.why_no_number(row, column), table.origin(row)});
      return;
    }
    entries.emplace_back(*number);
  }
  const Origin origin = first_negative(table, first_row, column).value_or(table.origin(0));
  dimension.columns.push_back({name, Value({dimension.name}, std::move(entries)), origin});
}

/// Whether a table whose columns the model names has a header all the same.
bool repeats_names(const Table& table, const std::vector<std::string>& names) {
  if (names.size() != table.width()) {
    throw InputError(table.origin(0),
                     fmt::format("the table has {} columns, but 'columns' names {}", table.width(), names.size()));
  }
  for (std::size_t column = 0; column < names.size(); ++column) {
    if (lower_case(table.at(0, column)) == lower_case(names[column])) return true;
  }
  table.refuse_doubtful_title();
  return false;
}

void refuse_totals(const Table& table, std::size_t row, std::size_t key) {
  const std::string label = lower_case(table.at(row, key));
  if (label == "total" || label == "totals" || label == "grand total" || label == "sum") {
    throw InputError(table.origin(row), "this row of totals would count everyone twice; remove it");
  }
}

/// The first column, or the first of text if that one only numbers the rows.
std::size_t default_key(const Table& table, std::size_t first_row, const std::vector<std::string>& names,
                        Dimension& dimension) {
  const auto is_text = [&](std::size_t column) {
    const auto holds_text = [&](std::size_t row) {
      return !is_numeral(table.at(row, column)) && !is_missing(table.at(row, column));
    };
    return std::ranges::any_of(std::views::iota(first_row, table.rows()), holds_text);
  };
  std::size_t text = 0;
  while (text < table.width() && !is_text(text)) ++text;
  if (text == 0) return 0;
  const bool numbered = first_row > 0 && table.has_row_numbers();
  if (numbered && text < table.width()) return text;
  if (text < table.width()) {
    dimension.doubt =
        fmt::format("the labels of '{}' are the numbers in the table's first column, and not the text in '{}'",
                    dimension.name, excerpt(names[text]));
  } else if (numbered && table.width() > 2) {
    dimension.doubt = fmt::format("the labels of '{}' are the table's row numbers", dimension.name);
  }
  return 0;
}

}  // namespace

void require_header(const Table& table, std::string_view remedy) {
  if (table.has_header()) return;
  table.refuse_doubtful_title();
  throw InputError(table.origin(0), fmt::format("the first row holds numbers, so the header is missing; {}", remedy));
}

std::size_t value_column(const Table& table, const std::string& name, std::vector<std::size_t> taken) {
  if (!name.empty()) return table.column(name);
  if (table.has_row_numbers() && std::ranges::count(taken, 0) == 0) taken.push_back(0);
  if (table.width() != taken.size() + 1) {
    throw InputError(table.origin(0), table.width() == taken.size()
                                          ? "the table has no column of values"
                                          : "several columns could hold the values; choose one with column = \"...\"");
  }
  std::size_t column = 0;
  while (std::ranges::count(taken, column) > 0) ++column;
  return column;
}

GroupColumns::GroupColumns(const Table& table, const std::vector<Labels>& dimensions,
                           const std::vector<std::size_t>& taken) {
  double combinations = 1;
  for (const Labels& labels : dimensions) {
    auto key = table.find_column(labels.dimension());
    const bool own_key = !labels.key().empty() && std::ranges::count(dimensions, labels.key(), &Labels::key) == 1;
    if (!key && own_key) key = table.find_column(labels.key());
    if (!key || std::ranges::count(positions, *key) > 0 || std::ranges::count(taken, *key) > 0) continue;
    over.push_back(&labels);
    positions.push_back(*key);
    combinations *= static_cast<double>(labels.size());
  }
  if (combinations > max_groups)
    throw InputError(table.origin(0), fmt::format("more than the limit of {} groups", max_groups));
}

std::size_t GroupColumns::size() const {
  std::size_t combinations = 1;
  for (const Labels* labels : over) combinations *= labels->size();
  return combinations;
}

std::size_t GroupColumns::of_row(const Table& table, std::size_t row) const {
  std::size_t combination = 0;
  for (std::size_t d = 0; d < over.size(); ++d)
    combination = combination * over[d]->size() + over[d]->position(table.at(row, positions[d]), table.origin(row));
  return combination;
}

std::string GroupColumns::describe(std::size_t combination) const {
  return over.empty() ? "" : " for " + describe_group(over, combination);
}

Labels read_groups(const Table& table, const std::string& key, std::vector<std::string> names, Dimension& dimension) {
  if (table.rows() * table.width() > max_group_table_cells) {
    throw InputError(table.origin(0), fmt::format("a table of groups is limited to {} cells", max_group_table_cells));
  }
  std::size_t first_row = 1;
  std::size_t key_column = 0;
  if (names.empty()) {
    require_header(table, "name the columns in the model with columns = [...]");
    names = table.row(0);
    if (!key.empty()) key_column = table.column(key);
  } else {
    first_row = repeats_names(table, names) ? 1 : 0;
    if (!key.empty()) key_column = position_of("column", key, names, dimension.origin);
  }
  if (first_row == table.rows()) throw InputError(table.origin(0), "the table has a header but no rows");
  if (key.empty()) key_column = default_key(table, first_row, names, dimension);

  Labels labels(dimension.name, names[key_column]);
  for (std::size_t row = first_row; row < table.rows(); ++row) {
    refuse_totals(table, row, key_column);
    if (row > 0 && first_row > 0 && table.at(row, key_column) == table.at(0, key_column) &&
        table.row(row) == table.row(0)) {
      throw InputError(table.origin(row), "the header is repeated here; remove this row");
    }
    labels.add(table.at(row, key_column), table.origin(row));
  }
  dimension.labels = labels.all();
  dimension.key = labels.key();

  std::unordered_map<std::string, int> uses;
  for (auto& name : names) {
    if (!is_valid_name(name)) name = as_name(name);
    ++uses[name];
  }
  for (std::size_t column = 0; column < names.size(); ++column) {
    const std::string& name = names[column];
    if (!is_valid_name(name) || uses[name] == 0) continue;
    if (std::exchange(uses[name], 0) == 1) {
      add_column(table, first_row, column, name, dimension);
    } else {
      dimension.unusable_columns.push_back({name, "two columns have this name", table.origin(0)});
    }
  }
  return labels;
}

void read_value(const Table& table, const std::vector<Labels>& dimensions, const std::string& column,
                const std::optional<Formula>& otherwise, Quantity& quantity) {
  const auto [over, keys] = GroupColumns(table, dimensions);
  if (over.empty()) {
    std::vector<std::string> expected(dimensions.size());
    std::ranges::transform(dimensions, expected.begin(), &Labels::dimension);
    throw InputError(table.origin(0),
                     fmt::format("the header names none of the model's dimensions ({})", fmt::join(expected, ", ")));
  }
  const std::size_t values = value_column(table, column, keys);
  ValueBuilder builder(over, table.origin(0));
  std::vector<std::string_view> labels(keys.size());
  for (std::size_t row = 1; row < table.rows(); ++row) {
    for (std::size_t d = 0; d < keys.size(); ++d) labels[d] = table.at(row, keys[d]);
    builder.set(labels, table.number(row, values), table.origin(row));
  }
  quantity.value = builder.finish(otherwise, table.origin(table.rows() - 1));
  quantity.origin = first_negative(table, 1, values).value_or(quantity.origin);
}

}  // namespace epijump::detail::models
