// The conditions on the state in a model's rates and triggers, however they are written.
#pragma once

#include "engine/namespace.hpp"
#include "models/system.hpp"

namespace epijump::detail::engine {

/// From this value on, one stair is less than half a percent.
constexpr double slight_stairs = 200;

/// A set of states across which a rate or a trigger changes its form.
struct Surface {
  enum class Kind {
    jump,    ///< A comparison, a number used as a condition, the zero of a factor such as 20 - Beds, or
             ///< the end of a source.
    kink,    ///< min, max or abs.
    stairs,  ///< floor.
  };

  Kind kind;
  NodeId node;  ///< The part of a rate or a trigger that changes its form.
  NodeId side;  ///< Constant until the surface is crossed.
  bool in_trigger = false;
};

/// The rates must be free of gates.
std::vector<Surface> find_surfaces(Kinetics& kinetics);

}  // namespace epijump::detail::engine
