// Travel out of crowds, as net flows. A crowd is a compartment in a group that so many people leave, and so many more
// stay in, that the law of a single link no longer shows in its count.
#pragma once

#include "methods/leap/net_flows.hpp"
#include "simd/rows.hpp"

namespace epijump::detail::engine {

/// One compartment that travels. About leaving[g] people leave each group g, never more than it has.
struct Travellers {
  const double* leaving;
  double* counts;
};

/// Whether so many stay at home that an overdraft is a one in 1e15 event.
inline bool has_plenty(double count, double leaving) {
  constexpr double spare_people = 8;
  constexpr double spare_deviations = 8;
  const double spare = count - leaving - spare_people;
  return spare > 0 && spare * spare > spare_deviations * spare_deviations * leaving;
}

/// Holds scratch space, so each thread needs its own.
class CrowdTravel {
 public:
  CrowdTravel(const Coupling& destinations, std::span<const LinkPairs> links, std::span<const Travellers> kinds,
              std::size_t groups);

  /// Where net flows pay, draws the travel of the crowds. `arrived` and `unsent` have a row for each kind. The first
  /// gets what each group gains by it, and the second the number that is still expected to leave.
  void move(const Rows& arrived, const Rows& unsent, Streams& streams);

 private:
  struct Layer {
    std::size_t kind, first_group;
  };

  /// Adds the layer to the next pass over the links, if it has enough crowds for that to pay.
  void offer(Layer layer);
  void pass_over_links(const Rows& arrived, const Rows& unsent, Streams& streams);
  bool overdraws() const;

  const Coupling& destinations_;
  std::span<const LinkPairs> links_;
  std::vector<Travellers> kinds_;
  std::vector<Layer> layers_, in_pass_;
  std::vector<LayerMeans> leaving_;  ///< 0 where there is no crowd.
  std::vector<LayerGains> gains_;
};

}  // namespace epijump::detail::engine
