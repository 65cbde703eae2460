// The part of RateBounds that is about contacts.
#include <algorithm>
#include <numeric>

#include "methods/ssa/rate_bounds.hpp"
#include "methods/ssa/thinning.hpp"

namespace epijump::detail::engine {

bool RateBounds::bound_factors(std::size_t group) {
  if (factors_.empty()) return true;
  factor_bounds_.run(from_, group, boxes(group));
  for (std::size_t k = 0; k < factors_.size(); ++k) {
    auto& [low, high, ceiling] = tables_.limits(k, group);
    low = factor_bounds_[2 * k];
    high = factor_bounds_[2 * k + 1];
    contacts_hold_ = contacts_hold_ && low >= 0 && !std::isnan(high);
    ceiling_broken_ = ceiling_broken_ || high > ceiling;
  }
  return contacts_hold_ && !ceiling_broken_;
}

// A factor that is small now, such as the number recovered, may grow. What it would be if the group's people were
// shared evenly among the compartments tells by how much.
void RateBounds::set_ceilings(std::size_t group) {
  const std::size_t slots = plan_.kinetics.slots;
  const double* const values = inputs(group);
  const double people = std::accumulate(values, values + compartments_, plan_.aliases.empty() ? 0.0 : 1.0);
  std::copy_n(values, slots, probe_.begin());
  std::fill_n(probe_.begin(), compartments_, people / static_cast<double>(compartments_));
  for (std::size_t input = slots; input < probe_.size(); ++input) probe_[input] = boxes(group)[2 * input + 1];
  for (std::size_t k = 0; k < factors_.size(); ++k) {
    auto& [low, high, ceiling] = tables_.limits(k, group);
    ceiling = plan_.factors[k].on_leg ? high : INFINITY;
    if (!(plan_.kinetics.graph[plan_.factors[k].value].uses & uses_counts)) continue;
    factors_[k].value.run(from_, group, probe_.data());
    const double usual = factors_[k].value[0];
    ceiling += headroom * (usual > high && usual < INFINITY ? usual : high);
  }
}

void RateBounds::weigh_contacts() {
  contacts_hold_ = true;
  for (std::size_t g = 0; g < groups_; ++g) {
    bound_factors(g);
    set_ceilings(g);
  }
  ceiling_broken_ = false;
  for (const NetworkPlan::Contact& contact : plan_.contacts) {
    if (contact.legs.empty()) continue;
    const auto weights = tables_.weigh(contact);
    for (std::size_t g = 0; g < groups_; ++g) {
      inputs(g)[contact.weight] = boxes(g)[2 * contact.weight] = weights[g];
      contacts_hold_ = contacts_hold_ && weights[g] < largest_bound;
    }
  }
}

std::optional<std::size_t> RateBounds::follow_contact(std::size_t channel, std::size_t source, double t,
                                                      Stream& stream) {
  std::size_t group = source;
  for (const NetworkPlan::Leg& leg : plan_.contacts[channel].legs) {
    group = tables_.follow(leg, group, stream.uniform());
    const auto [low, high, ceiling] = tables_.limits(leg.factor, group);
    const double point = stream.uniform() * ceiling;
    if (point < low) continue;
    if (!(point < high && point < evaluate(factors_[leg.factor], group, t))) return std::nullopt;
  }
  return group;
}

}  // namespace epijump::detail::engine
