// A series from a table, which may be a long one with a column for each dimension.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "io/limits.hpp"
#include "tables/table_readers.hpp"

namespace epijump::detail::models {
namespace {

/// A group's rows, by their time.
using RowsByTime = std::map<double, std::size_t>;

/// Groups may have different times. Each is given a value at those of all, on the curve through its own.
void merge_times(const std::vector<RowsByTime>& groups, const std::vector<double>& numbers, double otherwise,
                 Series& series) {
  for (const double time : series.times) {
    for (const RowsByTime& rows : groups) {
      if (rows.empty()) {
        series.values.push_back(otherwise);
        continue;
      }
      const auto after = rows.upper_bound(time);
      const auto before = after == rows.begin() ? after : std::prev(after);
      const bool sloped =
          series.interpolation == Series::Interpolation::linear && after != before && after != rows.end();
      const double value = numbers[before->second];
      series.values.push_back(
          sloped ? std::lerp(value, numbers[after->second], (time - before->first) / (after->first - before->first))
                 : value);
    }
  }
}

}  // namespace

void read_series(const Table& table, const std::vector<Labels>& dimensions, const SeriesColumns& columns,
                 Series& series, std::vector<std::string>& warnings) {
  if (!columns.time.empty() || !columns.column.empty()) require_header(table, "add one");
  const std::size_t first_row = table.has_header() ? 1 : 0;
  if (first_row == 0) table.refuse_doubtful_title();
  const TimeColumn time(table, first_row, columns.time, columns.calendar, columns.order, columns.column);
  std::vector<std::size_t> taken{time.position};
  if (!columns.column.empty()) taken.push_back(table.column(columns.column));
  const auto unordered = std::ranges::adjacent_find(time.times, std::greater_equal{});
  const std::vector<Labels> none;
  GroupColumns keys(table, first_row == 0 || table.width() == 2 ? none : dimensions, taken);
  // Numbers that increase from row to row, beside a label that never changes, are one series for all groups.
  const auto has_one_label = [&](std::size_t column) {
    std::size_t row = first_row;
    while (row < table.rows() && table.at(row, column) == table.at(first_row, column)) ++row;
    return row == table.rows();
  };
  if (!time.dated && unordered == time.times.end() && !columns.otherwise && !columns.column.empty() &&
      std::ranges::all_of(keys.positions, has_one_label))
    keys = GroupColumns(table, none);
  if (keys.over.empty() && !time.dated && unordered != time.times.end()) {
    throw InputError(table.origin(first_row + (unordered - time.times.begin()) + 1),
                     fmt::format("times must increase, but {} follows {}", unordered[1], unordered[0]));
  }
  taken.insert(taken.end(), keys.positions.begin(), keys.positions.end());
  const std::size_t values = value_column(table, columns.column, taken);

  std::vector<RowsByTime> groups(keys.size());
  std::vector<double> numbers(table.rows());
  for (std::size_t row = first_row; row < table.rows(); ++row) {
    const std::size_t group = keys.of_row(table, row);
    const auto [entry, added] = groups[group].emplace(time.times[row - first_row], row);
    if (!added) {
      throw InputError(table.origin(row),
                       fmt::format("duplicate time {}{}; it is also on line {}", table.at(row, time.position),
                                   keys.describe(group), table.origin(entry->second).line));
    }
    numbers[row] = table.number(row, values);
  }
  const auto empty = std::ranges::find_if(groups, [](const RowsByTime& rows) { return rows.empty(); });
  if (empty != groups.end() && !columns.otherwise) {
    throw InputError(table.origin(table.rows() - 1),
                     fmt::format("there is no row{}; give one, or a default", keys.describe(empty - groups.begin())));
  }
  if (!time.doubt.empty()) warnings.push_back(time.doubt);
  series.times = time.times;
  std::ranges::sort(series.times);
  series.times.erase(std::unique(series.times.begin(), series.times.end()), series.times.end());
  if (series.times.size() * groups.size() > max_series_values)
    throw InputError(table.origin(0), fmt::format("times x groups are past the limit of {}", max_series_values));
  for (const Labels* labels : keys.over) series.over.push_back(labels->dimension());
  merge_times(groups, numbers, columns.otherwise.value_or(0), series);
}

}  // namespace epijump::detail::models
