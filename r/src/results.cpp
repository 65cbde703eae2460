#include "results.hpp"

#include <epijump/engine/output.hpp>
#include <sstream>

namespace epijump::r {
namespace {

cpp11::sexp grid_list(const Grid& grid) {
  return record({{"times", grid.times},
                 {"dates", dates_of(grid.times, grid.calendar)},
                 {"variables", grid.variables},
                 {"dimensions", grid.dimensions},
                 {"groups", list_of(grid.groups)}});
}

/// One after another, with the length of each.
cpp11::sexp marginals_list(const std::vector<Marginal>& marginals) {
  Numbers lengths;
  Marginal all;
  for (const auto& [values, probabilities] : marginals) {
    lengths.push_back(static_cast<double>(values.size()));
    all.values.insert(all.values.end(), values.begin(), values.end());
    all.probabilities.insert(all.probabilities.end(), probabilities.begin(), probabilities.end());
  }
  return record({{"lengths", lengths}, {"values", all.values}, {"probabilities", all.probabilities}});
}

}  // namespace

double or_na(std::optional<double> value) { return value.value_or(NA_REAL); }

cpp11::sexp dates_of(const Numbers& times, const std::optional<Calendar>& calendar) {
  if (!calendar) return {};
  Names dates;
  for (const double time : times) dates.push_back(calendar->date_of(time));
  return cpp11::as_sexp(dates);
}

std::string meta_json(const Statistics& statistics) {
  std::ostringstream json;
  write_meta(json, statistics);
  return json.str();
}

cpp11::sexp to_list(const Statistics& statistics) {
  const auto final_size = statistics.final_size ? std::vector{*statistics.final_size} : std::vector<Marginal>{};
  return record({{"grid", grid_list(statistics.grid)},
                 {"mean", statistics.mean},
                 {"sd", statistics.sd},
                 {"levels", statistics.quantile_levels},
                 {"quantiles", list_of(statistics.quantiles)},
                 {"distribution", marginals_list(statistics.distribution)},
                 {"final_size", marginals_list(final_size)},
                 {"meta", meta_json(statistics)}});
}

cpp11::sexp to_list(const Scenarios& scenarios) {
  Names names;
  std::vector<cpp11::sexp> summaries;
  std::vector<cpp11::sexp> differences;
  for (const ScenarioResult& each : scenarios.results) {
    names.push_back(each.name);
    summaries.push_back(to_list(each.summary.statistics()));
    if (each.difference) differences.push_back(to_list(each.difference->statistics()));
  }
  return record({{"names", names}, {"summaries", list_of(summaries)}, {"differences", list_of(differences)}});
}

Recorder::Recorder(const cpp11::list& given, Options& options, const Call& call) : call_(call) {
  if (entry<bool>(given, "outcomes"))
    options.on_outcome = [this](std::int64_t run, const Outcome& outcome) { add(run, outcome); };
  if (!entry<bool>(given, "paths")) return;
  options.on_run = [this](const Run& run) {
    paths_.scenarios.push_back(call_.stage());
    paths_.numbers.push_back(static_cast<double>(run.index));
    paths_.values.insert(paths_.values.end(), run.values.begin(), run.values.end());
  };
}

// The first run names the drawn columns. A later scenario has NA in those that it sets.
void Recorder::add(std::int64_t run, const Outcome& outcome) {
  if (outcomes_.numbers.empty()) {
    for (const auto& [name, value] : outcome.drawn) drawn_.push_back(name);
  }
  outcomes_.scenarios.push_back(call_.stage());
  outcomes_.numbers.push_back(static_cast<double>(run));
  Numbers& values = outcomes_.values;
  values.insert(values.end(), {outcome.infections, outcome.peak, outcome.peak_time, or_na(outcome.extinction_time)});
  auto next = outcome.drawn.begin();
  for (const std::string& name : drawn_)
    values.push_back(next != outcome.drawn.end() && next->first == name ? (next++)->second : NA_REAL);
}

cpp11::sexp Recorder::Runs::to_list() const {
  return record({{"scenario", scenarios}, {"run", numbers}, {"values", values}});
}

cpp11::sexp Recorder::beside(const cpp11::sexp& result) const {
  return record(
      {{"result", result}, {"paths", paths_.to_list()}, {"outcomes", outcomes_.to_list()}, {"drawn", drawn_}});
}

}  // namespace epijump::r
