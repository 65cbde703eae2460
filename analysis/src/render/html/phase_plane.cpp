#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "analysis/series.hpp"
#include "render/html/theory.hpp"

namespace epijump::detail::analysis {
namespace {

Mark ode_path(const Model& model, const Options& options, const std::string& susceptible) {
  const Summary summary = simulate(model, options);
  const Grid& grid = summary.grid();
  const auto curve = [&](const std::string& name) {
    return curve_of(grid, summary.statistics().mean, grid.variable(name));
  };
  Mark path{Style::line, palette[0], curve(susceptible), std::vector<double>(grid.times.size()),
            "ODE from the initial state"};
  for (const auto& name : model.infected) std::ranges::transform(path.y, curve(name), path.y.begin(), std::plus{});
  return path;
}

/// The same model with a share of the susceptible infected at the start.
Model with_more_cases(Model model, const std::string& susceptible, double share) {
  const auto initial = [&](const std::string& name) {
    const Formula& formula = std::ranges::find(model.compartments, name, &Quantity::name)->value.entries[0];
    return std::visit([](const auto& value) { return fmt::format("({})", value); }, formula);
  };
  const std::string people = initial(susceptible);
  const std::string cases = initial(model.infected[0]);
  model.set(model.infected[0], fmt::format("{} + {} * {}", cases, share, people));
  model.set(susceptible, fmt::format("{} * {}", 1 - share, people));
  return model;
}

}  // namespace

std::optional<Figure> phase_plane(const Model& model, const Analysis& analysis, double scale,
                                  std::optional<double> t_end) {
  if (!analysis.disease_free || model.infected.empty() || !t_end || *t_end <= model.run.start) return std::nullopt;
  const auto& names = analysis.compartments;
  const auto without_disease = [&](const std::string& name) {
    const double total = analysis.total(*analysis.disease_free, name);
    return std::isfinite(total) ? total : 0;
  };
  const std::string susceptible = *std::ranges::max_element(names, {}, without_disease);
  const double everyone = without_disease(susceptible);
  if (everyone <= 0) return std::nullopt;

  const bool grouped = analysis.groups.size() > 1;
  const std::string all = grouped ? ", all groups" : "";
  Chart chart{"", {susceptible + all}, {fmt::format("{}{}", fmt::join(model.infected, " + "), all)}};
  const Options options{.method = Method::ode,
                        .t_end = t_end,
                        .every = (*t_end - model.run.start) / (grouped ? 300 : 3000),
                        .scale = scale,
                        .by = std::vector<std::string>{},
                        .quantiles = {}};
  try {
    chart.marks.push_back(ode_path(model, options, susceptible));
  } catch (const Error&) {
    return std::nullopt;
  }
  for (const double share : {0.05, 0.15, 0.3}) {
    if (grouped) break;
    try {
      Mark path = ode_path(with_more_cases(model, susceptible, share), options, susceptible);
      chart.marks.push_back({Style::faint, palette[0], std::move(path.x), std::move(path.y), "with more cases"});
    } catch (const Error&) {
      // One initial count may be written in terms of the other; the main path is enough then.
      break;
    }
  }
  chart.marks.push_back({Style::dots, palette[0], {chart.marks[0].x[0]}, {chart.marks[0].y[0]}, "start"});

  Figure figure;
  const bool one_class =
      std::ranges::count_if(names, [&](const auto& name) { return without_disease(name) > 1e-9 * everyone; }) == 1;
  if (analysis.r0 > 0.5 && std::isfinite(*analysis.r0) && one_class && !grouped) {
    chart.marks.push_back({Style::x_rule, ink, {everyone / *analysis.r0}, {}, "threshold"});
    figure.caption = fmt::format("The threshold is the disease-free {} divided by R₀: {}.", susceptible,
                                 rounded(everyone / *analysis.r0, 4));
  }
  for (const Equilibrium& point : analysis.equilibria) {
    const bool stable = point.stability == Stability::stable;
    chart.marks.push_back({stable ? Style::dots : Style::rings,
                           palette[1],
                           {analysis.total(point.state, susceptible)},
                           {analysis.total_infected(point.state)},
                           (point.stability ? to_string(*point.stability) + " " : "") + "equilibrium"});
  }
  if (!model.events.empty()) figure.caption += " The paths include the model's events; the analysis leaves them out.";
  figure.charts = {chart};
  return figure;
}

}  // namespace epijump::detail::analysis
