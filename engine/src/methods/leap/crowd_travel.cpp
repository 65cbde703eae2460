#include "methods/leap/crowd_travel.hpp"

#include <algorithm>

namespace epijump::detail::engine {
namespace {

/// The mean from which the hybrid law is a rounded normal too.
constexpr double least_leaving_a_crowd = 5;
/// What a pair of links costs in one layer, against one traveller's choice or one link's Poisson draw.
constexpr double draws_per_pair = 0.25;

}  // namespace

CrowdTravel::CrowdTravel(const Coupling& destinations, std::span<const LinkPairs> links,
                         std::span<const Travellers> kinds, std::size_t groups)
    : destinations_(destinations),
      links_(links),
      kinds_(kinds.begin(), kinds.end()),
      leaving_(destinations.labels()),
      gains_(destinations.labels()) {
  for (std::size_t kind = 0; kind < kinds.size() && !links.empty(); ++kind) {
    for (std::size_t g = 0; g < groups; ++g) {
      if (destinations.label_of(g) == 0) layers_.push_back({kind, g});
    }
  }
}

void CrowdTravel::move(const Rows& arrived, const Rows& unsent, Streams& streams) {
  for (const Layer& layer : layers_) {
    offer(layer);
    const bool is_due = in_pass_.size() == layers_per_pass || &layer == &layers_.back();
    if (!is_due || in_pass_.empty()) continue;
    pass_over_links(arrived, unsent, streams);
    in_pass_.clear();
  }
}

void CrowdTravel::offer(Layer layer) {
  const auto& starts = destinations_.starts();
  const Travellers kind = kinds_[layer.kind];
  const std::size_t k = in_pass_.size();
  double travellers = 0;
  double draws_saved = 0;
  for (std::size_t label = 0; label < leaving_.size(); ++label) {
    const std::size_t g = layer.first_group + label * destinations_.stride();
    const bool is_crowd = kind.leaving[g] >= least_leaving_a_crowd && has_plenty(kind.counts[g], kind.leaving[g]);
    const double mean = is_crowd ? kind.leaving[g] : 0;
    travellers += mean;
    if (travellers > most_net_travellers) return;
    leaving_[label][k] = static_cast<float>(mean);
    draws_saved += std::min<double>(mean, starts[label + 1] - starts[label]);
  }
  if (draws_saved >= draws_per_pair * static_cast<double>(links_.size() * LinkPairs::size)) in_pass_.push_back(layer);
}

void CrowdTravel::pass_over_links(const Rows& arrived, const Rows& unsent, Streams& streams) {
  std::ranges::fill(gains_, LayerGains{});
  add_net_flows(links_, in_pass_.size(), leaving_.data(), gains_.data(), streams);
  if (overdraws()) return;
  for (std::size_t k = 0; k < in_pass_.size(); ++k) {
    double* const gained = arrived[in_pass_[k].kind];
    double* const waiting = unsent[in_pass_[k].kind];
    for (std::size_t label = 0; label < gains_.size(); ++label) {
      const std::size_t g = in_pass_[k].first_group + label * destinations_.stride();
      gained[g] = gains_[label][k];
      waiting[g] = leaving_[label][k] > 0 ? 0 : waiting[g];
    }
  }
}

bool CrowdTravel::overdraws() const {
  for (std::size_t k = 0; k < in_pass_.size(); ++k) {
    const double* counts = kinds_[in_pass_[k].kind].counts + in_pass_[k].first_group;
    for (std::size_t label = 0; label < gains_.size(); ++label) {
      if (counts[label * destinations_.stride()] + gains_[label][k] < 0) return true;
    }
  }
  return false;
}

}  // namespace epijump::detail::engine
