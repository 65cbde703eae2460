// Which side of each surface a path is on, and which surfaces it touches.
#pragma once

#include "engine/surfaces.hpp"
#include "models/tape.hpp"

namespace epijump::detail::engine {

/// A surface that the state lies on. Surface k of group g is number k * groups + g. Those that coincide, as a
/// condition on a total does in all groups, are one contact and share a weight.
struct Contact {
  std::vector<std::size_t> members;
  double weight_before = 0;  ///< On the way here.
  bool was_held = false;
  /// 0 if the path leaves. Otherwise the weight holds it there, by keeping this derivative of the function at zero.
  int order = 0;
  double gross_speed = 0;  ///< The scale of the rounding in the first derivative.

  std::size_t first() const { return members[0]; }
};

/// Holds scratch space. A `state` has the slots of the original system, and no negative counts.
class Sides {
 public:
  /// As shares of a function's magnitude: the distance that counts as touching, a tenth of the integrator's tolerance;
  static constexpr double default_contact = 1e-10;
  /// the swings around a surface that count as sliding of order 2, which go on ever faster and never end;
  static constexpr double least_swing = 1e-6;
  /// and the most that a path strays from a surface while it slides with order 1.
  static constexpr double widest_drift = 3e-8;

  /// Rounding is taken to have built up for at least `least_time`.
  explicit Sides(const SwitchedSystem& system, double contact = default_contact, double least_time = 0);

  /// The state with the slots of the sides after it. Valid until the next call.
  std::span<const double> extended(std::span<const double> state);
  /// Takes every side from the state, and gives those surfaces that it lies on a weight of 1.
  std::vector<Contact> touch(double t, std::span<const double> state);
  /// Fixes the range of each function within which its side holds, once the contacts have their weights and orders.
  void fix_ranges(std::span<const Contact> contacts);

  /// Evaluates the switching functions, for the calls below.
  void measure(double t, std::span<const double> state);
  std::size_t size() const { return ranges_.size(); }
  double function(std::size_t i) const { return functions_[i / groups_][i % groups_]; }
  /// The function less its value on the surface that the weight belongs to.
  double distance(std::size_t i) const;
  /// To the nearest of all its surfaces.
  double clearance(std::size_t i) const;
  bool in_range(std::size_t i, double value) const {
    return !std::isfinite(value) || (value >= ranges_[i].low && value < ranges_[i].high);
  }
  /// The surfaces that the measured state has crossed, as contacts that keep their present side. They are compared
  /// at the state that was last touched.
  std::vector<Contact> crossed(std::span<const Contact> known);

  /// As of the last touch.
  double magnitude(std::size_t i) const { return scales_[i / groups_][i % groups_]; }
  double tolerance(std::size_t i) const { return ranges_[i].tolerance; }
  double weight(std::size_t i) const { return extended_[weight_entry(i)]; }
  void set_weight(const Contact& contact, double weight);
  std::size_t weight_entry(std::size_t i) const { return surface(i).weight_slot * groups_ + i % groups_; }

 private:
  struct Range {
    double low = -INFINITY, high = INFINITY;
    double tolerance = 0;
    double touched_value = 0;
    int order = 0;
  };

  const SwitchingSurface& surface(std::size_t i) const { return system_.surfaces[i / groups_]; }
  /// Where the function has the surface that the weight belongs to.
  double level(std::size_t i) const;
  void set_side(std::size_t i, double level, double weight);
  bool still_held(std::size_t i) const;
  void take_side(std::size_t i);
  double gross_speed(std::size_t i) const;
  double probe(std::size_t which, std::size_t i) const;
  bool coincide(std::size_t i, std::size_t j) const;
  std::vector<Contact> merged(std::vector<Contact> contacts) const;

  const SwitchedSystem& system_;
  std::size_t groups_;
  double contact_, least_time_;
  Evaluator functions_;
  Evaluator scales_;  ///< The magnitudes, the gross speeds and the probes.
  std::vector<double> extended_;
  std::vector<Range> ranges_;
};

}  // namespace epijump::detail::engine
