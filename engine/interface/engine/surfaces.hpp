// The surfaces in the space of states at which rates jump, and the rates as blends of their values on either side.
#pragma once

#include "engine/namespace.hpp"
#include "models/system.hpp"

namespace epijump::detail::engine {

/// A comparison or a floor of the counts, present in every group. A comparison has one surface, where its switching
/// function is 0, and a floor has one at each whole number. A surface belongs to its upper side.
struct SwitchingSurface {
  NodeId function;
  NodeId magnitude;                       ///< The size of the terms that cancel in the function.
  std::size_t weight_slot;                ///< The weight of the upper side: 0, 1, or between them while sliding.
  std::optional<std::size_t> floor_slot;  ///< For a floor: its value on the lower side.
  bool nested;                            ///< The function reads the slots of earlier surfaces.
  std::size_t channel;                    ///< The first whose rate depends on it.
};

/// A system whose rates read the side of each surface from added slots, and so are continuous in the counts. They are
/// linear in each weight (Filippov 1988).
struct SwitchedSystem : System {
  std::vector<SwitchingSurface> surfaces;
  std::size_t first_side_slot = 0;
  /// Beyond this value a floor is evaluated as written: its steps are too many to stop at, and small against itself.
  double largest_floor = 0;
  std::vector<NodeId> observed;  ///< Blended at the surfaces that they share with the rates.

  /// The switching functions, and their first and second derivatives along the ODE at fixed weights.
  std::array<std::vector<NodeId>, 3> derivatives;
  std::vector<NodeId> drift;  ///< Of each slot before the added ones.
  /// How fast each function would move if no flows cancelled.
  std::vector<NodeId> gross_speeds;
  /// The slopes of the functions along unrelated mixtures of the jumps, which tell whether two surfaces are parallel.
  std::array<std::vector<NodeId>, 3> probes;

  /// "the condition in transition 'admitted' in group 'city'", for surface k of group g at k * groups + g.
  std::string describe(std::size_t surface_in_group) const;
};

/// Null if no rate jumps with the counts. Throws Unsupported if conditions are nested too deeply to be written out.
std::unique_ptr<const SwitchedSystem> switched_system(const System& system, std::span<const NodeId> observed = {});

/// A path that slides along `Beds < 20` holds 20 only to rounding. If there are surfaces, this widens each comparison
/// in a trigger by that much, so that `Beds >= 20` turns true once and `Beds > 20` never. In any
/// model, `Stock == 0` also holds below zero.
void widen_triggers(System& system);

}  // namespace epijump::detail::engine
