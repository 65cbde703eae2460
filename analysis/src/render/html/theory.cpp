#include "render/html/theory.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/series.hpp"
#include "render/text/analysis_text.hpp"
#include "render/text/routh_text.hpp"

namespace epijump {
namespace detail::analysis {
namespace {

std::string equilibrium_title(const Analysis& analysis, std::size_t k) {
  using Kind = Equilibrium::Kind;
  const Kind kind = analysis.equilibria[k].kind;
  const char* name = kind == Kind::disease_free ? "Disease-free" : kind == Kind::endemic ? "Endemic" : "Equilibrium";
  if (std::ranges::count(analysis.equilibria, kind, &Equilibrium::kind) == 1) return name;
  return fmt::format("{} {}", name,
                     std::ranges::count(std::span(analysis.equilibria).first(k + 1), kind, &Equilibrium::kind));
}

void write_threshold(HtmlPage& document, const Analysis& analysis) {
  Table rows{{"Quantity", "Value"}};
  const auto add = [&](const char* name, std::optional<double> value, bool share = false) {
    if (value) rows.push_back({name, share ? percent(*value) : rounded(*value, 4)});
  };
  add("Basic reproduction number, R₀", analysis.r0);
  add("Reproduction number at the initial state", analysis.initial_reproduction_number);
  add("Early growth rate", analysis.growth_rate);
  add("Herd immunity threshold", analysis.herd_immunity_threshold, true);
  add("Chance of an outbreak from the initial cases", analysis.outbreak_probability, true);
  if (analysis.bifurcation) rows.push_back({"Bifurcation at R₀ = 1", to_string(analysis.bifurcation->direction)});
  if (rows.size() == 1) return;
  document.heading("Threshold");
  document.table(rows, "lr");
  if (analysis.blocks.size() < 2) return;
  document.subheading("Independent blocks of infected compartments");
  document.table(block_table(analysis), "lrl");
}

void write_states(HtmlPage& document, const Analysis& analysis) {
  Table rows{{analysis.groups.size() > 1 ? "Totals over groups" : ""}, {"Stability"}};
  const std::size_t shown = std::min(analysis.compartments.size(), 2 * most_panels);
  for (std::size_t c = 0; c < shown; ++c) rows.push_back({analysis.compartments[c]});
  const auto add = [&](const std::string& title, const std::string& stability, const Eigen::VectorXd& state) {
    rows[0].push_back(title);
    rows[1].push_back(stability);
    for (std::size_t c = 0; c < shown; ++c)
      rows[c + 2].push_back(rounded(analysis.total(state, analysis.compartments[c])));
  };
  for (std::size_t k = 0; k < analysis.equilibria.size(); ++k) {
    const Equilibrium& point = analysis.equilibria[k];
    add(equilibrium_title(analysis, k), point.stability ? to_string(*point.stability) : "unknown", point.state);
  }
  if (analysis.final_state) add("After the epidemic", "", *analysis.final_state);
  document.table(rows, "lr");
  for (std::size_t k = 0; k < analysis.equilibria.size(); ++k) {
    if (analysis.equilibria[k].surfaces.empty()) continue;
    document.paragraph(equilibrium_title(analysis, k) + ", on a surface. " + surfaces_in_words(analysis.equilibria[k]));
  }
}

void write_eigenvalues(HtmlPage& document, const Analysis& analysis) {
  Figure figure{.caption =
                    "Eigenvalues of the Jacobian. One to the right of the dotted line makes an equilibrium unstable."};
  if (!analysis.conserved.empty()) figure.caption += " Those that are zero because a total is conserved do not count.";
  for (std::size_t k = 0; k < std::min(analysis.equilibria.size(), most_panels); ++k) {
    Mark decaying{Style::dots, palette[0]};
    Mark growing{Style::dots, palette[1]};
    double size = 0;
    for (const auto value : analysis.equilibria[k].eigenvalues) size = std::max(size, std::abs(value));
    if (analysis.equilibria[k].eigenvalues.empty()) continue;
    double height = 0;
    for (const auto value : analysis.equilibria[k].eigenvalues) {
      Mark& mark = value.real() > 1e-9 * size ? growing : decaying;
      mark.x.push_back(value.real());
      mark.y.push_back(value.imag());
      height = std::max(height, std::abs(value.imag()));
    }
    // Real eigenvalues and zeros would otherwise lie on the frame.
    height = std::max(1.1 * height, 0.1 * size);
    const Mark axis{Style::x_rule, ink, {0, -0.15 * size, 0.15 * size}, {-height, height}};
    figure.charts.push_back(
        {equilibrium_title(analysis, k), {"real part"}, {"imaginary part"}, {axis, decaying, growing}});
  }
  if (!figure.charts.empty()) document.figure(figure);
}

void write_routh_tables(HtmlPage& document, const Analysis& analysis) {
  for (std::size_t k = 0; k < analysis.equilibria.size(); ++k) {
    if (!analysis.equilibria[k].routh) continue;
    document.subheading(equilibrium_title(analysis, k) + ": Routh table");
    TextPage page;
    write_routh(page, *analysis.equilibria[k].routh);
    document.code(page.text());
  }
}

}  // namespace

std::vector<std::string> theory_in_words(const Analysis& analysis) {
  std::vector<std::string> words;
  if (analysis.r0) {
    const double r0 = *analysis.r0;
    words.push_back(fmt::format("R₀ is {}, so a few cases {}.", rounded(r0, 4),
                                std::abs(r0 - 1) < 1e-9 ? "just replace themselves"
                                : r0 > 1                ? "can start an epidemic"
                                                        : "die out"));
    if (r0 > 1 && analysis.outbreak_probability)
      words.push_back(
          fmt::format("The initial cases start one with a chance of {}.", percent(*analysis.outbreak_probability)));
  } else {
    words.emplace_back("This model has no R₀; the notes at the end say why.");
  }
  for (const Equilibrium& point : analysis.equilibria) {
    if (point.kind != Equilibrium::Kind::endemic || point.stability != Stability::stable) continue;
    words.push_back(fmt::format("The infection can persist{}, at a stable equilibrium with {} infected.",
                                analysis.r0 && *analysis.r0 < 1 ? " all the same if it starts from many cases" : "",
                                rounded(analysis.total_infected(point.state), 4)));
  }
  if (analysis.final_state && analysis.r0 > 1)
    words.emplace_back("In the ODE the epidemic burns out, and no infection remains.");
  return words;
}

void write_theory(HtmlPage& document, const Model& model, const Analysis& analysis, double scale,
                  std::optional<double> t_end) {
  write_threshold(document, analysis);
  if (const auto figure = phase_plane(model, analysis, scale, t_end)) {
    document.heading("Phase plane");
    document.figure(*figure);
  }
  if (!analysis.equilibria.empty()) {
    document.heading("Equilibria and stability");
    write_states(document, analysis);
    write_eigenvalues(document, analysis);
    write_routh_tables(document, analysis);
  }
  if (analysis.mobility) write_mobility(document, *analysis.mobility);
}

std::string finish_report(HtmlPage& document, const Model& model, std::string_view subtitle,
                          const std::vector<Note>& notes, const std::vector<std::string>& warnings,
                          const ReportOptions& options, const std::string& text) {
  Table rows{{"About", "Note"}};
  for (const auto& warning : warnings) rows.push_back({"warning", warning});
  for (const Note& note : notes) rows.push_back({note.about, note.text});
  if (rows.size() > 1) {
    document.heading("Notes");
    document.table(rows, "l");
  }
  document.heading("To reproduce");
  if (!options.command.empty()) document.code(options.command);
  document.paragraph(fmt::format("Made by epijump {}.", version()));
  document.folded("The results as text", text);
  return document.html(model.name.empty() ? "Model" : model.name, subtitle);
}

}  // namespace detail::analysis

std::string to_html(const Model& model, const Analysis& analysis, const ReportOptions& options) {
  detail::analysis::HtmlPage document;
  document.conclusion(detail::analysis::theory_in_words(analysis));
  std::optional<double> t_end = model.run.t_end;
  if (!t_end && analysis.growth_rate && std::abs(*analysis.growth_rate) > 1e-12)
    t_end = model.run.start + 50 / std::abs(*analysis.growth_rate);
  detail::analysis::write_theory(document, model, analysis, options.scale, t_end);
  return detail::analysis::finish_report(document, model, "What the ODE predicts", analysis.notes, analysis.warnings,
                                         options, to_text(analysis));
}

}  // namespace epijump
