// Draws an item in proportion to its weight, at a cost that does not grow with the number of items.
// This is composition-rejection (Slepoy, Thompson and Plimpton, 2008), with the rejection left to the caller.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <vector>

namespace epijump::detail::engine {

/// Each weight is rounded up to one of four ceilings in each octave, and items are kept in one bin for each ceiling.
class CompositionRejection {
 public:
  struct Draw {
    std::uint32_t item;
    double ceiling;  ///< The item's rounded weight.
  };

  explicit CompositionRejection(std::size_t items) : places_(items) {}

  void set(std::uint32_t item, double weight);
  /// Of the rounded weights.
  double total() const { return total_; }

  /// Draws that were made before this number last changed are out of date.
  std::uint64_t changes() const { return changes_; }

  /// `share` is uniform in [0, 1), and `bits` are random.
  Draw draw(double share, std::uint32_t bits) const {
    const double point = share * total_;
    std::size_t k = guide_[static_cast<int>(share * guide_size)];
    while (ends_[k] <= point) ++k;
    while (k > 0 && ends_[k - 1] > point) --k;
    const Bin& bin = bins_[k];
    return {bin.items[(std::uint64_t{bits} * bin.items.size()) >> 32], bin.ceiling};
  }

 private:
  static constexpr int guide_size = 512;

  struct Bin {
    double ceiling;
    std::vector<std::uint32_t> items;
  };
  struct Place {
    double ceiling = 0;
    std::uint32_t position = 0;
  };

  std::vector<Bin>::iterator bin_for(double ceiling);

  std::vector<Bin> bins_;     ///< Those that are not empty, heaviest first.
  std::vector<double> ends_;  ///< Their running total, padded with infinity.
  std::vector<Place> places_;
  /// Where to start looking for each share of the total. It is only a hint, so it may be somewhat out of date.
  std::array<std::uint16_t, guide_size> guide_{};
  double total_ = 0;
  std::uint64_t changes_ = 0;
};

}  // namespace epijump::detail::engine
