#include "methods/ssa/composition_rejection.hpp"

#include <algorithm>
#include <cmath>

namespace epijump::detail::engine {

std::vector<CompositionRejection::Bin>::iterator CompositionRejection::bin_for(double ceiling) {
  const auto bin = std::ranges::lower_bound(bins_, ceiling, std::greater{}, &Bin::ceiling);
  return bin != bins_.end() && bin->ceiling == ceiling ? bin : bins_.insert(bin, {ceiling, {}});
}

void CompositionRejection::set(std::uint32_t item, double weight) {
  Place& place = places_[item];
  // An item stays in a bin that is a little too high, or it would hop to and fro at the edge.
  if (weight <= place.ceiling && weight >= 0.75 * place.ceiling) return;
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
  if (changes_ % 64 != 0) return;
  std::uint16_t k = 0;
  for (int cell = 0; cell < guide_size; ++cell) {
    while (ends_[k] <= total_ * cell / guide_size) ++k;
    guide_[cell] = k;
  }
}

}  // namespace epijump::detail::engine
