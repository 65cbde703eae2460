#include "methods/ssa/rate_bounds.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "methods/ssa/thinning.hpp"

namespace epijump::detail::engine {

namespace {

/// Besides its share of a count, a box reaches out by that share of so many standard deviations and so many people,
/// which gives small counts room.
constexpr double slack_deviations = 8;
constexpr double slack_people = 10;
/// The box of a coupling is drawn afresh once it is this many times wider than the slack asks for.
constexpr double loosest_box = 4;
/// Shares of a running sum. Its rounding stays below the first, a box allows for the second, and the third keeps a
/// box without slack from counting as loose.
constexpr double sum_rounding = 1e-10;
constexpr double least_slack = 1e-9;
constexpr double least_looseness = 1e-8;
/// A running sum is mostly rounding once it has fallen by this factor at one go, or to this size.
constexpr double heavy_cancellation = 1e-3;
constexpr double little_left = 1e-6;

}  // namespace

RateBounds::RateBounds(const NetworkPlan& plan)
    : plan_(plan),
      groups_(plan.kinetics.groups()),
      compartments_(plan.kinetics.compartments),
      channels_(plan.kinetics.channels.size()),
      boxes_at_(plan.inputs()),
      ends_at_(boxes_at_ + plan.bound_inputs()),
      stride_(ends_at_ + 2 * channels_),
      coupled_(!plan.links.empty()),
      data_(groups_ * stride_),
      selector_(groups_),
      bounds_(plan.kinetics.graph, plan.bounds, plan.bound_inputs()),
      alarm_(exact(plan.kinetics.alarm)),
      negative_(exact(plan.negative)),
      watch_place_(groups_),
      is_pending_(groups_),
      tables_(plan),
      factor_bounds_(plan.kinetics.graph, plan.factor_bounds, plan.bound_inputs()),
      probe_(plan.inputs()) {
  const Graph& graph = plan.kinetics.graph;
  for (const auto& factor : plan.factors) factors_.push_back(exact(factor.value));
  for (const Channel& channel : plan.kinetics.channels) rates_.push_back(exact(channel.rate));
  for (const auto& link : plan.links) {
    const std::array ends{link.operand_bounds.low, link.operand_bounds.high};
    links_.push_back({exact(link.operand),
                      {graph, ends, plan.bound_inputs()},
                      std::vector<double>(groups_),
                      std::vector<std::array<double, 2>>(groups_),
                      std::vector<std::array<double, 2>>(groups_),
                      std::vector<char>(groups_),
                      {},
                      link.inner.empty() && !(graph[link.operand].uses & uses_time)});
  }
}

RateBounds::Exact RateBounds::exact(NodeId root) const {
  return {{plan_.kinetics.graph, {&root, 1}, plan_.inputs()}, plan_.links_in(root)};
}

double RateBounds::evaluate(Exact& exact, std::size_t group, double t) {
  for (const std::size_t link : exact.links) inputs(group)[plan_.kinetics.slots + link] = coupling(link, group, t);
  exact.value.run(t, group, inputs(group));
  return exact.value[0];
}

double RateBounds::rate(std::size_t channel, std::size_t group, double t) {
  return evaluate(rates_[channel], group, t);
}

void RateBounds::mark_stale(std::size_t group) {
  for (LinkState& link : links_) {
    if (link.cached && !std::exchange(link.stale[group], 1)) link.stale_groups.push_back(group);
  }
}

// Couplings are worked out only when asked for, which the lower bounds make rare.
double RateBounds::coupling(std::size_t index, std::size_t group, double t) {
  LinkState& link = links_[index];
  const Coupling* matrix = plan_.links[index].matrix;
  double sum = 0;
  if (!link.cached) {
    if (matrix)
      matrix->for_row(group, [&](std::size_t other, double entry) { sum += entry * evaluate(link.operand, other, t); });
    for (std::size_t g = 0; g < groups_ && !matrix; ++g) sum += evaluate(link.operand, g, t);
    return sum;
  }
  for (const std::uint32_t g : link.stale_groups) {
    const double value = evaluate(link.operand, g, t);
    link.total += value - std::exchange(link.values[g], value);
    // Whole numbers add up exactly. Anything else is summed afresh now and then, and whenever little is left.
    if (value != std::floor(value) || link.updates > 0) link.updates += link.total < little_left ? groups_ : 1;
    link.stale[g] = 0;
  }
  link.stale_groups.clear();
  if (matrix) return matrix->dot(group, link.values.data());
  if (link.updates >= groups_) {
    link.total = std::accumulate(link.values.begin(), link.values.end(), 0.0);
    link.updates = 1;
  }
  return link.total;
}

bool RateBounds::alarmed(std::size_t group, std::size_t other, double t) {
  const auto holds = [&](Exact& what, std::size_t g) { return watch_place_[g] != 0 && evaluate(what, g, t) != 0; };
  if (holds(negative_, group) || (other != group && holds(negative_, other))) return true;
  if (alarm_.links.empty()) return holds(alarm_, group) || (other != group && holds(alarm_, other));
  if (plan_.alarm_is_uniform) return holds(alarm_, watched_[0]);
  return std::ranges::any_of(watched_, [&](std::size_t g) { return holds(alarm_, g); });
}

// An empty compartment stays empty in its box and a filled one filled, so that rates which are zero are bounded by
// zero, and a quotient of counts stays finite.
void RateBounds::box_counts(std::size_t group) {
  const double* values = inputs(group);
  double* box = boxes(group);
  for (std::size_t slot = 0; slot < plan_.kinetics.slots; ++slot, box += 2) {
    const double x = values[slot];
    if (slot >= compartments_) {
      // A variable is read from the low end alone.
      box[0] = x;
      box[1] = INFINITY;
      continue;
    }
    const double reach = x == 0 ? 0 : std::floor(slack * (x + slack_deviations * std::sqrt(x)) + slack_people * slack);
    box[0] = std::max(x - reach, std::min(x, std::ceil(x / 2)));
    box[1] = x + reach;
  }
}

// Wider than the coupling's bounds are now, so that these can drift for a while before the group must be told.
void RateBounds::box_coupling(std::size_t link, std::size_t group) {
  const auto [low, high] = links_[link].sums[plan_.links[link].matrix ? group : 0];
  double* box = boxes(group) + 2 * (plan_.kinetics.slots + link);
  box[0] = low - (slack + least_slack) * std::abs(low);
  box[1] = high + (slack + least_slack) * std::abs(high);
  if (plan_.kinetics.graph[plan_.links[link].operand].nonnegative) {
    box[0] = std::max(box[0], 0.0);
    box[1] = std::max(box[1], 0.0);
  }
}

/// Passes a change in the bounds of the link's operand on to the groups that feel it.
void RateBounds::spread(std::size_t index, std::size_t group) {
  LinkState& link = links_[index];
  link.operand_bounds.run(from_, group, boxes(group));
  const std::array now{link.operand_bounds[0], link.operand_bounds[1]};
  const std::array before = std::exchange(link.own[group], now);
  if (now == before) return;
  const auto feel = [&](std::size_t g, double weight) {
    auto& sum = link.sums[g];
    const double high = sum[1];
    sum[0] += weight * (now[0] - before[0]);
    sum[1] += weight * (now[1] - before[1]);
    if (!(std::abs(sum[1]) > heavy_cancellation * std::abs(high))) add_up(index, g);
    const double* box = boxes(g) + 2 * (plan_.kinetics.slots + index);
    const double spare = sum_rounding * std::abs(sum[1]);
    return !(sum[0] + spare >= box[0] && sum[1] <= box[1] &&
             box[1] - sum[1] <= (loosest_box * slack + least_looseness) * std::abs(sum[1]));
  };
  const auto tell = [&](std::size_t g) {
    box_coupling(index, g);
    if (!std::exchange(is_pending_[g], 1)) pending_.push_back(g);
  };
  if (const auto& audience = plan_.links[index].audience) {
    audience->for_row(group, [&](std::size_t g, double weight) { feel(g, weight) ? tell(g) : void(); });
  } else if (feel(0, 1)) {
    for (std::size_t g = 0; g < groups_; ++g) tell(g);
  }
}

void RateBounds::add_up(std::size_t index, std::size_t group) {
  LinkState& link = links_[index];
  auto& sum = link.sums[group] = {0, 0};
  const auto add_in = [&](std::size_t g, double weight) {
    sum[0] += weight * link.own[g][0];
    sum[1] += weight * link.own[g][1];
  };
  if (const Coupling* matrix = plan_.links[index].matrix) return matrix->for_row(group, add_in);
  for (std::size_t g = 0; g < groups_; ++g) add_in(g, 1);
}

bool RateBounds::bound_rates(std::size_t group) {
  bounds_.run(from_, group, boxes(group));
  double* end = inputs(group) + ends_at_;
  double* floor = end + channels_;
  double total = 0;
  bool doubtful = bounds_[2 * channels_] != 0;
  for (std::size_t j = 0; j < channels_; ++j) {
    floor[j] = bounds_[2 * j];
    end[j] = total += bounds_[2 * j + 1] <= 0 ? 0 : bounds_[2 * j + 1];
    doubtful = doubtful || !(floor[j] >= 0);
  }
  std::uint32_t& place = watch_place_[group];
  if (doubtful && place == 0) {
    watched_.push_back(group);
    place = watched_.size();
  }
  if (!doubtful && place != 0) {
    watch_place_[watched_[place - 1] = watched_.back()] = place;
    watched_.pop_back();
    place = 0;
  }
  if (!(total < largest_bound)) return false;
  selector_.set(group, total);
  return true;
}

bool RateBounds::refresh(std::size_t group) {
  box_counts(group);
  if (!coupled_) return bound_factors(group) && bound_rates(group);
  pending_.assign(1, group);
  is_pending_[group] = 1;
  for (std::size_t link = 0; link < links_.size(); ++link) {
    const std::size_t touched = plan_.links[link].inner.empty() ? 1 : pending_.size();
    for (std::size_t k = 0; k < touched; ++k) spread(link, pending_[k]);
  }
  bool finite = true;
  for (const std::uint32_t g : pending_) {
    is_pending_[g] = 0;
    finite = bound_factors(g) && bound_rates(g) && finite;
  }
  return finite;
}

bool RateBounds::rebuild(double from, double to) {
  from_ = from;
  selector_ = CompositionRejection(groups_);
  watched_.clear();
  std::ranges::fill(watch_place_, 0);
  for (LinkState& link : links_) {
    link.stale_groups.clear();
    std::ranges::fill(link.stale, 0);
    std::ranges::fill(link.values, 0.0);
    link.total = 0;
    link.updates = 0;
  }
  for (std::size_t g = 0; g < groups_; ++g) {
    box_counts(g);
    mark_stale(g);
    boxes(g)[2 * plan_.inputs()] = to;
  }
  for (std::size_t index = 0; index < links_.size(); ++index) {
    LinkState& link = links_[index];
    for (std::size_t g = 0; g < groups_; ++g) {
      link.operand_bounds.run(from, g, boxes(g));
      link.own[g] = {link.operand_bounds[0], link.operand_bounds[1]};
    }
    for (std::size_t g = 0; g < groups_; ++g) {
      if (g == 0 || plan_.links[index].matrix) add_up(index, g);
      box_coupling(index, g);
    }
  }
  if (!factors_.empty()) weigh_contacts();
  bool finite = true;
  for (std::size_t g = 0; g < groups_; ++g) finite = bound_rates(g) && finite;
  return finite;
}

}  // namespace epijump::detail::engine
