#include "methods/nsfd/switched_map.hpp"

#include <algorithm>

namespace epijump::detail::engine {
namespace {

/// The secant iteration needs about five rounds, and more only if the step is far longer than any stay.
constexpr int most_landing_rounds = 50;
/// A step has landed when its weights move by less than this.
constexpr double landing_tolerance = 1e-13;
/// Each round lets a step find the surfaces that holding the earlier ones has pushed it across.
constexpr int most_crossing_rounds = 20;
/// A count that ends below zero by this share of what it held and gained has run out exactly.
constexpr double emptied_share = 1e-11;
/// As a share of a function's magnitude: its last digit. A change counts as measured if it is so many times that.
constexpr double last_digit = 1e-15;
constexpr double measurable_digits = 1000;

}  // namespace

// Swings of order 2 need no care here: the fixed step bounds how fast they get.
SwitchedMap::SwitchedMap(const SwitchedSystem& system)
    : system_(system), sliding_(system, {.highest_order = 1}), map_(system, system.first_side_slot) {}

std::span<const double> SwitchedMap::with_sides(double t, std::span<const double> state) {
  sliding_.choose_sides(t, state);
  return sliding_.balanced(t, state);
}

/// Steps with the present weights, and measures the surfaces at the end.
bool SwitchedMap::try_step(double t, double h, std::span<const double> state) {
  end_.assign(state.begin(), state.end());
  if (!map_.step(t, h, sliding_.sides().extended(state), end_, explicit_losses_)) return false;
  sliding_.sides().measure(t + h, end_);
  return true;
}

/// A surface that does not push back is crossed with the rates of the step's start, like any other change.
bool SwitchedMap::add_crossed(double t, std::span<const double> state, std::vector<Contact>& contacts) {
  const std::vector<Contact> crossed = sliding_.sides().crossed(contacts);
  if (crossed.empty()) return false;
  const SparseMatrix control = sliding_.control(t, sliding_.sides().extended(state), crossed, 1);
  const std::size_t known = contacts.size();
  for (Eigen::Index c = 0; c < control.rows(); ++c) {
    if (Sliding::pushes_back(crossed[c], control.coeff(c, c))) contacts.push_back(crossed[c]);
  }
  return contacts.size() > known;
}

// The ODE's slopes by the weights stand in for the map's, each row corrected by the ratio that the last round saw.
bool SwitchedMap::land(double t, double h, std::span<const double> state, std::span<const Contact> contacts) {
  Sides& sides = sliding_.sides();
  const auto each = [&](auto value_of) {
    Eigen::VectorXd values(contacts.size());
    for (Eigen::Index c = 0; c < values.size(); ++c) values[c] = value_of(contacts[c].first());
    return values;
  };
  const auto weights = [&] { return each([&](std::size_t i) { return sides.weight(i); }); };
  const auto overshoots = [&] { return each([&](std::size_t i) { return sides.distance(i) / h; }); };
  Eigen::VectorXd ratios = Eigen::VectorXd::Ones(std::ssize(contacts));
  for (int round = 0; round < most_landing_rounds; ++round) {
    const Eigen::VectorXd before = overshoots();
    // What is left of a count's last digit would keep the weights moving.
    const Eigen::VectorXd rounding = each([&](std::size_t i) { return last_digit * sides.magnitude(i) / h; });
    if (round > 0 && (before.cwiseAbs().array() <= rounding.array()).all()) break;
    const SparseMatrix control = sliding_.control(t, sides.extended(state), contacts, 1);
    const Eigen::VectorXd old_weights = weights();
    const double move = sliding_.relax(contacts, control, before.cwiseQuotient(ratios));
    if (move > 0 && !try_step(t, h, state)) return false;
    if (move <= landing_tolerance) break;
    const Eigen::VectorXd expected = control * (weights() - old_weights);
    const Eigen::VectorXd seen = overshoots() - before;
    for (Eigen::Index c = 0; c < ratios.size(); ++c) {
      const bool measurable = std::abs(seen[c]) > measurable_digits * rounding[c] && seen[c] * expected[c] > 0;
      if (measurable) ratios[c] = seen[c] / expected[c];
    }
  }
  return true;
}

bool SwitchedMap::step(double t, double h, std::span<double> state) {
  const std::size_t counts = system_.compartments * system_.groups();
  explicit_losses_.assign(counts, 1);
  for (bool overdrawn = true; std::exchange(overdrawn, false);) {
    sliding_.choose_sides(t, state);
    std::vector<Contact> contacts = sliding_.held();
    if (!try_step(t, h, state)) return false;
    for (int round = 0; round < most_crossing_rounds; ++round) {
      const bool more = add_crossed(t, state, contacts);
      if (contacts.empty() || (round > 0 && !more)) break;
      if (!land(t, h, state, contacts)) return false;
    }
    // A count that no condition protects is kept positive by Mickens' rule, in another try.
    for (std::size_t i = 0; i < counts; ++i) {
      if (end_[i] < -emptied_share * map_.explicit_loss(i) && explicit_losses_[i] && map_.explicit_loss(i) > 0) {
        explicit_losses_[i] = 0;
        overdrawn = true;
      }
    }
  }
  for (std::size_t i = 0; i < counts; ++i) {
    if (end_[i] <= emptied_share * map_.explicit_loss(i)) end_[i] = 0;
  }
  std::ranges::copy(end_, state.begin());
  return true;
}

}  // namespace epijump::detail::engine
