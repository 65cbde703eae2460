#include <fmt/format.h>

#include <algorithm>

#include "analysis/series.hpp"
#include "render/html/theory.hpp"
#include "render/svg/ruler.hpp"

namespace epijump {
namespace {

using namespace detail::analysis;

const char* colour_of(Method method) { return palette[static_cast<std::size_t>(method)]; }

/// The methods, and the reference unless it is among them.
std::vector<const Curves*> all_curves(const Comparison& comparison) {
  std::vector<const Curves*> all;
  for (const MethodResult& result : comparison.methods) all.push_back(&result);
  if (std::ranges::count(all, comparison.reference.method, &Curves::method) == 0) all.push_back(&comparison.reference);
  return all;
}

std::vector<std::string> comparison_in_words(const Comparison& comparison) {
  const std::string reference = to_string(comparison.reference.method);
  const std::string best = to_string(comparison.recommended);
  std::vector<std::string> words{fmt::format("Use {}: no faster method was shown to agree with it.", best)};
  if (comparison.recommended != comparison.reference.method) {
    words = {fmt::format("Use {}: it is the fastest method that agrees with {}.", best, reference),
             fmt::format("The tolerance is {}. For {}, {}.", percent(comparison.tolerance), best,
                         comparison[comparison.recommended].reason)};
  }
  for (const auto& [about, text] : comparison.notes) {
    if (about == "faster") words.push_back(text);
  }
  if (!comparison.exact_reference())
    words.push_back(
        fmt::format("No exact method was used, so the reference, {}, is itself an approximation.", reference));
  words.push_back(theory_in_words(comparison.analysis)[0]);
  words.insert(words.end(), comparison.findings.begin(), comparison.findings.end());
  return words;
}

void write_verdicts(HtmlPage& document, const Comparison& comparison) {
  const auto share = [](double value) { return std::isfinite(value) ? percent(value) : ""; };
  Table verdicts{{"Method", "Runs", "Time", "Bound", "Verdict", "Why"}};
  Table errors{{"Method", "Mean", "Sd", "Distribution"}};
  const bool has_infected = !comparison.analysis.infected.empty();
  if (has_infected) errors[0].insert(errors[0].end(), {"Extinction", "Peak", "Infections"});
  for (const MethodResult& result : comparison.methods) {
    const std::string name = to_string(result.method);
    verdicts.push_back({name, result.runs > 0 ? rounded(static_cast<double>(result.runs)) : "",
                        duration(result.seconds), share(result.bound), to_string(result.verdict), result.reason});
    errors.push_back(
        {name, share(result.mean_error.value), share(result.sd_error.value), share(result.distribution_error.value)});
    for (const auto& error : {result.extinction_error, result.peak_error, result.infections_error}) {
      if (has_infected) errors.back().push_back(error ? share(error->value) : "");
    }
  }
  for (const auto& [method, reason] : comparison.skipped) {
    const bool failed = std::ranges::count(comparison.failed, method) > 0;
    verdicts.push_back({to_string(method), "", "", "", failed ? "failed" : "skipped", reason});
  }
  document.heading("Verdicts");
  document.paragraph(fmt::format(
      "All of a method's errors were shown to lie within its bound, and it agrees if that is within the tolerance of "
      "{}. An exact method agrees unless a gap shows. The seed is {}.",
      percent(comparison.tolerance), comparison.seed));
  document.table(verdicts, "lrrrl");
  document.paragraph(fmt::format(
      "These are the largest gaps from the reference, {}, chance included, as shares of each quantity's peak.",
      to_string(comparison.reference.method)));
  document.table(errors, "lr");
}

Figure means_over_the_ode(const Comparison& comparison) {
  const Grid& grid = comparison.grid;
  Figure figure{.caption = "Means of each method. Curves that agree hide each other."};
  if (grid.groups.size() > 1) figure.caption += " Groups are summed.";
  for (std::size_t v = 0; v < std::min(grid.variables.size(), most_panels); ++v) {
    Chart chart{grid.variables[v], time_axis(grid.calendar), {"number"}};
    for (const Curves* curves : all_curves(comparison)) {
      if (curves->method == Method::ode) continue;
      chart.marks.push_back({Style::line, colour_of(curves->method), grid.times, curve_of(grid, curves->mean, v),
                             to_string(curves->method)});
    }
    if (!comparison.ode.mean.empty())
      chart.marks.push_back({Style::dashed, ink, grid.times, curve_of(grid, comparison.ode.mean, v), "ode"});
    figure.charts.push_back(std::move(chart));
  }
  return figure;
}

Figure error_against_time(const Comparison& comparison) {
  Chart chart{"", {"seconds", true}, {"error of the mean or the sd, % of peak", true}};
  Figure figure{.caption = "Filled points agree with the reference. The error of an ensemble includes that of chance."};
  for (const MethodResult& result : comparison.methods) {
    const double error = 100 * std::max(result.mean_error.value, result.sd_error.value);
    if (error == 0) {
      chart.marks.push_back(
          {Style::x_rule, colour_of(result.method), {result.seconds}, {}, to_string(result.method) + " (no error)"});
    } else {
      chart.marks.push_back({result.verdict == Verdict::agrees ? Style::dots : Style::rings,
                             colour_of(result.method),
                             {result.seconds},
                             {error},
                             to_string(result.method)});
    }
  }
  chart.marks.push_back({Style::y_rule, ink, {}, {100 * comparison.tolerance, 80 * comparison.tolerance}, "tolerance"});
  figure.charts = {chart};
  return figure;
}

/// The same bins for every method, each a whole number of infections wide.
std::optional<Figure> final_sizes(const Comparison& comparison) {
  std::vector<const Curves*> spread = all_curves(comparison);
  std::erase_if(spread,
                [](const Curves* c) { return !c->final_size || (c->runs == 0 && c->method != Method::master); });
  Extent extent;
  for (const Curves* curves : spread) {
    const auto& [values, probabilities] = *curves->final_size;
    for (std::size_t k = 0; k < values.size(); ++k) extent.see(probabilities[k] > 1e-7 ? values[k] : NAN);
  }
  if (extent.empty()) return std::nullopt;
  const double first = std::round(extent.low) - 0.5;
  const double width = std::ceil((extent.high - first) / 60 + 1e-9);
  const auto bins = static_cast<std::size_t>((extent.high - first) / width) + 1;
  Chart chart{"", {"infections up to the end", false, false}, {"probability"}};
  for (const Curves* curves : spread) {
    const auto& [values, probabilities] = *curves->final_size;
    Mark steps{Style::line, colour_of(curves->method), {}, std::vector<double>(2 * bins), to_string(curves->method)};
    for (std::size_t k = 1; k <= 2 * bins; ++k) steps.x.push_back(first + width * static_cast<double>(k >> 1));
    for (std::size_t k = 0; k < values.size(); ++k) {
      const auto bin =
          static_cast<std::size_t>(std::clamp((values[k] - first) / width, 0.0, static_cast<double>(bins - 1)));
      steps.y[2 * bin + 1] = steps.y[2 * bin] += probabilities[k];
    }
    chart.marks.push_back(std::move(steps));
  }
  if (const auto& size = comparison.ode.final_size; size && !size->values.empty())
    chart.marks.push_back({Style::x_rule, ink, {size->values[0]}, {}, "ode"});
  return Figure{.charts = {chart}, .caption = fmt::format("Each bin is {} wide.", rounded(width))};
}

Figure convergence(const Scaling& scaling) {
  Chart chart{"", {"population, as a multiple of the model's", true}, {"distance from the ODE, share of peak", true}};
  const auto add = [&](const char* name, const std::vector<double>& values, std::optional<double> slope,
                       const char* theory, const char* colour) {
    const std::string label = slope ? fmt::format("{}: slope {:.2f}, in theory {}", name, *slope, theory) : name;
    chart.marks.push_back({Style::line, colour, scaling.scales, values, label});
    chart.marks.push_back({Style::dots, colour, scaling.scales, values});
  };
  add("single runs", scaling.fluctuation, scaling.fluctuation_slope, "-0.5", palette[0]);
  add("the mean", scaling.bias, scaling.bias_slope, "-1", palette[1]);
  chart.marks.push_back({Style::dashed, grey, scaling.scales, scaling.bias_noise, "noise in the mean"});
  return {.charts = {chart}, .caption = fmt::format("Ensembles of {}.", to_string(scaling.method))};
}

}  // namespace

std::string to_html(const Model& model, const Comparison& comparison, const ReportOptions& options) {
  HtmlPage document;
  document.conclusion(comparison_in_words(comparison));
  write_verdicts(document, comparison);
  document.heading("The methods and the ODE");
  document.figure(means_over_the_ode(comparison));
  document.heading("Error against time taken");
  document.figure(error_against_time(comparison));
  if (const auto figure = final_sizes(comparison)) {
    document.heading("Final size");
    document.figure(*figure);
  }
  document.heading("Convergence with population size");
  if (comparison.scaling) {
    document.figure(convergence(*comparison.scaling));
  } else {
    const bool tried = std::ranges::count(comparison.notes, "scaling", &Note::about) > 0;
    document.paragraph(tried ? "It could not be measured; the notes at the end say why."
                             : "Not measured. Ask for the scales 1, 10 and 100 to see how the runs near the ODE as the "
                               "population grows.");
  }
  write_theory(document, model, comparison.analysis, options.scale, comparison.grid.times.back());
  auto notes = comparison.notes;
  notes.insert(notes.end(), comparison.analysis.notes.begin(), comparison.analysis.notes.end());
  return finish_report(document, model, "The methods compared", notes, comparison.warnings, options,
                       to_text(comparison));
}

}  // namespace epijump
