#include "theory/settle.hpp"

#include <algorithm>
#include <utility>

#include "analysis/namespace.hpp"
#include "engine/integrator.hpp"

namespace epijump::detail::analysis {
namespace {

constexpr double rounding = 1e-13;

/// Integrates over ever longer stretches until little changes in one, then finishes with implicit steps.
class Settler {
 public:
  Settler(VectorField& field, const Vector& start, const Indices& moving)
      : field_(field), moving_(moving), x_(start), peak_(start.cwiseAbs()), floor_(Vector::Zero(start.size())) {
    for (const double count : start) smallest_ = count == 0 ? smallest_ : std::min(smallest_, std::abs(count));
    for (Index i = 0; i < x_.size(); i += field.groups()) {
      if (field.system().may_be_negative(i / field.groups())) floor_.segment(i, field.groups()).fill(-INFINITY);
    }
  }

  LimitState run() {
    if (const auto rest = already_settled()) return {*rest, true};
    const double fastest = absolute(field_.jacobian(x_)).coeffs().sum() / static_cast<double>(x_.size());
    double horizon = fastest > 0 && std::isfinite(fastest) ? 1 / fastest : 1;
    Integrator integrator(problem());
    const Vector start = gather(x_, moving_);
    integrator.start(0, {start.data(), moving_.size()});
    for (int stretch = 0; stretch < 250; ++stretch, horizon *= 1.5) {
      const Vector before = x_;
      if (!follow(integrator, horizon)) break;
      if (const auto rest = already_settled()) return {*rest, true};
      if (!near(before, 1e-6)) continue;
      // Implicit steps that go far have found a slow process, which the integrator must follow first.
      if (const auto rest = finish(horizon); rest && near(*rest, 1e-4)) return {*rest, true};
    }
    if (const auto rest = finish(horizon)) return {*rest, false};
    throw NotApplicable("the ODE does not come to rest");
  }

 private:
  Vector state_of(const double* unknowns) const {
    return scatter(x_, moving_, Vector::Map(unknowns, std::ssize(moving_))).cwiseMax(floor_);
  }

  OdeProblem problem() {
    const Index size = std::ssize(moving_);
    OdeProblem result{.size = moving_.size(),
                      .absolute_tolerance = trace_ / 10 * smallest_,
                      .relative_tolerance = large_ ? 1e-7 : 1e-9};
    result.drift = [this, size](double, const double* x, double* slope) {
      Vector::Map(slope, size) = gather(field_.drift(state_of(x)), moving_);
    };
    result.jacobian = [this, size](double, const double* x, double* matrix) {
      steps_ += std::pow(size, 3) / 1e5;  // An implicit step factorises this matrix, which counts as more work.
      for_entries(submatrix(field_.jacobian(state_of(x)), moving_, moving_), [&](Index i, Index j, double slope) {
        matrix[i * size + j] = x[j] < floor_[moving_[j]] ? 0 : slope;
      });
    };
    return result;
  }

  /// Returns false once the work allowed is spent, as it will be on a limit cycle.
  bool follow(Integrator& integrator, double horizon) {
    const double most_steps = std::clamp(4e8 / static_cast<double>(field_.jumps().nonZeros() + 1), 1000.0, 50'000.0);
    while (integrator.time() < horizon) {
      const double from = integrator.time();
      bool moved = false;
      try {
        moved = integrator.step(horizon);
      } catch (const RunError&) {
        return false;  // Stiff and large, which the implicit steps can still handle.
      }
      x_ = state_of(integrator.state().data());
      peak_ = peak_.cwiseMax(x_.cwiseAbs());
      if (!moved || !(field_.population(x_).maxCoeff() < 1e30)) throw NotApplicable("the ODE grows without bound");
      if (++steps_ > most_steps || integrator.time() == from) return false;
    }
    return true;
  }

  bool near(const Vector& other, double tolerance) const {
    return std::ranges::all_of(moving_, [&](Index i) {
      return field_.is_tally(i) || std::abs(x_[i] - other[i]) <= tolerance * peak_[i] + 10 * trace_ * smallest_;
    });
  }

  /// Zeroes what has all but vanished and is not being refilled. An emptied region must have S / N = 0, not 1.
  Vector without_traces(const Vector& x) {
    Vector clean = x;
    for (const Index i : moving_) clean[i] = std::abs(x[i]) <= trace_ * std::max(peak_[i], smallest_) ? 0 : x[i];
    for (bool refilled = clean != x; std::exchange(refilled, false);) {
      const Vector slope = field_.drift(clean);
      for (const Index i : moving_) {
        if (clean[i] != x[i] && slope[i] > 0) {
          clean[i] = x[i];
          refilled = true;
        }
      }
    }
    return clean;
  }

  Vector moving_part(const Vector& slope) const {
    return scatter(Vector::Zero(x_.size()), moving_, gather(slope, moving_));
  }
  bool at_rest(const Vector& x, double tolerance) {
    return field_.negligible(moving_part(field_.drift(x)), x, tolerance);
  }

  /// Once only travel goes on, its limit is known, however slowly the regions mix.
  std::optional<Vector> already_settled() {
    const Vector x = without_traces(x_);
    if (at_rest(x, rounding)) return x;
    if (!field_.system().travel) return std::nullopt;
    Vector rates = field_.rates(x);
    for (Index k = 0; k < rates.size(); ++k) rates[k] = field_.channel_of(k).travels ? 0 : rates[k];
    const Vector local = moving_part(product(field_.jumps(), rates));
    if (!(local.array().abs() <= rounding * product(absolute(field_.jumps()), Vector(rates.cwiseAbs())).array())
             .all()) {
      return std::nullopt;
    }
    const Vector limit = after_migration(field_, x);
    return at_rest(limit, 1e-8) ? std::optional(limit) : std::nullopt;
  }

  /// Backward Euler with growing steps turns into Newton's method, but keeps every conserved total on the way.
  std::optional<Vector> finish(double step) {
    Vector x = x_;
    const Vector ones = Vector::Ones(std::ssize(moving_));
    for (int round = 0; round < 60; ++round, step *= 3) {
      const Sparse matrix = plus(diagonal(ones / step), -1, submatrix(field_.jacobian(x), moving_, moving_));
      const Vector next =
          scatter(x, moving_, gather(x, moving_) + LinearSolver(matrix)(gather(field_.drift(x), moving_)));
      if (!next.allFinite() || ((next - floor_).array() < -1e-3 * peak_.array() - 1e-6 * smallest_).any()) break;
      x = without_traces(next.cwiseMax(floor_));
      // Much longer steps would magnify rounding, so the aim is lowered if it has not been met by then.
      if (at_rest(x, round < 10 ? rounding : 1e-10)) return x;
    }
    return std::nullopt;
  }

  VectorField& field_;
  const Indices& moving_;
  /// A large model gives up a few digits, most of whose cost lies in following the last traces of an epidemic.
  const bool large_ = field_.size() > max_dense_size;
  const double trace_ = large_ ? 1e-8 : rounding;
  Vector x_, peak_, floor_;
  double smallest_ = 1;
  double steps_ = 0;
};

}  // namespace

LimitState settle(VectorField& field, const Vector& start, const Indices& moving) {
  return Settler(field, start, moving).run();
}

Vector after_migration(VectorField& field, Vector x) {
  for (const Channel& channel : field.system().channels) {
    if (!channel.travels) continue;
    auto people = x.segment(static_cast<Index>(channel.changes[0].slot) * field.groups(), field.groups());
    if (people.any()) people = field.routes().limit(people);
  }
  return x;
}

}  // namespace epijump::detail::analysis
