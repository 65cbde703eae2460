// The parts of a report that come from the analysis of the ODE. Both reports have them.
#pragma once

#include <epijump/analysis/report.hpp>

#include "analysis/html_page.hpp"

namespace epijump::detail::analysis {

/// What the analysis comes to, the main thing first.
std::vector<std::string> theory_in_words(const Analysis& analysis);

/// The threshold, the phase plane, the equilibria and the mobility. `t_end` is where the ODE's paths end.
void write_theory(HtmlPage& document, const Model& model, const Analysis& analysis, double scale,
                  std::optional<double> t_end);

/// The infected against the susceptible. Nothing if the model has no such compartments, or its ODE cannot be solved.
std::optional<Figure> phase_plane(const Model& model, const Analysis& analysis, double scale,
                                  std::optional<double> t_end);

void write_mobility(HtmlPage& document, const Migration& migration);

/// The notes, the command and the report as text; returns the whole page.
std::string finish_report(HtmlPage& document, const Model& model, std::string_view subtitle,
                          const std::vector<Note>& notes, const std::vector<std::string>& warnings,
                          const ReportOptions& options, const std::string& text);

}  // namespace epijump::detail::analysis
