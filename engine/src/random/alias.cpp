#include "random/alias.hpp"

#include <algorithm>

namespace epijump::detail::engine {

AliasTables::AliasTables(const Coupling& shares, std::size_t groups) {
  const auto& starts = shares.starts();
  const auto stride = static_cast<std::uint32_t>(shares.stride());
  const auto staying = starts.back();
  for (const auto label : shares.columns()) entries_.push_back({0, {label * stride, label * stride}});
  entries_.push_back({0, {0, 0}});
  for (std::uint32_t g = 0; g < groups; ++g) {
    const auto label = static_cast<std::uint32_t>(shares.label_of(g));
    const auto size = starts[label + 1] - starts[label];
    rows_.push_back(size == 0 ? Row{staying, 1, g} : Row{starts[label], size, g - label * stride});
  }
  std::vector<double> weights = shares.values();
  std::vector<std::uint32_t> light, heavy;
  for (std::size_t row = 0; row < shares.labels(); ++row) {
    const std::size_t size = starts[row + 1] - starts[row];
    if (size > longest_row) throw InputError("a region has more than a million destinations");
    light.clear();
    heavy.clear();
    for (auto e = starts[row]; e < starts[row + 1]; ++e)
      ((weights[e] *= static_cast<double>(size)) < 1 ? light : heavy).push_back(e);
    while (!light.empty() && !heavy.empty()) {
      const auto small = light.back();
      const auto large = heavy.back();
      light.pop_back();
      entries_[small].threshold =
          static_cast<std::uint32_t>(std::clamp(weights[small] * 0x1p32 + 0.5, 0.0, 0x1p32 - 1));
      entries_[small].offsets[1] = entries_[large].offsets[0];
      if ((weights[large] -= 1 - weights[small]) < 1) {
        light.push_back(large);
        heavy.pop_back();
      }
    }
  }
}

}  // namespace epijump::detail::engine
