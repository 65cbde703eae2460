#include <fmt/format.h>

#include <algorithm>
#include <cstdio>
#include <cstring>
#include <epijump/engine/scenarios.hpp>

#include "engine/run_statistics.hpp"
#include "job/job.hpp"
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

Options options_for(const Scenario& scenario, std::size_t position, Options options) {
  for (const Quantity& setting : scenario.set) options.fix.push_back(setting.name);
  if (!options.checkpoint.empty()) options.checkpoint += fmt::format(".{}", position + 1);
  return options;
}

}  // namespace

std::vector<std::size_t> detail::engine::chosen_scenarios(const Model& model, const std::vector<std::string>& only) {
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
    const Summary& first = all.results[0].summary;
    std::vector<double> gaps(first.grid().size());
    std::optional<RunStatistics> differences;
    if (options.differences) {
      differences.emplace(first.grid(), common, first.meta().runs);
      baseline.rewind();
    }
    run(model.scenarios[k].name, options_for(model.scenarios[k], k, common), [&](std::span<const double> values) {
      if (!differences) return;
      baseline.read(gaps);
      std::ranges::transform(values, gaps, gaps.begin(), std::minus{});
      differences->add(gaps);
    });
    if (differences) all.results.back().difference = differences->finish(all.results.back().summary.meta());
  }
  return all;
}

}  // namespace epijump
