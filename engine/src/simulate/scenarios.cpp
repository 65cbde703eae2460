#include <fmt/format.h>

#include <algorithm>
#include <cstdio>
#include <epijump/engine/scenarios.hpp>

#include "ensemble/ensemble_statistics.hpp"
#include "models/spelling.hpp"

namespace epijump {
namespace {

using namespace detail::engine;

/// The baseline's runs, in a temporary file, so that memory does not grow with their number.
class BaselineRuns {
 public:
  void add(std::span<const double> values) {
    if (!file_) file_.reset(std::tmpfile());
    check(file_ && std::fwrite(values.data(), sizeof(double), values.size(), file_.get()) == values.size());
  }
  void rewind() { check(std::fseek(file_.get(), 0, SEEK_SET) == 0); }
  void read(std::span<double> values) {
    check(std::fread(values.data(), sizeof(double), values.size(), file_.get()) == values.size());
  }

 private:
  struct Close {
    void operator()(std::FILE* file) const { std::fclose(file); }
  };

  static void check(bool done) {
    if (!done)
      throw RunError(fmt::format("cannot keep the baseline's runs in a temporary file: {}", std::strerror(errno)));
  }

  std::unique_ptr<std::FILE, Close> file_;
};

/// The statistics of a scenario's runs less the baseline's.
class PairedDifferences {
 public:
  PairedDifferences(const Statistics& baseline, BaselineRuns& runs)
      : baseline_(baseline),
        runs_(runs),
        statistics_(with_sample(baseline), baseline.grid.size()),
        pair_{.values = std::vector<double>(baseline.grid.size())} {
    runs.rewind();
  }

  void add(std::span<const double> values) {
    runs_.read(pair_.values);
    std::ranges::transform(values, pair_.values, pair_.values.begin(), std::minus{});
    statistics_.sample(pair_);
    statistics_.moments.merge(RunningMoments::of(pair_.values, 1));
  }

  Summary finish(const Meta& meta) const {
    Statistics result{.grid = baseline_.grid, .quantile_levels = baseline_.quantile_levels, .meta = meta};
    statistics_.summarise(result, meta.threads);
    return Summary(std::move(result));
  }

 private:
  static Chunking with_sample(const Statistics& baseline) {
    Chunking chunking;
    chunking.sampled = baseline.meta.quantile_runs;
    return chunking;
  }

  const Statistics& baseline_;
  BaselineRuns& runs_;
  EnsembleStatistics statistics_;
  Chunk pair_;
};

/// The positions in the model.
std::vector<std::size_t> chosen_scenarios(const Model& model, const std::vector<std::string>& only) {
  if (model.scenarios.empty())
    throw InputError({model.origin.file}, "the model has no scenarios; each starts with [scenarios.NAME]");
  std::vector<std::string> valid = names_of(model.scenarios);
  valid.emplace_back("baseline");
  for (const auto& name : only) position_of("scenario", name, valid);
  std::vector<std::size_t> chosen;
  for (std::size_t k = 0; k < model.scenarios.size(); ++k) {
    if (only.empty() || std::ranges::count(only, valid[k]) > 0) chosen.push_back(k);
  }
  return chosen;
}

Options options_for(const Scenario& scenario, std::size_t position, Options options) {
  for (const Quantity& setting : scenario.set) options.fix.push_back(setting.name);
  if (!options.checkpoint.empty()) options.checkpoint += fmt::format(".{}", position + 1);
  return options;
}

}  // namespace

const ScenarioResult& Scenarios::operator[](std::string_view name) const {
  return results[position_of("scenario", name, names_of(results))];
}

Scenarios scenarios(const Model& model, const ScenarioOptions& options) {
  const auto chosen = chosen_scenarios(model, options.only);
  Options common = options.simulation;
  const MethodTraits& method = traits_of(common.method.value_or(parse_method(model.run.method.value_or("ssa"))));
  if (options.differences && !method.has_paths()) {
    throw Unsupported(fmt::format("{} has no runs to pair for the differences; use {}", method.name,
                                  methods_with(&MethodTraits::has_paths)));
  }
  Monitor monitor(options.simulation);
  common.on_warning = [&](const std::string& message) { monitor.warn(message); };
  // Whatever would be refused is found before any work is done.
  for (const std::size_t k : chosen)
    Job(model.scenario(model.scenarios[k].name), options_for(model.scenarios[k], k, common), monitor);

  Scenarios all;
  all.results.reserve(chosen.size() + 1);
  const auto run = [&](const std::string& name, Options own, const std::function<void(std::span<const double>)>& see) {
    if (options.on_scenario) options.on_scenario(name);
    own.on_progress = [&, done = static_cast<double>(all.results.size())](double fraction) {
      monitor.progress((done + fraction) / static_cast<double>(chosen.size() + 1));
      return true;
    };
    if (options.differences) {
      own.on_run = [&](const Run& each) {
        see(each.values);
        if (common.on_run) common.on_run(each);
      };
    }
    try {
      all.results.push_back({name, simulate(model.scenario(name), own)});
    } catch (const RunError& failure) {
      throw RunError(fmt::format("in scenario '{}': {}", name, failure.what()));
    }
  };
  BaselineRuns baseline;
  run("baseline", common, [&](std::span<const double> values) { baseline.add(values); });
  common.seed = all.results[0].summary.meta().seed;
  for (const std::size_t k : chosen) {
    std::optional<PairedDifferences> differences;
    if (options.differences) differences.emplace(all.results[0].summary.statistics(), baseline);
    run(model.scenarios[k].name, options_for(model.scenarios[k], k, common), [&](std::span<const double> values) {
      if (differences) differences->add(values);
    });
    if (differences) all.results.back().difference = differences->finish(all.results.back().summary.meta());
  }
  return all;
}

}  // namespace epijump
