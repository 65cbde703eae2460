#include "methods/leap/leap_plan.hpp"

#include <algorithm>
#include <numeric>

#include "methods/leap/surfaces.hpp"
#include "models/calculus.hpp"

namespace epijump::detail::engine {
namespace {

using Nodes = std::vector<NodeId>;

// A step times the rate at which a count feeds back on itself stays below these. The variance is then good to about
// 1%; the stricter limit is for counts so small that their chance of dying out matters.
constexpr double most_feedback = 0.6;
constexpr double most_feedback_when_few = 0.3;
constexpr double few_people = 30;
// On a network the one region that is quickest to leave sets the limits on travel, and the others stay far below them.
constexpr double most_feedback_of_travel = 1;
constexpr double leeway_of_travel = 5;
// The error allowed in a transition's expected firings m over one step: a share of m, kept between two shares of
// their noise, plus a sliver of a person. The estimate is cautious, at several times the true error.
constexpr double error_in_mean = 5e-4;
constexpr double least_in_noise = 0.015;
constexpr double most_in_noise = 0.05;
constexpr double error_in_people = 0.01;
/// No error counts as less than this share of what is allowed, so a step grows at most 5.6-fold at a time.
constexpr double least_error = 1e-3;
/// With fewer expected events than this, a step of the ODE says nothing about a trigger.
constexpr double telling_events = 0.3;
/// The share of a rate's curvature in time that counts as an error.
constexpr double curvature_weight = 0.1;
/// Stands for no limit; infinity would make NaN.
constexpr double unlimited = 1e100;

class LeapTapes {
 public:
  LeapTapes(const Job& job, LeapPlan& plan, bool split)
      : plan_(plan),
        k_(plan.kinetics),
        g_(k_.graph),
        whole_(job.traits.whole_counts),
        with_outcomes_(job.infections.has_value()),
        split_(split),
        rates_(k_.rates()),
        zero_(g_.constant(0)),
        one_(g_.constant(1)),
        h_(g_.count(plan.step_input())),
        t_(g_.time()) {
    arrivals_ = k_.add_arrival_matrices();
    for (const NodeId rate : rates_) gates_.push_back(vanishing_sets(g_, rate));
    for (const NodeId id : g_.reachable(rates_)) {
      if (!split || !(g_[id].uses & uses_counts)) continue;
      if (is_comparison(g_[id].op)) conditions_.push_back(id);
      if (g_[id].op == Op::floor) stairs_.push_back(id);
    }
  }

  Nodes survey() {
    Nodes roots = rates_;
    NodeId largest = zero_;
    for (std::size_t c = 0; c < k_.compartments; ++c) largest = max(largest, g_.count(c));
    roots.insert(roots.end(),
                 {g_.sum(rates_), g_.divide(one_, pace()), g_.add(k_.alarm, any_negative(g_, rates_)), largest});
    return roots;
  }

  Nodes forecast() {
    const NodeId half = g_.times(0.5, h_);
    const NodeId middle = g_.add(t_, half);
    const NodeId end = g_.add(t_, h_);
    const NodeId sixth = g_.times(1.0 / 6, h_);
    const Nodes k1 = each([&](std::size_t j) { return input(LeapPlan::rates, j); });
    const Nodes k2 = rates_at(moved(k1, half), middle);
    const Nodes k3 = rates_at(moved(k2, half), middle);
    const Nodes last = moved(k3, h_);
    const Nodes k4 = rates_at(last, end);
    const Nodes inner = each([&](std::size_t j) { return g_.add(k2[j], k3[j]); });
    const Nodes whole =
        each([&](std::size_t j) { return g_.multiply(sixth, g_.add(g_.add(k1[j], k4[j]), g_.times(2, inner[j]))); });
    // The first half comes from the step's continuous extension. It is held back where a rate starts from nothing,
    // so that the second mean is not negative when nothing has happened.
    const Nodes first = each([&](std::size_t j) {
      const NodeId half_way =
          g_.add(g_.times(0.5, whole[j]), g_.multiply(g_.times(0.125, h_), g_.subtract(k1[j], k4[j])));
      const NodeId most = g_.add(whole[j], g_.multiply(h_, g_.subtract(k1[j], g_.times(0.5, inner[j]))));
      return max(min(half_way, most), zero_);
    });
    const Nodes at_centre = rates_at(moved(first, one_), middle);

    Nodes roots = first;
    NodeId slack = g_.constant(1 / least_error);
    NodeId bend = zero_;
    for (std::size_t j = 0; j < rates_.size(); ++j) {
      roots.push_back(g_.subtract(g_.subtract(whole[j], first[j]), g_.multiply(h_, at_centre[j])));
      NodeId error = abs(g_.subtract(g_.times(2, at_centre[j]), inner[j]));
      if (g_[rates_[j]].uses & uses_time) error = g_.add(error, quadrature_error(k1[j], at_centre[j], k4[j]));
      const NodeId size = abs(whole[j]);
      const NodeId noise = g_.make(Op::sqrt, size);
      const NodeId share =
          min(max(g_.times(error_in_mean, noise), g_.constant(least_in_noise)), g_.constant(most_in_noise));
      const NodeId allowed = g_.add(g_.constant(error_in_people), g_.multiply(share, noise));
      const NodeId weight = g_.times(1.0 / 3 / (k_.channels[j].travels ? leeway_of_travel : 1), h_);
      slack = min(slack, g_.divide(allowed, g_.multiply(weight, error)));
      if (with_outcomes_) bend = g_.add(bend, g_.times(k_.infected_gain(k_.channels[j]), g_.subtract(k1[j], k4[j])));
    }
    // Infinitely many firings would allow any error, so they must make the margin NaN instead.
    const NodeId firings = g_.sum(whole);
    slack = g_.add(g_.subtract(firings, firings), slack);
    const bool foresees = !split_ || (g_[k_.alarm].uses & uses_time);
    const NodeId alarm = foresees ? g_.substitute({&k_.alarm, 1}, point(last, end))[0] : zero_;
    const NodeId eventful = plan_.steady ? g_.make(Op::less, g_.constant(telling_events), firings) : one_;
    roots.insert(roots.end(), {g_.make(Op::sqrt, g_.make(Op::sqrt, slack)), g_.multiply(alarm, eventful), bend});
    if (split_) roots.insert(roots.end(), whole.begin(), whole.end());
    return roots;
  }

  Nodes means(int half) {
    const Nodes now = half == 0 ? Nodes{} : g_.substitute(rates_, {{t_, g_.add(t_, g_.times(0.5, h_))}});
    Nodes roots = each([&](std::size_t j) {
      const NodeId mean = half == 0 ? input(LeapPlan::first_means, j)
                                    : g_.add(input(LeapPlan::second_means, j), g_.multiply(h_, now[j]));
      return g_.make(Op::select, h_, mean, zero_);
    });
    // A flow may run backwards into a count that drives it, for that is how the count dies out.
    for (std::size_t j = 0; j < rates_.size(); ++j) {
      std::optional<NodeId> room;
      for (const auto [slot, amount] : k_.channels[j].changes) {
        if (whole_ || amount < 0 || slot >= k_.compartments || std::ranges::count(gates_[j], std::vector{slot}) > 0)
          continue;
        const NodeId share = g_.divide(g_.count(slot), g_.constant(amount));
        room = room ? min(*room, share) : share;
      }
      roots.push_back(room.value_or(g_.constant(unlimited)));
    }
    if (half == 1) roots.push_back(g_.sum(std::span(roots).first(rates_.size())));
    return roots;
  }

  /// Transitions fire one after another, each limited by what is left. Reversing their order in the second half
  /// cancels the advantage of coming first.
  Nodes fire(int half) {
    Nodes x(k_.slots);
    for (std::size_t slot = 0; slot < x.size(); ++slot)
      x[slot] = slot < k_.compartments ? g_.count(slot) : g_.variable(slot);
    for (std::size_t position = 0; position < rates_.size(); ++position) {
      const std::size_t j = half == 0 ? position : rates_.size() - 1 - position;
      if (k_.channels[j].travels) continue;
      const NodeId firings = limited(j, x);
      for (const auto [slot, amount] : k_.channels[j].changes) {
        x[slot] = shifted(x[slot], amount, firings);
        if (!whole_ && std::abs(amount) != 1 && slot < k_.compartments) x[slot] = max(x[slot], zero_);
      }
    }
    Nodes roots;
    for (const std::size_t slot : plan_.changed) roots.push_back(x[slot]);
    return roots;
  }

 private:
  std::size_t arrivals(std::size_t channel) const { return arrivals_[k_.channels[channel].mobility]; }

  /// A Chain is quicker with a constant in the first place.
  NodeId bound(Op op, NodeId a, NodeId b) { return g_.is_fixed(b) ? g_.make(op, b, a) : g_.make(op, a, b); }
  NodeId min(NodeId a, NodeId b) { return bound(Op::min, a, b); }
  NodeId max(NodeId a, NodeId b) {
    if (g_.is(a, 0) && g_[b].nonnegative) return b;
    return g_.is(b, 0) && g_[a].nonnegative ? a : bound(Op::max, a, b);
  }
  NodeId abs(NodeId a) { return g_[a].nonnegative ? a : g_.make(Op::abs, a); }
  NodeId input(LeapPlan::Part part, std::size_t j) { return g_.variable(plan_.input(part, j)); }
  NodeId shifted(NodeId x, double amount, NodeId by) {
    return g_.make(amount < 0 ? Op::subtract : Op::add, x, g_.times(std::abs(amount), by));
  }

  Nodes each(const std::function<NodeId(std::size_t)>& of_channel) {
    Nodes result;
    for (std::size_t j = 0; j < rates_.size(); ++j) result.push_back(of_channel(j));
    return result;
  }

  /// The counts after each channel has fired factor * firings[j] times.
  Nodes moved(const Nodes& firings, NodeId factor) {
    // Made first and in a row, so that the evaluator takes them in one pass over the matrix.
    const Nodes arriving =
        each([&](std::size_t j) { return k_.channels[j].travels ? g_.mix(arrivals(j), firings[j]) : zero_; });
    Nodes change(k_.compartments, zero_);
    for (std::size_t j = 0; j < firings.size(); ++j) {
      for (const auto [slot, amount] : k_.channels[j].changes) {
        if (slot >= k_.compartments) continue;
        change[slot] = shifted(change[slot], amount, firings[j]);
        change[slot] = g_.add(change[slot], arriving[j]);
      }
    }
    for (std::size_t c = 0; c < change.size(); ++c) {
      const Node net = g_[change[c]];
      const bool loss = net.op == Op::negate;
      change[c] =
          max(shifted(g_.count(c), loss ? -1 : 1, g_.multiply(factor, loss ? net.operands[0] : change[c])), zero_);
    }
    return change;
  }

  std::unordered_map<NodeId, NodeId> point(const Nodes& counts, NodeId time) {
    std::unordered_map<NodeId, NodeId> images{{t_, time}};
    for (std::size_t c = 0; c < counts.size(); ++c) images[g_.count(c)] = counts[c];
    return images;
  }

  Nodes rates_at(const Nodes& counts, NodeId time) {
    auto images = point(counts, time);
    for (const NodeId id : conditions_) images[id] = id;
    for (const NodeId id : stairs_) {
      const NodeId matters = g_.make(Op::less, abs(id), g_.constant(slight_stairs));
      const NodeId image = g_.make(Op::select, matters, id, g_.substitute({&id, 1}, images)[0]);
      images[id] = image;
    }
    return g_.substitute(rates_, images);
  }

  /// Both middle stages sample the same time, so their agreement says nothing about a rate that bends in time.
  NodeId quadrature_error(NodeId start, NodeId centre, NodeId end) {
    const NodeId curve = abs(g_.subtract(g_.add(start, end), g_.times(2, centre)));
    return g_.divide(g_.times(curvature_weight, g_.multiply(curve, curve)),
                     g_.add(curve, abs(g_.subtract(end, start))));
  }

  NodeId pace() {
    std::vector<std::vector<std::pair<std::size_t, double>>> touching(k_.compartments);
    for (std::size_t j = 0; j < rates_.size(); ++j) {
      for (const auto [slot, amount] : k_.channels[j].changes) {
        if (slot < k_.compartments) touching[slot].emplace_back(j, amount);
      }
    }
    NodeId fastest = zero_;
    for (std::size_t c = 0; c < k_.compartments; ++c) {
      const NodeId count = g_.count(c);
      NodeId feedback = zero_;
      for (const auto& [j, amount] : touching[c]) {
        NodeId slope = abs(derivatives(g_, {&rates_[j], 1}, count)[0]);
        if (k_.channels[j].travels) {
          fastest = max(fastest, g_.times(1 / most_feedback_of_travel, slope));
          continue;
        }
        // A drain that does not slow down as its source empties has no slope, but still has a time scale.
        if (amount < 0 && std::ranges::count(gates_[j], std::vector{c}) == 0)
          slope = max(slope, g_.divide(rates_[j], max(count, one_)));
        feedback = g_.add(feedback, g_.times(std::abs(amount), slope));
      }
      const NodeId weight = g_.make(Op::select, g_.make(Op::less, count, g_.constant(few_people)),
                                    g_.constant(1 / most_feedback_when_few), g_.constant(1 / most_feedback));
      fastest = max(fastest, g_.multiply(feedback, weight));
    }
    return fastest;
  }

  NodeId limited(std::size_t j, const Nodes& x) {
    const Channel& channel = k_.channels[j];
    NodeId n = input(LeapPlan::draws, j);
    if (!whole_) {
      const NodeId rounder = g_.constant(0x1.8p52 * plan_.quantum);
      n = g_.subtract(g_.add(n, rounder), rounder);
      for (const auto [slot, amount] : channel.changes) {
        if (slot < k_.compartments)
          n = amount < 0 ? min(n, g_.divide(x[slot], g_.constant(-amount)))
                         : max(n, g_.make(Op::negate, g_.divide(x[slot], g_.constant(amount))));
      }
    }
    auto gates = gates_[j];
    for (const auto [slot, need] : channel.needs) {
      std::erase(gates, std::vector{slot});
      const auto change = std::ranges::find(channel.changes, slot, &Term::slot);
      const double taken = change == channel.changes.end() ? 0 : -change->amount;
      if (!whole_) {
        gates.push_back({slot});
      } else if (taken <= 0) {
        n = g_.multiply(n, g_.make(Op::less_equal, g_.constant(need), x[slot]));
      } else {
        const NodeId spare = g_.subtract(x[slot], g_.constant(need - taken));
        n = min(n, need == 1 ? spare : max(g_.make(Op::floor, g_.divide(spare, g_.constant(taken))), zero_));
      }
    }
    // Nobody is infected by a case that has already gone.
    for (const auto& set : gates) {
      NodeId present = zero_;
      for (const std::size_t slot : set) present = g_.add(present, x[slot]);
      n = g_.make(Op::select, present, n, zero_);
    }
    return n;
  }

  const LeapPlan& plan_;
  Kinetics& k_;
  Graph& g_;
  bool whole_, with_outcomes_, split_;
  Nodes rates_;
  Nodes conditions_, stairs_;  ///< Those that the forecast holds as they are.
  NodeId zero_, one_, h_, t_;
  std::vector<std::size_t> arrivals_;
  std::vector<std::vector<std::vector<std::size_t>>> gates_;
};

}  // namespace

LeapPlan::LeapPlan(const Job& job, bool split) : kinetics(prepare_kinetics(job, job.layout, true)) {
  const Graph& graph = kinetics.graph;
  const auto uses_clock = [&](NodeId id) { return (graph[id].uses & uses_time) != 0; };
  steady = !uses_clock(kinetics.alarm) && std::ranges::none_of(kinetics.rates(), uses_clock);
  for (const Channel& channel : kinetics.channels) {
    for (const Term& change : channel.changes) {
      if (!channel.travels) changed.push_back(change.slot);
    }
  }
  std::ranges::sort(changed);
  changed.erase(std::unique(changed.begin(), changed.end()), changed.end());
  double everyone = 1;
  for (const auto& start : job.starts) {
    const auto counts = std::span(start).first(kinetics.compartments * kinetics.groups());
    everyone = std::max(everyone, std::accumulate(counts.begin(), counts.end(), 0.0));
  }
  quantum = std::ldexp(1.0, std::ilogb(everyone) - 48);

  LeapTapes builder(job, *this, split);
  const std::size_t inputs = input(parts, 0);
  survey.emplace(graph, builder.survey(), inputs);
  forecast.emplace(graph, builder.forecast(), inputs);
  for (const int half : {0, 1}) {
    means[half].emplace(graph, builder.means(half), inputs);
    fire[half].emplace(graph, builder.fire(half), inputs);
  }
}

}  // namespace epijump::detail::engine
