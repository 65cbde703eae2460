#include "compare/theory_checks.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/wording.hpp"

namespace epijump::detail::analysis {
namespace {

/// A relative rise of the ODE below this is rounding.
constexpr double least_rise = 1e-9;
/// A curve that ends above this share of its top has a plateau, not a peak.
constexpr double plateau_share = 0.9;
/// An empty compartment is left with the rounding of the others, which is below this variance.
constexpr double rounding_variance = 1e-18;

const char* limit_of_prediction(const Model& model, const Analysis& theory) {
  if (!model.events.empty()) return "leaves out the events";
  if (theory.initial_reproduction_number) return "is for the disease-free state, and the runs start away from it";
  return "is for endless time, and for cases too few to affect each other";
}

void check_outbreak(const Model& model, const Evidence& ensemble, const Readout& readout, Comparison& comparison) {
  const Analysis& theory = comparison.analysis;
  const auto runs = static_cast<double>(ensemble.runs);
  OutbreakCheck check{.method = ensemble.method,
                      .predicted = theory.outbreak_probability,
                      .observed = ensemble.survivors_peak.count / runs,
                      .ode = total_curve(comparison.grid, comparison.ode.mean, readout.infected),
                      .mean = total_curve(comparison.grid, ensemble.mean, readout.infected),
                      .surviving_peak = ensemble.survivors_peak.mean,
                      .peak_time_sd = ensemble.survivors_peak_time.sd()};
  const double ode_peak = std::ranges::max(check.ode);
  const double tolerance = comparison.tolerance;
  if (ode_peak <= check.ode[0] * (1 + least_rise)) {
    comparison.notes.push_back({"outbreak", "The number infected never rises in the ODE, so there is no outbreak."});
    return;
  }
  check.standard_error = std::sqrt(check.observed * (1 - check.observed) / runs);
  for (const MeanAndSd& infected : ensemble.survivors_infected) {
    if (infected.count > 0) check.surviving_mean.push_back(infected.mean);
  }

  auto& findings = comparison.findings;
  if (1 - check.observed > tolerance) {
    findings.push_back(
        fmt::format("By chance, {} of the runs die out early. The ODE cannot, so it overstates the "
                    "average outbreak.",
                    percent(1 - check.observed)));
  }
  const double p = check.predicted.value_or(check.observed);
  const double noise = std::max(check.standard_error, std::sqrt(p * (1 - p) / runs));
  if (std::abs(p - check.observed) > tolerance + normal_threshold(false_alarm_rate / 2) * noise) {
    findings.push_back(fmt::format("Outbreaks are {} than predicted. The prediction {}.",
                                   p > check.observed ? "rarer" : "commoner", limit_of_prediction(model, theory)));
  }
  const double mean_peak = check.surviving_mean.empty() ? ode_peak : std::ranges::max(check.surviving_mean);
  const bool has_peak = check.ode.back() < plateau_share * ode_peak;
  if (has_peak && mean_peak < (1 - tolerance) * ode_peak && mean_peak < (1 - tolerance) * check.surviving_peak) {
    findings.push_back(
        fmt::format("Outbreaks peak at different times (sd {}), so their average curve is flatter: it "
                    "tops out at {}, although they peak at {} on average and the ODE at {}.",
                    rounded(check.peak_time_sd, 3), rounded(mean_peak, 3), rounded(check.surviving_peak, 3),
                    rounded(readout.ode_peak, 3)));
  }
  comparison.outbreak = std::move(check);
}

/// The sd of a compartment's total over the groups.
std::optional<double> predicted_sd(const Analysis& theory, const Equilibrium& equilibrium, Eigen::Index compartment) {
  if (!equilibrium.covariance) return std::nullopt;
  const auto groups = std::ssize(theory.groups);
  const auto first = compartment * groups;
  const double variance = equilibrium.covariance->block(first, first, groups, groups).sum();
  return variance < rounding_variance ? 0 : std::sqrt(variance);
}

struct EquilibriumCandidate {
  EquilibriumCheck check;
  double distance = 0;  ///< The ODE's largest from the equilibrium at t_end, as a share of each compartment's peak.
};

EquilibriumCandidate set_against(const Equilibrium& equilibrium, const Evidence& ensemble,
                                 const Comparison& comparison) {
  const Analysis& theory = comparison.analysis;
  const Grid& grid = comparison.grid;
  const auto& late = equilibrium.kind == Equilibrium::Kind::endemic ? ensemble.late_if_infected : ensemble.late;
  EquilibriumCheck check{.method = ensemble.method, .kind = equilibrium.kind, .runs = std::llround(late[0].count)};
  double distance = 0;
  for (std::size_t v = 0; v < grid.variables.size(); ++v) {
    const auto found = std::ranges::find(theory.compartments, grid.variables[v]);
    if (found == theory.compartments.end()) continue;
    const double level = theory.total(equilibrium.state, *found);
    if (std::isinf(level)) continue;
    check.rows.push_back({*found, level, late[v].mean,
                          predicted_sd(theory, equilibrium, found - theory.compartments.begin()), late[v].sd()});
    const auto ode = total_curve(grid, comparison.ode.mean, {&v, 1});
    distance = std::max(distance, std::abs(ode.back() - level) / std::max({std::ranges::max(ode), level, 1.0}));
  }
  check.reached = distance <= comparison.tolerance;
  return {check, distance};
}

void check_equilibrium(const Model& model, const Evidence& ensemble, Comparison& comparison) {
  std::vector<EquilibriumCandidate> candidates;
  for (const Equilibrium& equilibrium : comparison.analysis.equilibria) {
    if (equilibrium.stability == Stability::stable)
      candidates.push_back(set_against(equilibrium, ensemble, comparison));
  }
  if (candidates.empty()) {
    comparison.notes.push_back({"equilibrium", "No stable equilibrium is known to set the late ensemble against."});
    return;
  }
  const EquilibriumCheck check = std::ranges::min(candidates, {}, &EquilibriumCandidate::distance).check;
  auto& findings = comparison.findings;
  const double ended = 1 - static_cast<double>(check.runs) / static_cast<double>(ensemble.runs);
  const double faded = ended - (comparison.outbreak ? 1 - comparison.outbreak->observed : 0);
  if (faded > comparison.tolerance) {
    findings.push_back(
        fmt::format("In {} of the runs the infection takes hold but later fades out in a trough, whereas "
                    "the ODE recovers from any fraction of a case.",
                    percent(faded)));
  }
  if (check.runs == 0) {
    comparison.notes.push_back(
        {"equilibrium", "No run is still infected at the end, so none is near the endemic equilibrium."});
    return;
  }
  if (!check.reached) {
    findings.push_back(
        model.events.empty()
            ? "At the end even the ODE is still away from the equilibrium; a later --t-end would test it better."
            : "The equilibrium is that of the starting parameters, and events keep the ODE away from it.");
  }
  comparison.equilibrium = check;
}

}  // namespace

void check_against_theory(const Model& model, const Evidence& ensemble, const Readout& readout,
                          Comparison& comparison) {
  if (readout.infected.empty()) {
    comparison.notes.push_back({"outbreak", "The model has no `infected` list, so there is no outbreak to follow."});
  } else {
    check_outbreak(model, ensemble, readout, comparison);
  }
  check_equilibrium(model, ensemble, comparison);
}

}  // namespace epijump::detail::analysis
