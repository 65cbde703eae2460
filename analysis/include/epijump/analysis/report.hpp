// Results to look at: SVG plots, and HTML reports that need no other file and no network.
#pragma once

#include <epijump/analysis/compare.hpp>
#include <epijump/analysis/sweep.hpp>
#include <epijump/engine/scenarios.hpp>

namespace epijump {

/// The mean and the outer quantiles over time, with the ODE and a few runs, which are simulated again from the model
/// and the options that gave the summary. Many groups are shown as totals and a heat map. Throws like `simulate`.
std::string to_svg(const Model& model, const Summary& summary, const Options& options = {});

/// The same without the ODE and the runs, so it simulates nothing.
std::string to_svg(const Summary& summary);

/// A panel for each variable and group, with all scenarios in it, and one for their differences if they have any.
std::string to_svg(const Model& model, const Scenarios& scenarios);

/// Curves and a bifurcation diagram for one parameter, heat maps for two. Throws InputError if more are varied.
std::string to_svg(const Sweep& sweep);

struct ReportOptions {
  std::string command{};  ///< What reproduces the results; it is shown at the end.
  double scale = 1;       ///< The one that the results were made with.
};

/// The conclusion in words, then the evidence. The phase plane is drawn by solving the model's ODE.
std::string to_html(const Model& model, const Analysis& analysis, const ReportOptions& options = {});
std::string to_html(const Model& model, const Comparison& comparison, const ReportOptions& options = {});

}  // namespace epijump
