#include "methods/ssa/composition_rejection.hpp"

#include <algorithm>
#include <cmath>

namespace epijump::detail::engine {

namespace {

/// An item stays in its bin down to this share of the ceiling, or it would hop to and fro at the edge.
constexpr double lowest_share = 0.75;
/// The guide is only a hint, and renewing it costs as much as this many changes.
constexpr std::uint64_t changes_per_guide = 64;

}  // namespace

std::vector<CompositionRejection::Bin>::iterator CompositionRejection::bin_for(double ceiling) {
  const auto bin = std::ranges::lower_bound(bins_, ceiling, std::greater{}, &Bin::ceiling);
  return bin != bins_.end() && bin->ceiling == ceiling ? bin : bins_.insert(bin, {ceiling, {}});
}

void CompositionRejection::set(std::uint32_t item, double weight) {
  Place& place = places_[item];
  if (weight <= place.ceiling && weight >= lowest_share * place.ceiling) return;
  constexpr std::uint64_t dropped = (std::uint64_t{1} << 50) - 1;
  const auto ceiling = std::bit_cast<double>((std::bit_cast<std::uint64_t>(weight) + dropped) & ~dropped);
  ++changes_;
  if (place.ceiling > 0) {
    const auto bin = bin_for(place.ceiling);
    places_[bin->items[place.position] = bin->items.back()].position = place.position;
    bin->items.pop_back();
    if (bin->items.empty()) bins_.erase(bin);
  }
  place.ceiling = ceiling;
  if (ceiling > 0) {
    auto& items = bin_for(ceiling)->items;
    place.position = static_cast<std::uint32_t>(items.size());
    items.push_back(item);
  }
  // Summed afresh, so that no rounding error builds up over a run.
  total_ = 0;
  ends_.resize(std::max(ends_.size(), bins_.size() + 1));
  std::fill(ends_.begin() + std::ssize(bins_), ends_.end(), INFINITY);
  for (std::size_t k = 0; k < bins_.size(); ++k)
    ends_[k] = total_ += bins_[k].ceiling * static_cast<double>(bins_[k].items.size());
  if (changes_ % changes_per_guide != 0) return;
  std::uint16_t k = 0;
  for (int cell = 0; cell < guide_size; ++cell) {
    while (ends_[k] <= total_ * cell / guide_size) ++k;
    guide_[cell] = k;
  }
}

}  // namespace epijump::detail::engine
