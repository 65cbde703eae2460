#include <fmt/format.h>

#include <epijump/analysis/compare.hpp>
#include <map>

#include "engine/method_traits.hpp"
#include "render/text/notes.hpp"

namespace epijump {
namespace detail::analysis {
namespace {

using engine::traits_of;

std::string share(double value) { return std::isfinite(value) ? fmt::format("{:.1f}%", 100 * value) : "-"; }

/// The ssa of the table is a second ensemble, and is judged like any other method.
bool is_reference(const Comparison& c, const MethodResult& m) {
  return m.method == c.reference.method && m.method != Method::ssa;
}

bool failed(const Comparison& c, Method method) { return std::ranges::count(c.failed, method) > 0; }

void write_verdicts(TextPage& page, const Comparison& c) {
  const bool has_infected = !c.analysis.infected.empty();
  std::map<int, std::vector<std::string>> by_rank;
  for (const MethodResult& m : c.methods) {
    const std::string extinct = m.extinct.empty() ? "-" : share(m.extinct.back());
    by_rank[traits_of(m.method).faithfulness_rank] = {to_string(m.method),
                                                      traits_of(m.method).summary,
                                                      m.runs > 0 ? rounded(static_cast<double>(m.runs)) : "-",
                                                      duration(m.seconds),
                                                      has_infected ? extinct : "",
                                                      is_reference(c, m) ? "-" : share(m.bound),
                                                      is_reference(c, m) ? "reference" : to_string(m.verdict)};
  }
  for (const auto& skipped : c.skipped) {
    const auto& traits = traits_of(skipped.method);
    by_rank[traits.faithfulness_rank] = {
        traits.name, traits.summary, "", "", "", "", failed(c, skipped.method) ? "failed" : "skipped"};
  }
  Table rows{{"method", "", "runs", "time", has_infected ? "extinct at end" : "", "bound", "verdict"}};
  for (const auto& [rank, row] : by_rank) rows.push_back(row);
  page.skip_line();
  page.table(rows, "llrrrrl");
  page.skip_line();
  page.paragraph(fmt::format(
      "All of a method's errors were shown, with {:g}% confidence, to lie within its bound. It agrees if that is "
      "within "
      "the tolerance of {:g}%, and differs if an error was shown to be beyond it. An exact method agrees unless it "
      "differs.",
      100 * (1 - false_alarm_rate), 100 * c.tolerance));
}

void write_reasons(TextPage& page, const Comparison& c) {
  std::vector<std::string> reasons;
  for (const MethodResult& m : c.methods) {
    if (m.verdict == Verdict::agrees) continue;
    const char* verdict = m.verdict == Verdict::differs ? "differs" : "is undecided";
    reasons.push_back(fmt::format("{} {}: {}.", to_string(m.method), verdict, m.reason));
  }
  for (const auto& [method, reason] : c.skipped)
    reasons.push_back(
        fmt::format("{} {}: {}.", to_string(method), failed(c, method) ? "failed" : "was skipped", reason));
  if (!reasons.empty()) page.skip_line();
  for (const auto& reason : reasons) page.paragraph(reason, "  - ");
}

void write_errors(TextPage& page, const Comparison& c) {
  const bool has_infected = !c.analysis.infected.empty();
  Table rows{{"method", "mean", "sd", "shape"}};
  if (has_infected) rows[0].insert(rows[0].end(), {"extinction", "peak", "infections"});
  for (const MethodResult& m : c.methods) {
    if (is_reference(c, m)) continue;
    rows.push_back(
        {to_string(m.method), share(m.mean_error.value), share(m.sd_error.value), share(m.distribution_error.value)});
    for (const auto& error : {m.extinction_error, m.peak_error, m.infections_error}) {
      if (has_infected) rows.back().push_back(error ? share(error->value) : "-");
    }
  }
  if (rows.size() == 1) return;
  page.heading("The largest gaps from the reference, chance included, as shares of each quantity's peak");
  page.table(rows, "lr");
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
  write_verdicts(page, c);
  write_reasons(page, c);
  write_errors(page, c);
  const bool agrees =
      std::ranges::any_of(c.methods, [](const MethodResult& m) { return m.verdict == Verdict::agrees; });
  page.heading(
      fmt::format("Recommended: {}, {}.", to_string(c.recommended),
                  agrees ? "the fastest method that agrees" : "the reference, as no method was shown to agree"));
  for (const auto& [about, text] : c.notes) {
    if (about == "faster") page.paragraph(text);
  }
  if (c.outbreak) write_outbreak(page, c, *c.outbreak);
  if (c.equilibrium) write_equilibrium(page, c, *c.equilibrium);
  if (!c.findings.empty()) page.skip_line();
  for (const auto& finding : c.findings) page.paragraph(finding, "  - ");
  if (c.scaling) write_scaling(page, *c.scaling);
  write_notes(page, c.notes, {"outbreak", "equilibrium", "recommended", "faster"});
  return page.text();
}

}  // namespace epijump
