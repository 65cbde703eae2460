#include <fmt/format.h>

#include <epijump/analysis/compare.hpp>
#include <utility>

#include "render/text/notes.hpp"

namespace epijump {
namespace detail::analysis {
namespace {

std::string nature_of(Method method) {
  switch (method) {
    case Method::master: return "exact probabilities";
    case Method::ssa: return "exact random runs";
    case Method::hybrid: return "exact when few";
    case Method::tau: return "leaps of many events";
    case Method::sde: return "diffusion";
    case Method::lna: return "ODE with normal noise";
    case Method::ode: return "no randomness";
    case Method::nsfd: return "ODE in fixed steps";
  }
  return "";
}

std::string share(double value) { return fmt::format("{:.1f}%", 100 * value); }

void write_methods(TextPage& page, const Comparison& c) {
  const bool has_infected = !c.ode.extinct.empty();
  Table rows{
      {"method", "", "runs", "time", "error in", "error in", "error in", has_infected ? "extinct" : "", "verdict"},
      {"", "", "", "", "mean", "sd", "shape", has_infected ? "at end" : ""}};
  double noise = 0;
  for (const MethodResult& m : c.methods) {
    const bool is_reference = m.method == c.reference.method && m.method != Method::ssa;
    const auto error = [&](const Discrepancy& d) { return is_reference ? "-" : share(d.value); };
    rows.push_back({to_string(m.method), nature_of(m.method), m.runs > 0 ? rounded(static_cast<double>(m.runs)) : "-",
                    duration(m.seconds), error(m.mean_error), error(m.sd_error), error(m.distribution_error),
                    !m.extinct.empty() ? share(m.extinct.back())
                    : has_infected     ? "-"
                                       : "",
                    is_reference ? "reference" : to_string(m.verdict)});
    if (!is_reference) noise = std::max({noise, m.mean_error.margin, m.sd_error.margin});
  }
  page.skip_line();
  page.table(rows, "llrrrrrrl");
  page.skip_line();
  page.paragraph(fmt::format(
      "An error is the largest gap from the reference, as a share of that compartment's peak; \"shape\" compares whole "
      "distributions.{} A method differs if a gap exceeds the tolerance of {:g}%{}.",
      noise > 0 ? " Chance alone may give gaps of up to " + share(noise) + "." : "", 100 * c.tolerance,
      noise > 0 ? fmt::format(" by more than chance explains ({:g}% false alarms at most)", 100 * false_alarm_rate)
                : ""));

  bool first = true;
  const auto explain = [&](const std::string& text) {
    if (std::exchange(first, false)) page.skip_line();
    page.paragraph(text, "  - ");
  };
  for (const MethodResult& m : c.methods) {
    if (m.verdict == Verdict::agrees) continue;
    explain(fmt::format("{} {}: {}.", to_string(m.method), m.verdict == Verdict::differs ? "differs" : "is undecided",
                        m.reason));
  }
  for (const auto& [method, reason] : c.skipped) explain(fmt::format("{} was not run: {}.", to_string(method), reason));
}

void write_outbreak(TextPage& page, const Comparison& c, const OutbreakCheck& check) {
  const auto peak = [](const std::vector<double>& curve) {
    return curve.empty() ? "-" : rounded(std::ranges::max(curve), 3);
  };
  page.heading(fmt::format("The {} runs against the theory{}", to_string(check.method),
                           c.analysis.r0 ? " (R0 = " + rounded(*c.analysis.r0, 3) + ")" : ""));
  const std::string observed =
      percent(check.observed) + (check.standard_error > 0 ? " ± " + percent(check.standard_error) : "");
  page.table(
      {{"", "runs", "theory"},
       {"Chance of a major outbreak", observed, check.predicted ? percent(*check.predicted) : "-", "branching process"},
       {"Peak of the mean number infected", peak(check.mean), peak(check.ode), "ODE"},
       {"The same, in major outbreaks only", peak(check.surviving_mean), peak(check.ode), "ODE"}},
      "lrrl");
}

void write_equilibrium(TextPage& page, const Comparison& c, const EquilibriumCheck& check) {
  const bool endemic = check.kind == Equilibrium::Kind::endemic;
  page.heading(fmt::format("The {}{} at t = {}, against the stable equilibrium",
                           counted(check.runs, to_string(check.method) + " run"), endemic ? " still infected" : "",
                           rounded(c.grid.times.back())));
  Table rows{{"", "mean", "predicted", "sd", "predicted"}};
  for (const auto& row : check.rows) {
    rows.push_back({row.compartment, rounded(row.mean, 4), rounded(row.predicted_mean, 4), rounded(row.sd, 3),
                    row.predicted_sd ? rounded(*row.predicted_sd, 3) : "-"});
  }
  page.table(rows, "lr");
}

void write_scaling(TextPage& page, const Scaling& s) {
  const auto small = [](double value) { return fmt::format("{:.3g}%", 100 * value); };
  const auto slope = [](const std::optional<double>& value) { return value ? fmt::format("{:.2f}", *value) : "-"; };
  page.heading(
      fmt::format("Distance of {} from the ODE as the population grows, as a share of the peaks", to_string(s.method)));
  Table rows{{"scale", "runs", "bias of the mean", "its noise", "fluctuation"}};
  for (std::size_t k = 0; k < s.scales.size(); ++k) {
    rows.push_back({rounded(s.scales[k]), rounded(static_cast<double>(s.runs[k])), small(s.bias[k]),
                    small(s.bias_noise[k]), small(s.fluctuation[k])});
  }
  rows.push_back({"slope", "", slope(s.bias_slope), "", slope(s.fluctuation_slope)});
  rows.push_back({"theory", "", "-1.00", "", "-0.50"});
  page.table(rows, "lr");
}

}  // namespace
}  // namespace detail::analysis

std::string to_string(Verdict verdict) {
  return verdict == Verdict::agrees ? "agrees" : verdict == Verdict::differs ? "differs" : "undecided";
}

std::string to_text(const Comparison& comparison) {
  using namespace detail::analysis;
  const Comparison& c = comparison;
  const Curves& reference = c.reference;
  TextPage page;
  page.heading(fmt::format("{}: {} from t = 0 to {}{}", c.name.empty() ? "Comparison" : c.name,
                           listed(c.grid.variables), rounded(c.grid.times.back()),
                           c.grid.groups.size() < c.analysis.groups.size() ? ", summed over groups" : ""));
  const std::string basis = reference.method == Method::master ? "the master equation, which is exact"
                            : reference.method == Method::ssa
                                ? "a separate ensemble of " + counted(reference.runs, "exact run")
                                : to_string(reference.method) + ", which is not exact";
  page.paragraph(fmt::format("The reference is {}. Seed {}.", basis, c.seed), "");
  write_methods(page, c);
  const bool agrees =
      std::ranges::any_of(c.methods, [](const MethodResult& m) { return m.verdict == Verdict::agrees; });
  page.heading(
      fmt::format("Recommended: {}, {}.", to_string(c.recommended),
                  agrees ? "the fastest method that agrees" : "the reference, as no method was shown to agree"));
  if (c.outbreak) write_outbreak(page, c, *c.outbreak);
  if (c.equilibrium) write_equilibrium(page, c, *c.equilibrium);
  if (!c.findings.empty()) page.skip_line();
  for (const auto& finding : c.findings) page.paragraph(finding, "  - ");
  if (c.scaling) write_scaling(page, *c.scaling);
  write_notes(page, c.notes, {"outbreak", "equilibrium", "recommended"});
  return page.text();
}

}  // namespace epijump
