#include <fmt/format.h>

#include <epijump/engine/output.hpp>
#include <epijump/models/error.hpp>
#include <memory>
#include <nlohmann/json.hpp>
#include <ostream>

#include "engine/csv.hpp"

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

}  // namespace

void write_summary(std::ostream& out, const Statistics& statistics) {
  const Grid& grid = statistics.grid;
  const auto names = name_cells(grid);
  Csv csv(out);
  csv.raw("time").raw(name_columns(grid)).raw(",mean,sd");
  for (const double level : statistics.quantile_levels) csv.raw(",q").number(level);
  csv.end_row();
  for (std::size_t i = 0; i < grid.size(); ++i) {
    csv.number(grid.times[i / names.size()])
        .raw(names[i % names.size()])
        .cell(statistics.mean[i])
        .cell(statistics.sd[i]);
    for (const auto& quantile : statistics.quantiles) csv.cell(quantile[i]);
    csv.end_row();
  }
  csv.flush();
}

void write_distribution(std::ostream& out, const Statistics& statistics) {
  if (statistics.distribution.empty()) throw InputError("only master gives the distribution, and only on request");
  const Grid& grid = statistics.grid;
  const auto names = name_cells(grid);
  Csv csv(out);
  csv.raw("time").raw(name_columns(grid)).raw(",value,probability").end_row();
  for (std::size_t i = 0; i < grid.size(); ++i) {
    const auto& [values, probabilities] = statistics.distribution[i];
    for (std::size_t k = 0; k < values.size(); ++k) {
      csv.number(grid.times[i / names.size()])
          .raw(names[i % names.size()])
          .cell(values[k])
          .cell(probabilities[k])
          .end_row();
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
  Csv csv(out);
  csv.raw("time").raw(name_columns(grid)).raw(name_columns(grid, "_2")).raw(",covariance").end_row();
  for (std::size_t time = 0; time < grid.times.size(); ++time) {
    for (std::size_t k = 0; k < names.size() * names.size(); ++k) {
      csv.number(grid.times[time])
          .raw(names[k / names.size()])
          .raw(names[k % names.size()])
          .cell(statistics.covariance[time][k])
          .end_row();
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

std::function<void(const Run&)> path_writer(std::ostream& out) {
  struct Writer {
    Csv csv;
    std::vector<std::string> times, names;
  };
  return [writer = std::make_shared<Writer>(Writer{Csv(out)})](const Run& run) {
    auto& [csv, times, names] = *writer;
    if (times.empty()) {
      csv.raw("run,time").raw(name_columns(run.grid)).raw(",value").end_row();
      for (const double time : run.grid.times) times.push_back(',' + detail::engine::number_cell(time));
      for (const auto& name : name_cells(run.grid)) names.push_back(name + ',');
    }
    const std::string index = std::to_string(run.index);
    const double* value = run.values.data();
    for (const auto& time : times) {
      for (const auto& name : names) csv.raw(index).raw(time).raw(name).number(*value++).end_row();
    }
    csv.flush();
  };
}

std::function<void(std::int64_t, const Outcome&)> outcome_writer(std::ostream& out) {
  out << "run,infections,peak,peak_time,extinction_time\n";
  return [csv = std::make_shared<Csv>(out)](std::int64_t run, const Outcome& outcome) {
    csv->number(static_cast<double>(run)).cell(outcome.infections).cell(outcome.peak).cell(outcome.peak_time);
    csv->cell(outcome.extinction_time).end_row().flush();
  };
}

}  // namespace epijump
