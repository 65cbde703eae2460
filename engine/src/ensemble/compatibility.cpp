#include "ensemble/compatibility.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "models/calculus.hpp"
#include "models/digest.hpp"
#include "run/kinetics.hpp"

namespace epijump::detail::engine {
namespace {

constexpr std::uint32_t first_results_version = 1;
constexpr std::uint32_t latest_results_version = 2;

/// Version 1 rounded each initial count to the nearest whole number.
std::vector<std::vector<double>> starts_of_version_1(const Job& job) {
  if (job.unrounded_starts.empty()) return job.starts;
  auto starts = job.unrounded_starts;
  for (auto& start : starts) {
    for (double& count : std::span(start).first(job.system.compartments * job.system.groups()))
      count = std::round(count);
  }
  return starts;
}

bool may_set_fractions(const System& system, const Intervention& event) {
  return std::ranges::any_of(event.assignments, [&](const Intervention::Assignment& assignment) {
    const auto& [slot, value] = assignment;
    return slot < system.compartments && !whole_valued(system.graph, {&value, 1}).contains(value);
  });
}

bool repeats_or_moves_times(const Intervention& event) {
  return !event.variable_at.empty() || std::ranges::adjacent_find(event.at) != event.at.end();
}

bool has_unguarded_drain(const System& system) {
  Graph graph = system.graph;
  return std::ranges::any_of(system.channels, [&](const Channel& channel) {
    const auto outlasts = [&](const Term& need) { return outlasts_source(graph, channel.rate, need.slot); };
    return std::ranges::any_of(channel.needs, outlasts);
  });
}

/// A factor such as 20 - Beds counts as one.
bool has_conditions_on_counts(const System& system) {
  if (system.graph[system.alarm].uses & uses_counts) return true;
  return std::ranges::any_of(system.graph.reachable(system.rates()), [&](NodeId id) {
    const Node node = system.graph[id];
    const bool switches = is_condition(node.op) || node.op == Op::floor || node.op == Op::min || node.op == Op::max ||
                          node.op == Op::abs || node.op == Op::subtract || node.op == Op::negate;
    const NodeId tested = node.op == Op::select ? node.operands[0] : id;
    return (switches || node.op == Op::select) && (system.graph[tested].uses & uses_counts);
  });
}

/// What version 2 does differently in this job, or null.
const char* changed_in_version_2(const Job& job) {
  const System& system = job.system;
  const auto sets_fractions = [&](const Intervention& event) { return may_set_fractions(system, event); };
  if (!job.traits.exact && (has_conditions_on_counts(system) || has_unguarded_drain(system)))
    return "conditions on the counts and triggers";
  if (system.scale != 1 && has_conditions_on_counts(system)) return "thresholds under --scale";
  if (std::ranges::any_of(system.events, repeats_or_moves_times)) return "the times of events";
  if (job.traits.whole_counts && std::ranges::any_of(system.events, sets_fractions)) return "the rounding of events";
  if (!job.unrounded_starts.empty() && starts_of_version_1(job) != job.starts) return "the rounding of initial counts";
  return nullptr;
}

std::uint64_t options_hash(const Job& job, const std::vector<std::vector<double>>& starts, const Options& options,
                           const Chunking& chunking) {
  Digest digest;
  digest(job.traits.method, job.runs, job.first_run, job.dt, job.system.scale, job.infections.has_value(), job.variable,
         starts, job.grid.times, job.grid.variables, job.grid.dimensions, options.quantiles, chunking.size,
         chunking.sampled, chunking.kept);
  if (job.draws) {
    for (const DrawPlan::Column& column : job.draws->columns) digest(column.name, column.groups, column.source);
    if (job.draws->table) digest(job.draws->table->rows);
  }
  return digest.value();
}

}  // namespace

Checkpoint::Header header_for(const Job& job, const Options& options, const Chunking& chunking, const Meta& meta) {
  return {.results_version = changed_in_version_2(job) ? latest_results_version : first_results_version,
          .model_hash = meta.model_hash,
          .options_hash = options_hash(job, job.starts, options, chunking),
          .seed = job.seed,
          .version = meta.version,
          .method = meta.method,
          .chunking = chunking,
          .quantile_levels = options.quantiles,
          .grid = job.grid};
}

void check_match(const Checkpoint& checkpoint, const Checkpoint::Header& wanted, const Job& job, const Options& options,
                 Monitor& monitor) {
  const Checkpoint::Header& saved = checkpoint.header();
  const auto fail = [&](const std::string& cause) {
    throw InputError({options.checkpoint},
                     fmt::format("the checkpoint belongs to {}, and was left as it is. Name another file; "
                                 "`epijump checkpoint` prints this one's results",
                                 cause));
  };
  if (saved.results_version > latest_results_version)
    fail(fmt::format("epijump {}, which has other random streams", saved.version));
  if (saved.model_hash != wanted.model_hash) fail("a different model");
  const bool earlier = saved.results_version < wanted.results_version;
  const auto hash =
      earlier ? options_hash(job, starts_of_version_1(job), options, wanted.chunking) : wanted.options_hash;
  if (saved.options_hash != hash)
    fail(fmt::format("a job with different options ({} runs of {})", saved.chunking.tasks, saved.method));
  if (options.seed && saved.seed != *options.seed) fail(fmt::format("a different seed, {}", saved.seed));
  if (earlier && checkpoint.moments().runs > 0) {
    monitor.warn(fmt::format(
        "{} was begun by an earlier version of epijump, which may have given different results: it differs in {}. "
        "Its finished runs are kept; for results from this version alone, name another checkpoint",
        options.checkpoint, changed_in_version_2(job)));
  }
}

}  // namespace epijump::detail::engine
