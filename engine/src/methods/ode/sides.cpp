#include "engine/sides.hpp"

#include <algorithm>
#include <cassert>

namespace epijump::detail::engine {
namespace {

/// A crossing is located to the last digits of its time, and the function moves on by so much of it.
constexpr double time_rounding = 1e-13;
/// A path that slides has left once it is this many tolerances away. The integrator's own error is about ten.
constexpr double tolerances_to_leave = 100;
static_assert(2 * tolerances_to_leave * Sides::default_contact < Sides::widest_drift);
/// Coinciding surfaces have the same direction to this share, even where the state is only near them.
constexpr double same_direction = 1e-7;
/// A floor is still followed for a few steps beyond the largest located one, so that it comes back in step.
constexpr double floor_margin = 2;

std::vector<NodeId> scale_nodes(const SwitchedSystem& system) {
  std::vector<NodeId> nodes;
  for (const SwitchingSurface& surface : system.surfaces) nodes.push_back(surface.magnitude);
  nodes.insert(nodes.end(), system.gross_speeds.begin(), system.gross_speeds.end());
  for (const auto& probe : system.probes) nodes.insert(nodes.end(), probe.begin(), probe.end());
  return nodes;
}

double finite_or_zero(double x) { return std::isfinite(x) ? x : 0; }

}  // namespace

Sides::Sides(const SwitchedSystem& system, double contact, double least_time)
    : system_(system),
      groups_(system.groups()),
      contact_(contact),
      least_time_(least_time),
      functions_(system.graph, system.derivatives[0], system.slots),
      scales_(system.graph, scale_nodes(system), system.slots),
      extended_(system.state_size()),
      ranges_(system.surfaces.size() * groups_) {}

std::span<const double> Sides::extended(std::span<const double> state) {
  assert(state.size() == system_.first_side_slot * groups_);
  std::ranges::copy(state, extended_.begin());
  return extended_;
}

void Sides::measure(double t, std::span<const double> state) { functions_.run(t, extended(state)); }

double Sides::level(std::size_t i) const {
  const auto slot = surface(i).floor_slot;
  return slot ? extended_[*slot * groups_ + i % groups_] + 1 : 0;
}

double Sides::distance(std::size_t i) const { return function(i) - level(i); }

double Sides::clearance(std::size_t i) const {
  if (!surface(i).floor_slot) return std::abs(function(i));
  if (std::abs(function(i)) > system_.largest_floor + floor_margin) return INFINITY;
  const bool never_negative = system_.graph[surface(i).function].nonnegative;
  return std::abs(function(i) - std::max(std::round(function(i)), never_negative ? 1.0 : -INFINITY));
}

double Sides::gross_speed(std::size_t i) const {
  return finite_or_zero(std::abs(scales_[system_.surfaces.size() + i / groups_][i % groups_]));
}

double Sides::probe(std::size_t which, std::size_t i) const {
  return finite_or_zero(scales_[(2 + which) * system_.surfaces.size() + i / groups_][i % groups_]);
}

void Sides::set_side(std::size_t i, double level, double weight) {
  if (const auto slot = surface(i).floor_slot) extended_[*slot * groups_ + i % groups_] = level - 1;
  extended_[weight_entry(i)] = weight;
}

void Sides::set_weight(const Contact& contact, double weight) {
  assert(weight >= 0 && weight <= 1);
  for (const std::size_t i : contact.members) extended_[weight_entry(i)] = weight;
}

/// A path that has only drifted from its surface is put back. One that swings about it again is not.
bool Sides::still_held(std::size_t i) const {
  const Range& range = ranges_[i];
  if (range.order == 1) return std::abs(distance(i)) <= range.high - range.low;
  return range.order == 2 && in_range(i, function(i));
}

void Sides::take_side(std::size_t i) {
  ranges_[i].order = 0;
  set_side(i, std::floor(function(i)), surface(i).floor_slot || function(i) >= 0 ? 1 : 0);
}

std::vector<Contact> Sides::touch(double t, std::span<const double> state) {
  // The surfaces are visited in order, because the function of one may depend on the sides of those before it.
  const auto for_each_surface = [&](auto visit) {
    for (std::size_t i = 0; i < size(); ++i) {
      if (i % groups_ == 0 && (i == 0 || surface(i).nested)) measure(t, state);
      visit(i);
    }
  };
  std::vector<double> before(size());
  for (std::size_t i = 0; i < size(); ++i) before[i] = level(i) + weight(i);
  for_each_surface([&](std::size_t i) {
    if (!still_held(i)) take_side(i);
  });
  scales_.run(t, extended_);

  std::vector<Contact> contacts;
  for_each_surface([&](std::size_t i) {
    Range& range = ranges_[i];
    const bool held = still_held(i);
    if (!held) take_side(i);
    range.tolerance =
        contact_ * finite_or_zero(magnitude(i)) + time_rounding * std::max(t, least_time_) * gross_speed(i);
    if (held || clearance(i) <= range.tolerance) {
      set_side(i, std::round(function(i)), 1);
      const double weight_before = std::clamp(before[i] - level(i), 0.0, 1.0);
      contacts.push_back(
          {.members = {i}, .weight_before = weight_before, .was_held = held, .gross_speed = gross_speed(i)});
    }
    range.touched_value = function(i);
  });
  return merged(std::move(contacts));
}

std::vector<Contact> Sides::crossed(std::span<const Contact> known) {
  std::vector<char> is_known(size());
  for (const Contact& contact : known) {
    for (const std::size_t i : contact.members) is_known[i] = 1;
  }
  std::vector<Contact> contacts;
  for (std::size_t i = 0; i < size(); ++i) {
    if (is_known[i] || in_range(i, function(i))) continue;
    const bool rose = function(i) >= ranges_[i].high;
    set_side(i, level(i) - 1 + weight(i) + (rose ? 1 : 0), rose ? 0 : 1);
    contacts.push_back({.members = {i}, .weight_before = weight(i), .gross_speed = gross_speed(i)});
  }
  return merged(std::move(contacts));
}

/// Surfaces that face opposite ways stay apart: between `X >= 20` and `X <= 20` lies `X == 20`, with rates of its own.
bool Sides::coincide(std::size_t i, std::size_t j) const {
  if (!(probe(0, i) * probe(0, j) > 0)) return false;
  const double factor = probe(0, i) / probe(0, j);
  for (std::size_t which = 1; which < system_.probes.size(); ++which) {
    const double size = std::abs(probe(0, i)) + std::abs(probe(which, i));
    if (std::abs(probe(which, i) - factor * probe(which, j)) > same_direction * size) return false;
  }
  const double gap = (ranges_[i].touched_value - level(i)) - factor * (ranges_[j].touched_value - level(j));
  return std::abs(gap) <= 2 * tolerances_to_leave * (tolerance(i) + factor * tolerance(j));
}

std::vector<Contact> Sides::merged(std::vector<Contact> contacts) const {
  if (contacts.size() < 2) return contacts;
  const auto angle = [&](const Contact& contact) {
    return std::atan2(probe(1, contact.first()), probe(0, contact.first()));
  };
  std::ranges::stable_sort(contacts, {}, angle);
  std::vector<Contact> distinct;
  for (Contact& contact : contacts) {
    // No transition moves a function without slopes, so it needs no partner, and many such would all be compared.
    const bool movable = probe(0, contact.first()) != 0;
    Contact* same = nullptr;
    for (auto other = distinct.rbegin(); movable && !same && other != distinct.rend(); ++other) {
      if (angle(contact) - angle(*other) > 2 * same_direction) break;
      if (coincide(other->first(), contact.first())) same = &*other;
    }
    if (same) {
      same->members.push_back(contact.first());
    } else {
      distinct.push_back(std::move(contact));
    }
  }
  std::ranges::sort(distinct, {}, &Contact::first);
  return distinct;
}

void Sides::fix_ranges(std::span<const Contact> contacts) {
  for (std::size_t i = 0; i < size(); ++i) {
    const double width = surface(i).floor_slot ? 1 : INFINITY;
    const bool upper = weight(i) > 0;
    ranges_[i].low = level(i) - (upper ? 0 : width);
    ranges_[i].high = level(i) + (upper ? width : 0);
    ranges_[i].order = 0;
    const double last_located = system_.largest_floor + floor_margin;
    if (level(i) > last_located + 1) {
      ranges_[i].low = last_located;
      ranges_[i].high = INFINITY;
    } else if (level(i) < -last_located - 1) {
      ranges_[i].low = -INFINITY;
      ranges_[i].high = -last_located;
    }
  }
  for (const Contact& contact : contacts) {
    for (const std::size_t i : contact.members) {
      Range& range = ranges_[i];
      const double offset = range.touched_value - level(i);
      range.order = contact.order;
      if (contact.order > 0) {
        const double reach =
            contact.order == 1 ? tolerances_to_leave * tolerance(i) + std::abs(offset) : least_swing * magnitude(i);
        range.low = level(i) - reach;
        range.high = std::nextafter(level(i) + reach, INFINITY);
      } else if (weight(i) > 0) {
        // A path that leaves is allowed to start a rounding error behind the surface.
        range.low += 2 * std::min(offset, 0.0) - tolerance(i) / 2;
      } else if (magnitude(i) > 2 * std::abs(offset)) {
        // Not so at `X > 0`, where it could never get beyond that allowance when it comes back.
        range.high += 2 * std::max(offset, 0.0) + contact_ * magnitude(i) / 2;
      }
    }
  }
}

}  // namespace epijump::detail::engine
