// Mickens' map for rates that jump with the counts. A step that would pass a surface which pushes back takes the
// weight that ends it on that surface (the implicit scheme of Acary and Brogliato 2010).
#pragma once

#include "engine/sliding.hpp"
#include "methods/nsfd/mickens_map.hpp"

namespace epijump::detail::engine {

/// Holds scratch space. The system must outlive it.
class SwitchedMap {
 public:
  explicit SwitchedMap(const SwitchedSystem& system);

  /// As MickensMap::step, on a state of the original system.
  bool step(double t, double h, std::span<double> state);
  /// The state with the slots of the sides after it, for what is observed.
  std::span<const double> with_sides(double t, std::span<const double> state);
  double work() const { return map_.work() + sliding_.work(); }
  /// The conditions that held the last step at its start.
  const std::vector<Contact>& held() const { return sliding_.held(); }

 private:
  bool try_step(double t, double h, std::span<const double> state);
  bool add_crossed(double t, std::span<const double> state, std::vector<Contact>& contacts);
  bool land(double t, double h, std::span<const double> state, std::span<const Contact> contacts);

  const SwitchedSystem& system_;
  Sliding sliding_;
  MickensMap map_;
  std::vector<double> end_;
  std::vector<char> explicit_losses_;  ///< Of each count: whether a loss that does not vanish with it is taken in full.
};

}  // namespace epijump::detail::engine
