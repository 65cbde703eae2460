#include <fmt/format.h>

#include <epijump/engine/output.hpp>
#include <epijump/engine/scenarios.hpp>
#include <memory>
#include <nlohmann/json.hpp>
#include <ostream>
#include <utility>

#include "engine/csv.hpp"
#include "engine/run_writers.hpp"

namespace epijump {
namespace {

using detail::engine::Csv;
using detail::engine::text_cell;

/// ",variable,region", each with a suffix.
std::string name_columns(const Grid& grid, const std::string& suffix = "") {
  std::string text = ",variable" + suffix;
  for (const auto& dimension : grid.dimensions) text += ',' + text_cell(dimension + suffix);
  return text;
}

/// ",S,city" for each value of one time.
std::vector<std::string> name_cells(const Grid& grid) {
  std::vector<std::string> cells;
  for (const auto& variable : grid.variables) {
    for (const auto& labels : grid.groups) {
      std::string& text = cells.emplace_back(',' + text_cell(variable));
      for (const auto& label : labels) text += ',' + text_cell(label);
    }
  }
  return cells;
}

/// What ends the header.
const char* header_end(const Grid& grid) { return grid.calendar ? ",date\n" : "\n"; }

/// What ends the rows of each time.
std::vector<std::string> row_ends(const Grid& grid) {
  std::vector<std::string> ends(grid.times.size(), "\n");
  for (std::size_t k = 0; grid.calendar && k < ends.size(); ++k)
    ends[k] = ',' + grid.calendar->date_of(grid.times[k]) + '\n';
  return ends;
}

void write_summary_header(Csv& csv, const Statistics& statistics, std::string_view spread) {
  csv.raw("time").raw(name_columns(statistics.grid)).raw(",mean,").raw(spread);
  for (const double level : statistics.quantile_levels) csv.raw(",q").number(level);
  csv.raw(header_end(statistics.grid));
}

/// Each starts with `first_cells`, and has its sd divided by `divisor`.
void write_summary_rows(Csv& csv, const Statistics& statistics, const std::string& first_cells, double divisor) {
  const Grid& grid = statistics.grid;
  const auto names = name_cells(grid);
  const auto ends = row_ends(grid);
  for (std::size_t i = 0; i < grid.size(); ++i) {
    csv.raw(first_cells).number(grid.times[i / names.size()]).raw(names[i % names.size()]);
    csv.cell(statistics.mean[i]).cell(statistics.sd[i] / divisor);
    for (const auto& quantile : statistics.quantiles) csv.cell(quantile[i]);
    csv.raw(ends[i / names.size()]);
  }
  csv.flush();
}

}  // namespace

void write_summary(std::ostream& out, const Statistics& statistics) {
  Csv csv(out);
  write_summary_header(csv, statistics, "sd");
  write_summary_rows(csv, statistics, "", 1);
}

void write_summary(std::ostream& out, const Scenarios& scenarios) {
  Csv csv(out);
  write_summary_header(csv.raw("scenario,"), scenarios.results.at(0).summary.statistics(), "sd");
  for (const ScenarioResult& each : scenarios.results)
    write_summary_rows(csv, each.summary.statistics(), text_cell(each.name) + ',', 1);
}

void write_differences(std::ostream& out, const Scenarios& scenarios) {
  Csv csv(out);
  write_summary_header(csv.raw("scenario,"), scenarios.results.at(0).summary.statistics(), "se");
  for (const ScenarioResult& each : std::span(scenarios.results).subspan(1)) {
    if (!each.difference) throw InputError("these scenarios were run without their differences");
    write_summary_rows(csv, each.difference->statistics(), text_cell(each.name) + ',',
                       std::sqrt(each.difference->meta().runs));
  }
  csv.flush();
}

void write_distribution(std::ostream& out, const Statistics& statistics) {
  if (statistics.distribution.empty()) throw InputError("only master gives the distribution, and only on request");
  const Grid& grid = statistics.grid;
  const auto names = name_cells(grid);
  const auto ends = row_ends(grid);
  Csv csv(out);
  csv.raw("time").raw(name_columns(grid)).raw(",value,probability").raw(header_end(grid));
  for (std::size_t i = 0; i < grid.size(); ++i) {
    const auto& [values, probabilities] = statistics.distribution[i];
    for (std::size_t k = 0; k < values.size(); ++k) {
      csv.number(grid.times[i / names.size()])
          .raw(names[i % names.size()])
          .cell(values[k])
          .cell(probabilities[k])
          .raw(ends[i / names.size()]);
    }
  }
  csv.flush();
}

void write_final_size(std::ostream& out, const Statistics& statistics) {
  if (!statistics.final_size) throw InputError("only master gives the final size's distribution, and only on request");
  const auto& [values, probabilities] = *statistics.final_size;
  Csv csv(out);
  csv.raw("infections,probability").end_row();
  for (std::size_t k = 0; k < values.size(); ++k) csv.number(values[k]).cell(probabilities[k]).end_row();
  csv.flush();
}

void write_covariance(std::ostream& out, const Statistics& statistics) {
  if (statistics.covariance.empty())
    throw InputError("only lna gives the covariance, for up to 5e7 rows; see --method, --by and --observe");
  const Grid& grid = statistics.grid;
  const auto names = name_cells(grid);
  const auto ends = row_ends(grid);
  Csv csv(out);
  csv.raw("time").raw(name_columns(grid)).raw(name_columns(grid, "_2")).raw(",covariance").raw(header_end(grid));
  for (std::size_t time = 0; time < grid.times.size(); ++time) {
    for (std::size_t k = 0; k < names.size() * names.size(); ++k) {
      csv.number(grid.times[time])
          .raw(names[k / names.size()])
          .raw(names[k % names.size()])
          .cell(statistics.covariance[time][k])
          .raw(ends[time]);
    }
  }
  csv.flush();
}

void write_meta(std::ostream& out, const Statistics& statistics) {
  const Meta& meta = statistics.meta;
  nlohmann::ordered_json json{{"version", meta.version},
                              {"method", meta.method},
                              {"seed", nullptr},
                              {"runs", meta.runs},
                              {"quantile_runs", meta.quantile_runs},
                              {"threads", meta.threads},
                              {"simd", meta.simd},
                              {"events", static_cast<std::int64_t>(meta.events)},
                              {"seconds", meta.seconds},
                              {"model_hash", meta.model_hash}};
  if (meta.seed) json["seed"] = *meta.seed;
  if (meta.states) json["states"] = *meta.states;
  if (meta.error_bound) json["error_bound"] = *meta.error_bound;
  if (!statistics.extinction_probability.empty())
    json["extinction_probability"] = statistics.extinction_probability.back();
  json["warnings"] = meta.warnings;
  out << json.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) << '\n';
}

std::function<void(const Run&)> path_writer(std::ostream& out) { return detail::engine::path_writer(out, nullptr); }

std::function<void(std::int64_t, const Outcome&)> outcome_writer(std::ostream& out) {
  return detail::engine::outcome_writer(out, nullptr);
}

std::function<void(const Run&)> detail::engine::path_writer(std::ostream& out, const std::string* scenario) {
  struct Writer {
    Csv csv;
    std::vector<std::string> times, names, ends;
  };
  return [scenario, writer = std::make_shared<Writer>(Writer{Csv(out)})](const Run& run) {
    auto& [csv, times, names, ends] = *writer;
    if (times.empty()) {
      csv.raw(scenario ? "scenario,run,time" : "run,time")
          .raw(name_columns(run.grid))
          .raw(",value")
          .raw(header_end(run.grid));
      for (const double time : run.grid.times) times.push_back(',' + number_cell(time));
      for (const auto& name : name_cells(run.grid)) names.push_back(name + ',');
      ends = row_ends(run.grid);
    }
    const std::string index = (scenario ? text_cell(*scenario) + ',' : "") + std::to_string(run.index);
    const double* value = run.values.data();
    for (std::size_t k = 0; k < times.size(); ++k) {
      for (const auto& name : names) csv.raw(index).raw(times[k]).raw(name).number(*value++).raw(ends[k]);
    }
    csv.flush();
  };
}

// The first run names the drawn columns. A later scenario leaves those empty that it sets.
std::function<void(std::int64_t, const Outcome&)> detail::engine::outcome_writer(std::ostream& out,
                                                                                 const std::string* scenario) {
  struct Writer {
    Csv csv;
    bool begun = false;
    std::vector<std::string> drawn{};
  };
  return [scenario, writer = std::make_shared<Writer>(Writer{Csv(out)})](std::int64_t run, const Outcome& outcome) {
    auto& [csv, begun, drawn] = *writer;
    if (!std::exchange(begun, true)) {
      csv.raw(scenario ? "scenario," : "").raw("run,infections,peak,peak_time,extinction_time");
      for (const auto& [name, value] : outcome.drawn) csv.raw(",").raw(text_cell(drawn.emplace_back(name)));
      csv.end_row();
    }
    if (scenario) csv.raw(text_cell(*scenario)).raw(",");
    csv.number(static_cast<double>(run)).cell(outcome.infections).cell(outcome.peak).cell(outcome.peak_time);
    csv.cell(outcome.extinction_time);
    auto next = outcome.drawn.begin();
    for (const auto& name : drawn)
      csv.cell(next != outcome.drawn.end() && next->first == name ? std::optional((next++)->second) : std::nullopt);
    csv.end_row().flush();
  };
}

}  // namespace epijump
