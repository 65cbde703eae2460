#include "theory/settle.hpp"

#include <algorithm>
#include <utility>

#include "analysis/namespace.hpp"
#include "engine/integrator.hpp"
#include "theory/on_surface.hpp"

namespace epijump::detail::analysis {
namespace {

/// As shares of the turnover: a drift that is rounding, one that very long implicit steps still reach, and one that
/// the linear solves for migration do.
constexpr double rounding = 1e-13;
constexpr double magnified_rounding = 1e-10;
constexpr double after_solves = 1e-8;
/// Stretches grow by this factor, up to 1e44 times the first.
constexpr double stretch_growth = 1.5;
constexpr int most_stretches = 250;
/// As shares of each count's peak: a change over a stretch that invites implicit steps, and how far they may go.
constexpr double little_change = 1e-6;
constexpr double short_way = 1e-4;
/// An implicit step that takes a count further below zero, as a share of its peak, has missed the equilibrium.
constexpr double largest_undershoot = 1e-3;
constexpr double implicit_step_growth = 3;
constexpr int most_implicit_steps = 60;
constexpr int steps_before_magnification = 10;
/// No real population is larger.
constexpr double unbounded = 1e30;
/// The work allowed, a few seconds at most: in entries of the jumps times steps, and in steps.
constexpr double most_work = 4e8;
constexpr double least_steps_allowed = 1000;
constexpr double most_steps_allowed = 50'000;
/// In explicit steps: locating a crossing, and an implicit step's share of a factorisation for each cube of its size.
constexpr double crossing_cost = 5;
constexpr double factorisation_cost = 1e-7;
/// The integrator's relative tolerance; and for a large model that, and the share of a count's peak that is a trace.
constexpr double path_tolerance = 1e-9;
constexpr double large_path_tolerance = 1e-7;
constexpr double large_trace = 1e-8;

/// Integrates over ever longer stretches until little changes in one, then finishes with implicit steps.
class Settler {
 public:
  Settler(VectorField& field, const Vector& start, const Indices& moving)
      : field_(field), moving_(moving), x_(start), peak_(start.cwiseAbs()), floor_(Vector::Zero(start.size())) {
    for (const double count : start) smallest_ = count == 0 ? smallest_ : std::min(smallest_, std::abs(count));
    for (Index i = 0; i < x_.size(); i += field.groups()) {
      if (field.system().may_be_negative(i / field.groups())) floor_.segment(i, field.groups()).fill(-INFINITY);
    }
    if (field.switched()) sliding_ = std::make_unique<Sliding>(*field.switched(), Sliding::Settings{});
  }

  LimitState run() {
    if (const auto rest = already_settled()) return {*rest, true};
    const double fastest = absolute(field_.jacobian(x_)).coeffs().sum() / static_cast<double>(x_.size());
    double horizon = fastest > 0 && std::isfinite(fastest) ? 1 / fastest : 1;
    Integrator integrator(problem());
    restart(integrator, 0);
    for (int stretch = 0; stretch < most_stretches; ++stretch, horizon *= stretch_growth) {
      const Vector before = x_;
      if (!follow(integrator, horizon)) break;
      if (const auto rest = already_settled()) return {*rest, true};
      if (!near(before, little_change)) continue;
      // Implicit steps that go far have found a slow process, which the integrator must follow first.
      if (const auto rest = finish(horizon); rest && near(*rest, short_way)) return {*rest, true};
    }
    if (const auto rest = finish(horizon)) return {*rest, false};
    throw NotApplicable("the ODE does not come to rest");
  }

 private:
  Vector state_of(const double* unknowns) const {
    return scatter(x_, moving_, Vector::Map(unknowns, std::ssize(moving_))).cwiseMax(floor_);
  }

  /// On the sides that were last chosen.
  Vector drift(const Vector& x) {
    if (!sliding_) return field_.drift(x);
    budget_.check(sliding_->work());
    Vector slope(x.size());
    sliding_->drift(0, field_.whole(x), {slope.data(), static_cast<std::size_t>(slope.size())});
    return slope;
  }

  void restart(Integrator& integrator, double t) {
    if (sliding_) {
      sliding_->choose_sides(t, field_.whole(x_));
      project(t);
    }
    const Vector start = gather(x_, moving_);
    integrator.start(t, {start.data(), moving_.size()});
  }

  void project(double t) {
    const auto whole = field_.whole(x_);
    std::vector<double> moved(whole.begin(), whole.end());
    sliding_->project(t, whole, moved);
    x_ = state_of(gather(Vector::Map(moved.data(), x_.size()), moving_).data());
  }

  /// Goes back to the first surface that the last step crossed, if any.
  void stop_at_crossing(Integrator& integrator, double from) {
    std::vector<double> unknowns(moving_.size());
    const auto state_at = [&](double t) {
      integrator.interpolate(t, unknowns);
      return state_of(unknowns.data());
    };
    const auto crossing =
        sliding_->first_crossing(from, integrator.time(), [&](double t) { return field_.whole(state_at(t)); });
    if (!crossing) return;
    x_ = state_at(*crossing);
    restart(integrator, *crossing);
    steps_ += crossing_cost;
  }

  OdeProblem problem() {
    const Index size = std::ssize(moving_);
    OdeProblem result{.size = moving_.size(),
                      .absolute_tolerance = trace_ / 10 * smallest_,
                      .relative_tolerance = large_ ? large_path_tolerance : path_tolerance};
    result.drift = [this, size](double, const double* x, double* slope) {
      Vector::Map(slope, size) = gather(drift(state_of(x)), moving_);
    };
    for (const Index i : moving_) result.clipped.push_back(floor_[i] == 0);
    if (sliding_) return result;
    result.jacobian = [this](double, const double* x) {
      auto slopes = submatrix(field_.jacobian(state_of(x)), moving_, moving_);
      slopes.prune([&](Index, Index j, double) { return x[j] >= floor_[moving_[j]]; });
      return slopes;
    };
    return result;
  }

  /// Returns false once the work allowed is spent, as it will be on a limit cycle.
  bool follow(Integrator& integrator, double horizon) {
    const double most_steps = std::clamp(most_work / static_cast<double>(field_.jumps().nonZeros() + 1),
                                         least_steps_allowed, most_steps_allowed);
    while (integrator.time() < horizon) {
      const double from = integrator.time();
      bool moved = false;
      try {
        moved = integrator.step(horizon);
      } catch (const RunError&) {
        return false;  // Stiff and large, which the implicit steps can still handle.
      }
      x_ = state_of(integrator.state().data());
      if (integrator.implicit()) steps_ += factorisation_cost * std::pow(moving_.size(), 3);
      if (moved && sliding_) stop_at_crossing(integrator, from);
      peak_ = peak_.cwiseMax(x_.cwiseAbs());
      if (!moved || !(field_.population(x_).maxCoeff() < unbounded)) throw NotApplicable("the ODE grows without bound");
      if (++steps_ > most_steps || integrator.time() == from) return false;
    }
    if (sliding_) project(horizon);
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
    if (field_.system().travel.size() != 1) return std::nullopt;
    Vector rates = field_.rates(x);
    for (Index k = 0; k < rates.size(); ++k) rates[k] = field_.channel_of(k).travels ? 0 : rates[k];
    const Vector local = moving_part(product(field_.jumps(), rates));
    if (!(local.array().abs() <= rounding * product(absolute(field_.jumps()), Vector(rates.cwiseAbs())).array())
             .all()) {
      return std::nullopt;
    }
    const Vector limit = after_migration(field_, x);
    return at_rest(limit, after_solves) ? std::optional(limit) : std::nullopt;
  }

  /// Backward Euler with growing steps turns into Newton's method, but keeps every conserved total on the way.
  std::optional<Vector> finish(double step) {
    Vector x = x_;
    const Vector ones = Vector::Ones(std::ssize(moving_));
    for (int round = 0; round < most_implicit_steps; ++round, step *= implicit_step_growth) {
      budget_.check();
      const auto jacobian = sliding_jacobian(field_, x);
      const Sparse matrix =
          plus(diagonal(ones / step), -1, submatrix(jacobian ? *jacobian : field_.jacobian(x), moving_, moving_));
      const Vector next =
          scatter(x, moving_, gather(x, moving_) + LinearSolver(matrix)(gather(field_.drift(x), moving_)));
      if (!next.allFinite() ||
          ((next - floor_).array() < -largest_undershoot * peak_.array() - little_change * smallest_).any())
        break;
      x = without_traces(field_.projected(next.cwiseMax(floor_)).cwiseMax(floor_));
      // Much longer steps would magnify rounding, so the aim is lowered if it has not been met by then.
      if (at_rest(x, round < steps_before_magnification ? rounding : magnified_rounding)) return x;
    }
    return std::nullopt;
  }

  VectorField& field_;
  const Indices& moving_;
  /// A large model gives up a few digits, most of whose cost lies in following the last traces of an epidemic.
  const bool large_ = field_.size() > max_dense_size;
  const double trace_ = large_ ? large_trace : rounding;
  std::unique_ptr<Sliding> sliding_;
  SlidingBudget budget_{field_};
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
