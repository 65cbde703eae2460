#include "theory/threshold.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cassert>

#include "theory/disease_free.hpp"

namespace epijump::detail::analysis {
namespace {

/// A rate of leaving below this share of the rates of moving on is rounding.
constexpr double never_leaves = 1e-14;
/// The step in the logarithm of a parameter, which balances the errors of rounding and of curvature.
constexpr double log_step = 1e-4;
/// An elasticity below this is the rounding of that difference.
constexpr double least_elasticity = 1e-8;
constexpr Index most_groups_for_two_sides = 1000;

/// V is a non-singular M-matrix exactly when every case stays infected for a finite time.
bool infections_end(const Sparse& v_transposed, const LinearSolver& solve_transposed) {
  const Vector ones = Vector::Ones(v_transposed.rows());
  const Vector leaving = product(absolute(v_transposed), ones);
  if ((product(v_transposed, ones).array() <= never_leaves * leaving.array()).all()) return false;
  const Vector durations = solve_transposed(ones);
  return (durations.array() > 0).all() &&
         (durations.array() * v_transposed.diagonal().array() < 1 / never_leaves).all();
}

Reservoir assess(const Invasion& whole, const Indices& entries) {
  const Invasion part = whole.part(entries);
  const Sparse f = transposed(part.f);
  const Sparse v = transposed(part.v);
  const LinearSolver solve_v(v);
  if (!infections_end(v, solve_v)) return {entries, INFINITY};
  if (f.nonZeros() == 0) return {entries, 0};
  auto [r0, left] = perron([&](const Vector& u) { return solve_v(product(f, u)); }, Vector::Ones(f.rows()));
  return {entries, r0, std::move(left)};
}

void scale_value(Value& value, double factor) {
  for (Formula& entry : value.entries) {
    if (auto* number = std::get_if<double>(&entry)) {
      *number *= factor;
    } else {
      entry = fmt::format("({}) * {}", std::get<std::string>(entry), factor);
    }
  }
}

}  // namespace

Invasion linearise(VectorField& field, const Vector& x, const std::function<bool(const Channel&)>& is_new) {
  const Indices rates = where(field.jumps().cols(), [](Index) { return true; });
  const Sparse jumps = submatrix(field.jumps(), field.infected(), rates);
  const Sparse slopes = submatrix(field.rate_slopes(x), rates, field.infected());
  if (field.switched()) {
    const Vector steps = field.jumps_at_first_case(x);
    for_entries(jumps, [&](Index, Index rate, double) {
      if (steps[rate] == 0) return;
      throw NotApplicable(fmt::format("The rate of '{}' jumps with the first case, so there is no threshold.",
                                      field.channel_of(rate).name));
    });
  }
  const Sparse gains = mapped(jumps, [&](Index, Index rate, double amount) {
    const Channel& channel = field.channel_of(rate);
    return amount > 0 && (is_new ? is_new(channel) : channel.infections > 0) ? amount : 0;
  });
  Invasion invasion{product(gains, slopes), product(plus(gains, -1, jumps), slopes)};
  const auto check = [&](Index row, Index column, double value, bool right_sign) {
    if (std::isfinite(value) && right_sign) return;
    throw NotApplicable(fmt::format("While infection is rare, the effect of {} on {} is {}, so there is no threshold.",
                                    field.name(field.infected()[column]), field.name(field.infected()[row]),
                                    std::isfinite(value) ? "negative" : "not proportional to it"));
  };
  for_entries(invasion.f, [&](Index i, Index j, double value) { check(i, j, value, value > 0); });
  for_entries(invasion.v, [&](Index i, Index j, double value) { check(i, j, value, i == j || value < 0); });
  return invasion;
}

// F and V are both block triangular over the reservoirs, so R0 is the largest of theirs.
Threshold::Threshold(const Invasion& invasion) {
  for (const Indices& entries : strong_components(invasion.arcs())) reservoirs.push_back(assess(invasion, entries));
  std::ranges::stable_sort(reservoirs, std::greater{}, &Reservoir::r0);
}

Threshold Threshold::among(const Indices& entries) const {
  Threshold part = *this;
  std::erase_if(part.reservoirs, [&](const Reservoir& reservoir) {
    return std::ranges::none_of(reservoir.entries, [&](Index k) { return std::ranges::binary_search(entries, k); });
  });
  assert(!part.reservoirs.empty());
  return part;
}

Indices Threshold::entries() const {
  Indices all;
  for (const Reservoir& reservoir : reservoirs)
    all.insert(all.end(), reservoir.entries.begin(), reservoir.entries.end());
  std::ranges::sort(all);
  return all;
}

Indices Threshold::invaders() const {
  Indices entries;
  for (const Reservoir& reservoir : reservoirs) {
    if (reservoir.r0 > 1) entries.insert(entries.end(), reservoir.entries.begin(), reservoir.entries.end());
  }
  std::ranges::sort(entries);
  return entries;
}

double growth_rate(const Invasion& invasion) {
  const Sparse net = transposed(invasion.net());
  double largest = -INFINITY;
  for (const Indices& entries : strong_components(net)) {
    const Sparse block = submatrix(net, entries, entries);
    const auto map = [&](const Vector& x) { return product(block, x); };
    largest = std::max(largest, perron(map, Vector::Ones(block.rows())).value);
  }
  return largest;
}

double herd_immunity_threshold(VectorField& field, const Vector& disease_free, const Threshold& threshold) {
  double r0 = threshold.r0();
  if (r0 <= 1) return 0;
  // Immunity does not slow a new infection that takes no susceptible, such as shedding or infection at birth.
  const auto preventable = [&](const Channel& channel) { return takes_susceptible(field.system(), channel); };
  const auto counted_alike = [&](const Channel& channel) {
    const auto infects = [&](const Term& term) {
      return term.amount > 0 && field.is_infected(term.slot * field.groups());
    };
    return (channel.infections > 0) == (preventable(channel) && std::ranges::any_of(channel.changes, infects));
  };
  if (!std::ranges::all_of(field.system().channels, counted_alike)) {
    r0 = Threshold(linearise(field, disease_free, preventable)).among(threshold.entries()).r0();
  }
  if (std::isinf(r0))
    throw NotApplicable("The infection persists without anyone susceptible, so immunity cannot stop it.");
  return 1 - 1 / r0;
}

// With u and w the Perron vectors, R0 = u F w / u V w, and their own change affects it only to second order. The model
// is rebuilt, rather than differentiated, because a parameter may also act through the disease-free state.
std::vector<Elasticity> elasticities(const Model& model, const std::function<System(const Model&)>& build,
                                     const Vector& people, const Invasion& invasion, const Reservoir& leader) {
  const Invasion part = invasion.part(leader.entries);
  const LinearSolver solve_v(part.v);
  // The guess is exact where travel is balanced and there is one infected compartment.
  Vector guess(leader.entries.size());
  for (Index k = 0; k < guess.size(); ++k)
    guess[k] = people[leader.entries[k] % people.size()] * std::abs(leader.left[k]);
  guess = product(part.f, guess);
  constexpr double least_share = 1e-14;
  constexpr double least_guess = 1e-100;
  // The iteration needs a guess that is positive throughout.
  guess.array() += least_share * guess.maxCoeff() + least_guess;
  const Vector right = solve_v(perron([&](const Vector& y) { return product(part.f, solve_v(y)); }, guess).vector);
  const auto log_r0 = [&](const Invasion& at) {
    return std::log(leader.left.dot(product(at.f, right)) / leader.left.dot(product(at.v, right)));
  };

  Model changed = model;
  std::vector<Quantity*> parameters;
  for (Quantity& parameter : changed.parameters) parameters.push_back(&parameter);
  for (Dimension& dimension : changed.groups) {
    for (Quantity& column : dimension.columns) parameters.push_back(&column);
  }
  std::vector<Elasticity> result;
  for (Quantity* parameter : parameters) {
    const Value original = parameter->value;
    // Each side gives the logarithms of the factor and of R0. One that leaves the valid range stays at the centre.
    const auto side = [&](double step) {
      std::pair point(0.0, log_r0(part));
      scale_value(parameter->value, std::exp(step));
      try {
        VectorField other(build(changed));
        // The change may give a wait another stage.
        if (std::ssize(other.infected()) == invasion.f.rows())
          point = {step, log_r0(linearise(other, disease_free_state(other)).part(leader.entries))};
      } catch (const Error&) {
        point.first = 0;
      }
      parameter->value = original;
      return point;
    };
    // Rebuilding a large model takes most of the time of its analysis, and one side gives four digits.
    const auto above = side(log_step);
    const auto below =
        people.size() > most_groups_for_two_sides && above.first != 0 ? std::pair(0.0, log_r0(part)) : side(-log_step);
    const double slope = (above.second - below.second) / (above.first - below.first);
    result.push_back({parameter->name, std::abs(slope) < least_elasticity ? 0 : slope});
  }
  return result;
}

}  // namespace epijump::detail::analysis
