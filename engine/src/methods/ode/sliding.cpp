#include "engine/sliding.hpp"

#include <algorithm>

#include "engine/integrator.hpp"
#include "job/work.hpp"

namespace epijump::detail::engine {
namespace {

/// A speed below this share of the flows that cancel in it is rounding.
constexpr double negligible_share = 1e-12;
/// Weights have converged when they move by less than this.
constexpr double weight_tolerance = 1e-13;
/// The speeds are linear in each weight, so one contact needs one round, and contacts that act on each other a few.
constexpr int most_newton_rounds = 20;
constexpr int most_sweeps = 200;

/// The rate of change that a contact's weight keeps at zero; for one that is not yet held, the speed.
int order_of(const Contact& contact, Sliding::Order order) { return order.value_or(std::max(contact.order, 1)); }

double negligible(const Contact& contact) { return contact.order == 2 ? 0 : negligible_share * contact.gross_speed; }

/// One row for each contact, from the matrix that `slopes_of` gives for its order.
template <class Slopes>
SparseMatrix rows_of(std::span<const Contact> contacts, Sliding::Order order, std::size_t surfaces,
                     Eigen::Index columns, Slopes slopes_of) {
  std::vector<Eigen::Triplet<double>> entries;
  for (int k = 0; k <= 2; ++k) {
    std::vector<int> row_of;
    for (int c = 0; c < std::ssize(contacts); ++c) {
      if (order_of(contacts[c], order) != k) continue;
      row_of.resize(surfaces, -1);
      row_of[contacts[c].first()] = c;
    }
    if (row_of.empty()) continue;
    const SparseMatrix all = slopes_of(k);
    for (int column = 0; column < all.cols(); ++column) {
      for (SparseMatrix::InnerIterator entry(all, column); entry; ++entry) {
        const int row = row_of[entry.row()];
        if (row >= 0 && std::isfinite(entry.value())) entries.emplace_back(row, column, entry.value());
      }
    }
  }
  SparseMatrix result(std::ssize(contacts), columns);
  result.setFromTriplets(entries.begin(), entries.end());
  return result;
}

void add_column(const SparseMatrix& matrix, Eigen::Index column, double factor, double* target) {
  for (SparseMatrix::InnerIterator entry(matrix, column); entry; ++entry) target[entry.row()] += factor * entry.value();
}

}  // namespace

Sliding::Sliding(const SwitchedSystem& system, const Settings& settings)
    : system_(system),
      highest_order_(settings.highest_order),
      sides_(system, settings.contact, settings.least_time),
      dynamics_(system),
      control_work_(sparse_slopes_work(system)) {}

Eigen::VectorXd Sliding::values(double t, std::span<const double> extended, std::span<const Contact> contacts,
                                Order order) {
  Eigen::VectorXd result(contacts.size());
  std::array<bool, 3> evaluated{};
  for (Eigen::Index c = 0; c < result.size(); ++c) {
    const int k = order_of(contacts[c], order);
    auto& evaluator = derivatives_[k].values;
    if (!evaluator) evaluator.emplace(system_.graph, system_.derivatives[k], system_.slots);
    if (!std::exchange(evaluated[k], true)) evaluator->run(t, extended);
    const double value = (*evaluator)[contacts[c].first() / system_.groups()][contacts[c].first() % system_.groups()];
    result[c] = std::isnan(value) ? 0 : value;
  }
  return result;
}

SparseSlopes& Sliding::by_weights(std::optional<SparseSlopes>& slopes, std::span<const NodeId> roots) {
  if (!slopes) slopes.emplace(system_, roots, system_.first_side_slot, system_.slots - system_.first_side_slot);
  return *slopes;
}

SparseMatrix Sliding::weight_directions(std::span<const Contact> contacts) const {
  const std::size_t first = system_.first_side_slot * system_.groups();
  std::vector<Eigen::Triplet<double>> entries;
  for (std::size_t c = 0; c < contacts.size(); ++c) {
    for (const std::size_t i : contacts[c].members) entries.emplace_back(sides_.weight_entry(i) - first, c, 1.0);
  }
  SparseMatrix directions(static_cast<Eigen::Index>(system_.state_size() - first), std::ssize(contacts));
  directions.setFromTriplets(entries.begin(), entries.end());
  return directions;
}

SparseMatrix Sliding::gradients(double t, std::span<const double> extended, std::span<const Contact> contacts,
                                Order order) {
  const auto counts = static_cast<Eigen::Index>(system_.compartments * system_.groups());
  return rows_of(contacts, order, sides_.size(), counts, [&](int k) {
    auto& slopes = derivatives_[k].by_counts;
    if (!slopes) slopes.emplace(system_, system_.derivatives[k], 0, system_.compartments);
    return slopes->at(t, extended);
  });
}

SparseMatrix Sliding::control(double t, std::span<const double> extended, std::span<const Contact> contacts,
                              Order order) {
  work_ += control_work_;
  const SparseMatrix directions = weight_directions(contacts);
  return rows_of(contacts, order, sides_.size(), std::ssize(contacts), [&](int k) {
    return by_weights(derivatives_[k].by_weights, system_.derivatives[k]).at(t, extended, &directions);
  });
}

SparseMatrix Sliding::jumps(double t, std::span<const double> extended, std::span<const Contact> contacts) {
  const SparseMatrix directions = weight_directions(contacts);
  return by_weights(jumps_, system_.drift).at(t, extended, &directions);
}

bool Sliding::pushes_back(const Contact& contact, double slope) { return slope < -negligible(contact); }

// Projected Gauss-Seidel. It needs no regular matrix, which two limits on one transition do not give.
double Sliding::relax(std::span<const Contact> contacts, const SparseMatrix& control, Eigen::VectorXd residuals) {
  double largest_move = 0;
  for (int sweep = 0; sweep < most_sweeps; ++sweep) {
    work_ += sweep_work(contacts.size() + control.nonZeros());
    bool moved = false;
    for (Eigen::Index c = 0; c < residuals.size(); ++c) {
      const double slope = control.coeff(c, c);
      const double old = sides_.weight(contacts[c].first());
      double weight = old;
      if (pushes_back(contacts[c], slope) && std::isfinite(residuals[c])) {
        weight = std::clamp(old - residuals[c] / slope, 0.0, 1.0);
      } else if (std::abs(residuals[c]) > negligible(contacts[c])) {
        weight = residuals[c] > 0 ? 1 : 0;
      }
      sides_.set_weight(contacts[c], weight);
      add_column(control, c, weight - old, residuals.data());
      largest_move = std::max(largest_move, std::abs(weight - old));
      moved = moved || std::abs(weight - old) > weight_tolerance;
    }
    if (!moved) break;
  }
  return largest_move;
}

void Sliding::balance(double t, std::span<const double> extended, std::span<const Contact> contacts) {
  for (int round = 0; round < most_newton_rounds && !contacts.empty(); ++round) {
    const SparseMatrix slopes = control(t, extended, contacts, {});
    if (relax(contacts, slopes, values(t, extended, contacts, {})) <= weight_tolerance) return;
    // A weight that has hit a bound may have changed which of the others have any effect.
    const auto inside = [&](const Contact& contact) { return std::abs(sides_.weight(contact.first()) - 0.5) < 0.5; };
    if (std::ranges::all_of(contacts, inside) &&
        relax(contacts, slopes, values(t, extended, contacts, {})) <= weight_tolerance)
      return;
  }
}

// Where the weight acts only on the second derivative, as a lockdown does on I in SEIR, the path swings about the
// surface, ever less and ever faster. Its limit is the slide on which that derivative is zero.
void Sliding::hold_swings(double t, std::span<const double> extended, const SparseMatrix& first_control) {
  const auto inert = [&](Eigen::Index c) { return std::abs(first_control.coeff(c, c)) <= negligible(touched_[c]); };
  std::vector<Eigen::Index> candidates;
  for (Eigen::Index c = 0; c < std::ssize(touched_); ++c) {
    if (inert(c) && sides_.magnitude(touched_[c].first()) > 0) candidates.push_back(c);
  }
  if (candidates.empty() || highest_order_ < 2) return;
  const Eigen::VectorXd speeds = values(t, extended, touched_, 1);
  const Eigen::VectorXd accelerations = values(t, extended, touched_, 2);
  const SparseMatrix slopes = control(t, extended, touched_, 2);
  bool any = false;
  for (const Eigen::Index c : candidates) {
    const std::size_t i = touched_[c].first();
    const double from_below = accelerations[c] - slopes.coeff(c, c) * sides_.weight(i);
    const double from_above = from_below + slopes.coeff(c, c);
    const double weakest_push = std::min(from_below, -from_above);
    const double swing = speeds[c] * speeds[c] / (2 * weakest_push);
    if (!(weakest_push > 0 && swing <= Sides::least_swing * sides_.magnitude(i))) continue;
    touched_[c].order = 2;
    any = true;
  }
  if (any) balance(t, extended, touched_);
}

void Sliding::choose_sides(double t, std::span<const double> state) {
  touched_ = sides_.touch(t, state);
  held_.clear();
  if (!touched_.empty()) {
    const auto extended = sides_.extended(state);
    balance(t, extended, touched_);
    hold_swings(t, extended, control(t, extended, touched_, 1));
    const SparseMatrix slopes = control(t, extended, touched_, {});
    const Eigen::VectorXd residuals = values(t, extended, touched_, {});
    for (Eigen::Index c = 0; c < residuals.size(); ++c) {
      Contact& contact = touched_[c];
      const double weight = sides_.weight(contact.first());
      const double slope = slopes.coeff(c, c);
      // A stock that has run out is held with all the weight on one side.
      const bool at_rest = pushes_back(contact, slope) && std::abs(residuals[c]) <= -negligible_share * slope;
      contact.order = (weight > 0 && weight < 1) || at_rest ? std::max(contact.order, 1) : 0;
      if (contact.order > 0) held_.push_back(contact);
    }
  }
  sides_.fix_ranges(touched_);
}

std::span<const double> Sliding::balanced(double t, std::span<const double> state) {
  const auto extended = sides_.extended(state);
  balance(t, extended, held_);
  return extended;
}

void Sliding::drift(double t, std::span<const double> state, std::span<double> result) {
  dynamics_.drift(t, balanced(t, state), result);
}

// Firing for a time d moves the function by d times the slope of its speed, and the speed by d times that of the
// second derivative. So one matrix serves both orders.
void Sliding::project(double t, std::span<const double> state, std::span<double> target) {
  if (held_.empty()) return;
  const auto extended = balanced(t, state);
  sides_.measure(t, state);
  Eigen::VectorXd gaps = values(t, extended, held_, 1);
  for (Eigen::Index c = 0; c < gaps.size(); ++c) {
    if (held_[c].order == 1) gaps[c] = sides_.distance(held_[c].first());
  }
  const SparseMatrix slopes = control(t, extended, held_, {});
  const SparseMatrix moves = jumps(t, extended, held_);
  constexpr int projection_sweeps = 3;  // The gaps are tiny, and what remains of them is taken up the next time.
  for (int sweep = 0; sweep < projection_sweeps; ++sweep) {
    for (Eigen::Index c = 0; c < gaps.size(); ++c) {
      const double weight = sides_.weight(held_[c].first());
      const bool leaving = held_[c].order == 2 && (weight == 0 || weight == 1);
      if (leaving || gaps[c] == 0 || !pushes_back(held_[c], slopes.coeff(c, c))) continue;
      const double duration = -gaps[c] / slopes.coeff(c, c);
      add_column(moves, c, duration, target.data());
      add_column(slopes, c, duration, gaps.data());
    }
  }
}

std::optional<double> Sliding::first_crossing(double from, double to, const StateAt& state_at) {
  const auto crossed = [&](double t) {
    sides_.measure(t, state_at(t));
    for (std::size_t i = 0; i < sides_.size(); ++i) {
      if (sides_.in_range(i, sides_.function(i))) continue;
      last_crossed_ = i;
      return true;
    }
    return false;
  };
  const auto look_time = [&](double k) { return k == looks_per_step ? to : from + (to - from) * k / looks_per_step; };
  std::vector<std::array<double, 3>> recent(sides_.size());
  sides_.measure(from, state_at(from));
  for (std::size_t i = 0; i < recent.size(); ++i) recent[i].fill(sides_.function(i));
  for (int k = 1; k <= looks_per_step; ++k) {
    if (crossed(look_time(k))) return first_time(look_time(k - 1), look_time(k), crossed);
    // A peak between two looks may graze a surface. The parabola through the last three says where to look as well.
    std::vector<double> peaks;
    for (std::size_t i = 0; i < recent.size(); ++i) {
      recent[i] = {recent[i][1], recent[i][2], sides_.function(i)};
      const auto [early, middle, late] = recent[i];
      const double offset = (early - late) / (2 * (early - 2 * middle + late));
      if (k > 1 && std::abs(offset) < 1 && !sides_.in_range(i, middle + (late - early) * offset / 4))
        peaks.push_back(look_time(k - 1 + offset));
    }
    std::ranges::sort(peaks);
    for (const double peak : peaks) {
      if (crossed(peak)) return first_time(look_time(k - 2), peak, crossed);
    }
  }
  return std::nullopt;
}

}  // namespace epijump::detail::engine
