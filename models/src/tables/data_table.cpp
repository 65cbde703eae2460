#include "models/data_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "io/limits.hpp"
#include "io/numeral.hpp"
#include "io/text.hpp"
#include "models/spelling.hpp"
#include "tables/table_readers.hpp"

namespace epijump::detail::models {
namespace {

double observed_value(const Table& table, std::size_t row, std::size_t column, const Observable& observable) {
  if (is_missing(table.at(row, column))) return NAN;
  const double value = table.number(row, column);
  if (!is_discrete(observable.law.family) || (value >= 0 && value == std::floor(value))) return value;
  throw InputError(table.origin(row), fmt::format("{} is {}, but a count cannot be {}", observable.name, value,
                                                  value < 0 ? "negative" : "a fraction"));
}

/// A column of labels under another name is ignored, so its rows would be compared with the total of all groups.
void warn_of_unnamed_dimensions(const Table& table, const std::vector<Labels>& dimensions, DataTable& data) {
  for (const Labels& labels : dimensions) {
    if (labels.size() == 1 || std::ranges::count(data.dimensions, labels.dimension()) > 0) continue;
    for (std::size_t column = 0; column < table.width(); ++column) {
      const auto holds_label = [&](std::size_t row) {
        return !is_numeral(table.at(row, column)) && labels.find(table.at(row, column));
      };
      std::size_t row = 1;
      while (row < table.rows() && holds_label(row)) ++row;
      if (row < table.rows() || std::ranges::count(data.dimensions, table.at(0, column)) > 0) continue;
      const std::string message =
          fmt::format("the rows are taken as totals over {0}, although '{1}' holds its labels; name that column '{0}'",
                      labels.dimension(), excerpt(table.at(0, column)));
      data.warnings.emplace_back(InputError(table.origin(0), message).what());
    }
  }
}

}  // namespace

Table open_data(const Data& data) {
  const char decimal =
      data.decimal.empty() ? '\0' : ".,"[position_of("decimal", data.decimal, {".", ","}, data.origin)];
  if (!data.text.empty()) return {data.text, data.file.empty() ? "the data" : data.file, decimal};
  return {read_file(data.file, max_table_bytes, data.origin), data.file, decimal, data.sheet};
}

DataTable read_data(const Model& model, const System& system) {
  if (system.observables.empty())
    throw InputError(system.origin, "the model has no [observations]; give a law for a column of the data there");
  if (!model.data || (model.data->file.empty() && model.data->text.empty()))
    throw InputError(system.origin, "the model has no data; give --data, or a file under [data]");
  const Table table = open_data(*model.data);
  require_header(table, "name the columns after the observations");
  const TimeColumn time(table, 1, model.data->time, model.run.calendar(),
                        parse_date_order(model.data->date_order, model.data->origin));
  std::vector<std::size_t> columns{time.position};
  for (const Observable& observable : system.observables) {
    columns.push_back(table.column(observable.name));
    if (columns.back() == time.position)
      throw InputError(table.origin(0), "the table has no column of times; add one, or name it with time = \"...\"");
  }
  std::vector<Labels> dimensions;
  for (const Dimension& dimension : model.groups) {
    Labels& labels = dimensions.emplace_back(dimension.name, dimension.key);
    for (const auto& label : dimension.labels) labels.add(label, dimension.origin);
  }
  const GroupColumns keys(table, dimensions, columns);

  DataTable data{.observables = system.observables.size(), .cells = keys.size()};
  for (const Labels* labels : keys.over) data.dimensions.push_back(labels->dimension());
  std::map<std::pair<double, std::size_t>, std::size_t> rows;
  for (std::size_t row = 1; row < table.rows(); ++row) {
    const std::string_view when = table.at(row, time.position);
    if (time.times[row - 1] < system.start) {
      const auto calendar = model.run.calendar();
      throw InputError(table.origin(row), fmt::format("{} is before the start, {}; see `[run] start`", when,
                                                      calendar ? calendar->date_of(0) : fmt::to_string(system.start)));
    }
    const std::size_t cell = keys.of_row(table, row);
    if (const auto [entry, added] = rows.try_emplace({time.times[row - 1], cell}, row); !added) {
      throw InputError(table.origin(row), fmt::format("duplicate time {}{}; it is also on line {}", when,
                                                      keys.describe(cell), table.origin(entry->second).line));
    }
  }
  const std::size_t width = data.observables * data.cells;
  for (const auto& [place, row] : rows) {
    if (data.times.empty() || data.times.back() != place.first) {
      if (data.values.size() + width > max_series_values)
        throw InputError(table.origin(row), fmt::format("times x groups are past the limit of {}", max_series_values));
      data.times.push_back(place.first);
      data.origins.push_back(table.origin(row));
      data.values.insert(data.values.end(), width, NAN);
    }
    for (std::size_t k = 0; k < data.observables; ++k) {
      data.values[data.values.size() - width + k * data.cells + place.second] =
          observed_value(table, row, columns[k + 1], system.observables[k]);
    }
  }
  if (!time.doubt.empty()) data.warnings.push_back(time.doubt);
  warn_of_unnamed_dimensions(table, dimensions, data);
  if (std::ranges::all_of(data.values, [](double value) { return std::isnan(value); }))
    data.warnings.emplace_back(InputError(table.origin(0), "every value is missing, so nothing is observed").what());
  return data;
}

}  // namespace epijump::detail::models
