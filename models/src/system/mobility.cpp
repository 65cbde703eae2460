#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "system/groups.hpp"
#include "system/names.hpp"

namespace epijump::detail::models {
namespace {

/// Per person and unit of time, before `scale`.
std::vector<Link> travel_rates(const Mobility& mobility, const std::vector<double>& people,
                               const Dimension& dimension) {
  const bool in_people = mobility.unit == Mobility::Unit::people;
  std::vector<Link> links;
  for (const Link& link : mobility.links) {
    if (link.from == link.to || link.value == 0) continue;
    if (!mobility.balance) {
      links.push_back(link);
      continue;
    }
    const double half = (in_people ? link.value : link.value * people[link.from]) / 2;
    if (half > 0) links.insert(links.end(), {{link.from, link.to, half}, {link.to, link.from, half}});
  }
  if (!in_people && !mobility.balance) return links;
  for (Link& link : links) {
    if (people[link.from] <= 0) {
      throw InputError(mobility.origin,
                       fmt::format("people flow out of '{}', where nobody lives at the start; give rates "
                                   "per person instead, with unit = \"rate\" and no balance",
                                   dimension.labels[link.from]));
    }
    link.value /= people[link.from];
  }
  return links;
}

/// The share of the population that migration alone would leave somewhere else, found by following the migration
/// for a bounded number of steps. The answer is a lower bound, and stops growing at `enough`.
double share_displaced(const std::vector<Link>& rates, const std::vector<double>& leaving,
                       const std::vector<double>& start, double enough) {
  // No step empties a group, and all of them together take some tens of milliseconds.
  constexpr double most_leaving = 0.9;
  constexpr std::size_t most_moves = 20'000'000;
  constexpr std::size_t least_steps = 50;
  constexpr std::size_t most_steps = 20'000;
  const double step = most_leaving / std::ranges::max(leaving);
  const double everyone = std::accumulate(start.begin(), start.end(), 0.0);
  std::vector<double> now = start;
  double share = 0;
  for (auto steps = std::clamp(most_moves / rates.size(), least_steps, most_steps); steps > 0 && share < enough;
       --steps) {
    const std::vector<double> before = now;
    for (const Link& link : rates) {
      const double moved = step * link.value * before[link.from];
      now[link.from] -= moved;
      now[link.to] += moved;
    }
    share = 0;
    for (std::size_t i = 0; i < now.size(); ++i) share += std::max(0.0, now[i] - start[i]) / everyone;
  }
  return share;
}

/// The ratio of each label's usual population to the one that it has in a run, or 1 if no draw can change that.
/// Flows of people are turned into rates per person by the usual one.
NodeId population_ratio(const Mobility& mobility, std::size_t dimension, Names& names, System& system) {
  // A sum over the other dimensions takes a full matrix for each.
  constexpr std::size_t most_summed_labels = 1000;
  Graph& graph = system.graph;
  const auto is_count = [&](const Intervention::Assignment& start) { return start.slot < system.compartments; };
  const bool in_people = mobility.unit == Mobility::Unit::people;
  if ((!in_people && !mobility.balance) || std::ranges::none_of(system.drawn_start, is_count)) return graph.constant(1);
  std::array people{graph.constant(0), graph.constant(0)};
  for (std::size_t slot = 0; slot < system.named_compartments; ++slot) {
    people[0] = graph.add(people[0], names.at_start(system.slot_names[slot], mobility.origin));
    people[1] = graph.add(people[1], names.as_drawn(system.slot_names[slot], mobility.origin));
  }
  for (std::size_t d = 0; d < system.dimensions.size(); ++d) {
    const std::size_t labels = system.dimensions[d].labels.size();
    if (d == dimension) continue;
    if (labels > most_summed_labels)
      throw Unsupported(mobility.origin, "with so many groups, flows of people need initial counts that are not drawn");
    std::vector<Link> ones;
    for (std::size_t k = 0; k < labels * labels; ++k) ones.push_back({k / labels, k % labels, 1});
    const std::size_t matrix = graph.add_matrix({std::move(ones), labels, system.stride(d), system.groups()});
    for (NodeId& sum : people) sum = graph.mix(matrix, sum);
  }
  const std::size_t slot = system.add_slot("population ratio", 1);
  const NodeId one = graph.constant(1);
  system.drawn_start.push_back({slot, graph.make(Op::select, people[0], graph.divide(people[0], people[1]), one)});
  if (in_people) return graph.variable(slot);
  constexpr double sum_rounding = 1e-9;
  const NodeId gap = graph.make(Op::abs, graph.subtract(graph.variable(slot), one));
  system.requirements.push_back(
      {graph.make(Op::less, gap, graph.constant(sum_rounding)), gap,
       "balanced rates need populations that no draw changes, and one is off by a share of {}; "
       "use unit = \"people\"",
       mobility.origin, true});
  return one;
}

}  // namespace

void add_mobility(const Mobility& mobility, Names& names, System& system) {
  Graph& graph = system.graph;
  const std::size_t d = check_links(mobility.links, mobility.over, system, mobility.origin);
  const Dimension& dimension = system.dimensions[d];
  const std::size_t labels = dimension.labels.size();
  const std::size_t stride = system.stride(d);
  const auto people = populations(system, d);
  std::vector<Link> links = travel_rates(mobility, people, dimension);
  std::vector<double> leaving(labels);
  std::vector<double> per_group(system.groups());
  for (const Link& link : links) leaving[link.from] += link.value;
  for (std::size_t g = 0; g < per_group.size(); ++g) per_group[g] = leaving[g / stride % labels];

  const auto scale = graph.values(names.at_start(mobility.scale, mobility.origin));
  if (!std::ranges::all_of(scale, [](double x) { return std::isfinite(x) && x >= 0; })) {
    throw InputError(mobility.origin, "the scale of the mobility must be finite and not negative");
  }
  const auto warn = [&](const std::string& message) {
    system.warnings.emplace_back(InputError(mobility.origin, message).what());
  };
  if (mobility.unit == Mobility::Unit::people && !links.empty()) {
    std::size_t worst = 0;
    for (std::size_t g = 0; g < scale.size(); ++g)
      worst = scale[g] * per_group[g] > scale[worst] * per_group[worst] ? g : worst;
    if (const double turnover = scale[worst] * per_group[worst]; turnover > 1) {
      warn(fmt::format(
          "the flows out of '{}' take {:.3g} times its population per unit of time; check their unit, or lower `scale`",
          dimension.labels[worst / stride % labels], turnover));
    }
    constexpr double much = 0.1;
    if (!mobility.balance && share_displaced(links, leaving, people, much) >= much) {
      warn(
          "these flows would move a tenth or more of the population elsewhere for good; if they are round trips, such "
          "as "
          "commuting, set balance = true");
    }
  }

  for (Link& link : links) link.value /= leaving[link.from];
  Coupling destinations(std::move(links), labels, stride, system.groups());
  Coupling arrivals = destinations.transposed();
  const NodeId outflow =
      graph.multiply(graph.column(std::move(per_group)), population_ratio(mobility, d, names, system));
  const NodeId rate = graph.multiply(outflow, names.live(mobility.scale, mobility.origin));
  system.travel.push_back(
      std::make_shared<const Travel>(Travel{d, std::move(destinations), std::move(arrivals), rate}));

  const auto all = std::span(system.slot_names).first(system.named_compartments);
  const auto movers = mobility.moves.value_or(std::vector(all.begin(), all.end()));
  for (const auto& name : movers) {
    if (std::ranges::count(movers, name) > 1)
      throw InputError(mobility.origin, fmt::format("`moves` lists '{}' twice", name));
    const std::size_t slot = names.compartment(name, mobility.origin);
    system.channels.push_back({.name = "travel of " + name,
                               .rate = graph.multiply(rate, names.live(Formula(name), mobility.origin)),
                               .needs = {{slot, 1}},
                               .changes = {{slot, -1}},
                               .travels = true,
                               .origin = mobility.origin,
                               .mobility = system.travel.size() - 1});
  }
}

}  // namespace epijump::detail::models
