// The theorems on global stability for SIR with migration, standard incidence, and births that balance deaths.
#include <algorithm>

#include "theory/migration.hpp"

namespace epijump::detail::analysis {
namespace {

/// As shares: a death rate against recovery, a gap between two drifts, and one between two ratios, that are rounding.
constexpr double no_deaths = 1e-12;
constexpr double same_drift = 1e-11;
constexpr double same_ratio = 1e-9;
/// The form of the drift is tried on populations between these, which covers fractions and the whole world.
constexpr double least_trial_size = 1e-3;
constexpr double largest_trial_size = 1e13;

/// S' = d N - beta S I / N - d S + M S,  I' = beta S I / N - (gamma + d) I + M I,  R' = gamma I - d R + M R.
struct MigratingSir {
  Index s, i, r;  ///< Where each compartment starts in a state.
  Vector beta;
  double gamma, d;

  Vector drift(const Sparse& mobility, const Vector& x) const {
    const Index n = beta.size();
    Vector slope(x.size());
    for (const Index first : {s, i, r}) slope.segment(first, n) = product(mobility, Vector(x.segment(first, n)));
    for (Index g = 0; g < n; ++g) {
      const double people = x[s + g] + x[i + g] + x[r + g];
      const double incidence = beta[g] * x[s + g] * x[i + g] / people;
      slope[s + g] += d * (people - x[s + g]) - incidence;
      slope[i + g] += incidence - (gamma + d) * x[i + g];
      slope[r + g] += gamma * x[i + g] - d * x[r + g];
    }
    return slope;
  }
};

/// Reads the rates off the drift at a few states, then checks the whole form at others of very different sizes.
std::optional<MigratingSir> recognise(VectorField& field) {
  const System& system = field.system();
  if (system.compartments != 3 || system.infected.size() != 1 || system.dimensions.size() != 1) return std::nullopt;
  const Index n = field.groups();
  const Index i = field.infected()[0];
  const Sparse& mobility = field.routes().matrix();
  const Vector travel = product(mobility, Vector(Vector::Ones(n)));
  for (const Index s : {(i + n) % (3 * n), (i + 2 * n) % (3 * n)}) {
    const Index r = 3 * n - s - i;
    Vector x = Vector::Ones(3 * n);
    x.segment(r, n).setZero();
    const Vector slope = field.drift(x);
    const double gamma = slope[r];
    x.segment(i, n).setZero();
    x.segment(r, n).setOnes();
    const double d = field.drift(x)[s] - travel[0];
    const MigratingSir form{s, i, r, 2 * ((slope.segment(i, n) - travel).array() + gamma + d), gamma, d};
    bool fits = d > no_deaths * gamma && gamma >= 0;
    for (double size = least_trial_size; size < largest_trial_size && fits; size *= 10) {
      for (Index k = 0; k < x.size(); ++k) x[k] = size * std::exp(3 * std::sin(size + static_cast<double>(k * k)));
      fits = field.negligible(field.drift(x) - form.drift(mobility, x), x, same_drift);
    }
    if (fits) return form;
  }
  return std::nullopt;
}

std::optional<Migration::GlobalStability> by_theorem(const MigratingSir& sir, const Vector& endemic) {
  double lowest_ratio = INFINITY;
  double highest_ratio = 0;
  bool infectious_enough = true;
  for (Index g = 0; g < sir.beta.size(); ++g) {
    const double s = endemic[sir.s + g];
    const double i = endemic[sir.i + g];
    const double people = s + i + endemic[sir.r + g];
    if (people == 0) continue;
    lowest_ratio = std::min(lowest_ratio, s / i);
    highest_ratio = std::max(highest_ratio, s / i);
    infectious_enough = infectious_enough && sir.beta[g] * (s + i) / people >= sir.gamma;
  }
  const std::string claim = "The endemic equilibrium is globally stable, because ";
  if (highest_ratio <= lowest_ratio * (1 + same_ratio)) {
    return {{true, "li_shuai", claim + "S/I is the same in every region (Li and Shuai, 2009)."}};
  }
  if (!infectious_enough) return std::nullopt;
  return {{true, "muroya_enatsu_kuniya",
           claim + "beta (S + I)/N >= gamma in every region (Muroya, Enatsu and Kuniya, 2012)."}};
}

}  // namespace

Migration::GlobalStability global_stability(VectorField& field, const Analysis& analysis, const Migration& migration) {
  const auto sir = migration.attractors.size() == 1 ? recognise(field) : std::nullopt;
  if (sir && analysis.r0 && *analysis.r0 <= 1) {
    return {true, "r0_at_most_one",
            "The disease-free state is globally stable, because R0 <= 1 (a Lyapunov function from the Perron vector)."};
  }
  std::string local;
  for (const Equilibrium& equilibrium : analysis.equilibria) {
    const bool endemic = equilibrium.kind == Equilibrium::Kind::endemic;
    if (const auto proved = sir && endemic ? by_theorem(*sir, equilibrium.state) : std::nullopt) return *proved;
    if (equilibrium.stability == Stability::stable) local = endemic ? "endemic equilibrium" : "disease-free state";
  }
  const std::string why = sir ? "the disease persists, but neither sufficient condition holds."
                              : "the theorems cover only SIR with one attractor, incidence beta S I / N, and births "
                                "that balance deaths.";
  return {false, "",
          (local.empty() ? "Global" : "The " + local + " is locally stable; global") +
              " stability not established: " + why};
}

}  // namespace epijump::detail::analysis
