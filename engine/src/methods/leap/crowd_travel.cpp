#include "methods/leap/crowd_travel.hpp"

#include <algorithm>

namespace epijump::detail::engine {
namespace {

/// The mean from which the hybrid law is a rounded normal too.
constexpr double least_leaving_a_crowd = 5;
/// What a pair of links costs in all layers, against one traveller's choice or one link's Poisson draw.
constexpr double draws_per_pair = 0.7;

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

bool CrowdTravel::find_crowds(std::span<const Layer> layers) {
  const auto& starts = destinations_.starts();
  std::ranges::fill(leaving_, LayerMeans{});
  double draws_saved = 0;
  for (std::size_t k = 0; k < layers.size(); ++k) {
    const Travellers kind = kinds_[layers[k].kind];
    double travellers = 0;
    for (std::size_t label = 0; label < leaving_.size(); ++label) {
      const std::size_t g = layers[k].first_group + label * destinations_.stride();
      const double mean = kind.leaving[g];
      if (mean < least_leaving_a_crowd || !has_plenty(kind.counts[g], mean)) continue;
      travellers += mean;
      if (travellers > most_net_travellers) return false;
      leaving_[label][k] = static_cast<float>(mean);
      draws_saved += std::min<double>(mean, starts[label + 1] - starts[label]);
    }
  }
  return draws_saved >= draws_per_pair * static_cast<double>(links_.size() * LinkPairs::size);
}

bool CrowdTravel::overdraws(std::span<const Layer> layers) const {
  for (std::size_t k = 0; k < layers.size(); ++k) {
    const double* counts = kinds_[layers[k].kind].counts + layers[k].first_group;
    for (std::size_t label = 0; label < gains_.size(); ++label) {
      if (counts[label * destinations_.stride()] + gains_[label][k] < 0) return true;
    }
  }
  return false;
}

void CrowdTravel::move(const Rows& arrived, const Rows& unsent, Streams& streams) {
  for (std::size_t first = 0; first < layers_.size(); first += layers_per_pass) {
    const auto layers = std::span(layers_).subspan(first, std::min(layers_per_pass, layers_.size() - first));
    if (!find_crowds(layers)) continue;
    std::ranges::fill(gains_, LayerGains{});
    add_net_flows(links_, leaving_.data(), gains_.data(), streams);
    if (overdraws(layers)) continue;
    for (std::size_t k = 0; k < layers.size(); ++k) {
      double* const gained = arrived[layers[k].kind];
      double* const waiting = unsent[layers[k].kind];
      for (std::size_t label = 0; label < gains_.size(); ++label) {
        const std::size_t g = layers[k].first_group + label * destinations_.stride();
        gained[g] = gains_[label][k];
        waiting[g] = leaving_[label][k] > 0 ? 0 : waiting[g];
      }
    }
  }
}

}  // namespace epijump::detail::engine
