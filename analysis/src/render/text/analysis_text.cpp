#include "render/text/analysis_text.hpp"

#include <fmt/format.h>

#include <span>

#include "analysis/wording.hpp"
#include "render/text/notes.hpp"
#include "render/text/routh_text.hpp"

namespace epijump {
namespace detail::analysis {
namespace {

using Complex = std::complex<double>;

/// Longer tables and lists are cut short; the JSON has everything.
constexpr std::size_t most_rows = 20;

std::string polynomial_text(const std::vector<double>& coefficients) {
  std::string text;
  for (std::size_t k = 0; k < coefficients.size(); ++k) {
    const std::size_t power = coefficients.size() - 1 - k;
    if (coefficients[k] == 0) continue;
    if (k > 0)
      text += fmt::format(" {} {:.6g}{}", coefficients[k] < 0 ? '-' : '+', std::abs(coefficients[k]), power ? " " : "");
    text += power > 1 ? fmt::format("s^{}", power) : power == 1 ? "s" : "";
  }
  return text;
}

std::string complex_list(const std::vector<Complex>& values) {
  std::vector<std::string> parts;
  for (const Complex& z : values) {
    if (z.imag() == 0) parts.push_back(rounded(z.real()));
    if (z.imag() > 0) parts.push_back(fmt::format("{} ± {}i", rounded(z.real()), rounded(z.imag())));
  }
  return listed(parts, 12);
}

/// A column for each compartment; a row for each group, if they are few, and for their total.
Table state_table(const Analysis& a, const Eigen::VectorXd& state, const std::string& label) {
  Table rows{{""}};
  rows[0].insert(rows[0].end(), a.compartments.begin(), a.compartments.end());
  const std::size_t groups = a.groups.size();
  for (std::size_t g = 0; groups > 1 && groups <= most_rows && g < groups; ++g) {
    rows.push_back({a.groups[g]});
    for (std::size_t c = 0; c < a.compartments.size(); ++c) rows.back().push_back(rounded(state[c * groups + g]));
  }
  rows.push_back({groups > 1 ? "total" : label});
  for (const auto& name : a.compartments) rows.back().push_back(rounded(a.total(state, name)));
  return rows;
}

void write_threshold(TextPage& page, const Analysis& a) {
  Table rows;
  if (a.r0) {
    rows.push_back({"R0", rounded(*a.r0),
                    *a.r0 > 1 + 1e-12   ? "above 1: the infection can invade"
                    : *a.r0 < 1 - 1e-12 ? "below 1: a few cases die out"
                                        : "on the threshold"});
  }
  if (a.period && a.averaged_r0) {
    rows.push_back({"R0 of the averaged rates", rounded(*a.averaged_r0),
                    fmt::format("no threshold; R0 above is for the period {}", rounded(*a.period))});
  }
  if (a.initial_reproduction_number) {
    rows.push_back(
        {"R at the start", rounded(*a.initial_reproduction_number), "for the initial population, at time 0"});
  }
  if (const auto rate = a.growth_rate) {
    const std::string pace = fmt::format("cases {} every {} time units", *rate > 0 ? "double" : "halve",
                                         rounded(std::log(2) / std::abs(*rate), 3));
    rows.push_back({"Growth rate", rounded(*rate), *rate == 0 ? "" : pace});
  }
  if (a.herd_immunity_threshold) {
    rows.push_back(
        {"Herd-immunity threshold", percent(*a.herd_immunity_threshold), "of the susceptible, chosen evenly"});
  }
  if (a.outbreak_probability) {
    rows.push_back({"Outbreak probability", percent(*a.outbreak_probability), "from the initial cases"});
  }
  if (a.bifurcation) {
    const bool forward = a.bifurcation->direction == Bifurcation::Direction::forward;
    rows.push_back({"Bifurcation at R0 = 1", to_string(a.bifurcation->direction),
                    forward ? "the endemic level rises smoothly from zero" : "the infection can persist below R0 = 1"});
  }
  if (rows.empty()) return;
  page.heading("Threshold");
  page.table(rows, "lrl");
}

void write_blocks(TextPage& page, const Analysis& a) {
  if (a.blocks.size() < 2) return;
  page.heading("Independent blocks of infected compartments");
  page.table(block_table(a), "lrl");
}

void write_next_generation(TextPage& page, const Analysis& a) {
  const Eigen::Index size = a.next_generation ? a.next_generation->rows() : 0;
  if (size < 2 || size > 8) return;
  Table rows(size + 1, {""});
  for (Eigen::Index i = 0; i < size; ++i) {
    const std::string& name = a.compartments[a.infected[i / a.groups.size()]];
    const std::string& group = a.groups[i % a.groups.size()];
    rows[0].push_back(rows[i + 1][0] = group.empty() ? name : fmt::format("{}[{}]", name, group));
    for (Eigen::Index j = 0; j < size; ++j) rows[i + 1].push_back(rounded((*a.next_generation)(i, j), 4));
  }
  page.heading("Next-generation matrix: new infections in each row from one case in each column");
  page.table(rows, "lr");
}

void write_elasticities(TextPage& page, const Analysis& a) {
  Table rows;
  for (const auto& [parameter, value] : a.elasticities) {
    if (value != 0) rows.push_back({parameter, std::isnan(value) ? "undefined" : fmt::format("{:+.4f}", value)});
  }
  if (rows.empty()) return;
  page.heading("Elasticities: the % change in R0 for 1% more of a parameter");
  page.table(rows, "lr");
}

void write_equilibrium(TextPage& page, const Analysis& a, const Equilibrium& e) {
  const char* titles[] = {"Disease-free equilibrium", "Endemic equilibrium", "Equilibrium"};
  page.heading(fmt::format("{}{}: {}", titles[static_cast<int>(e.kind)], e.surfaces.empty() ? "" : " on a surface",
                           e.stability ? to_string(*e.stability) : "stability not judged"));
  Table rows = state_table(a, e.state, "state");
  if (e.covariance) {
    rows.push_back({"stationary sd"});
    for (Eigen::Index first = 0, n = std::ssize(a.groups); first < e.state.size(); first += n) {
      const double variance = e.covariance->block(first, first, n, n).sum();
      rows.back().push_back(std::isnan(variance) ? "-" : rounded(std::sqrt(std::max(variance, 0.0)), 4));
    }
  }
  page.table(rows, "lr");
  if (!e.surfaces.empty() || !e.eigenvalues.empty()) page.skip_line();
  if (!e.surfaces.empty()) page.paragraph(surfaces_in_words(e));
  if (e.eigenvalues.empty()) return;
  page.paragraph("Eigenvalues: " + complex_list(e.eigenvalues));
  if (e.structural_zeros > 0) {
    page.paragraph(fmt::format("The verdict leaves out {} due to {}conserved totals or tallies.",
                               counted(e.structural_zeros, "zero"), e.surfaces.empty() ? "" : "the surface, "));
  }
  if (e.stability == Stability::neutral)
    page.paragraph("No disturbance grows, but some stay, as along a line of equilibria.");
  if (e.period) page.paragraph(fmt::format("Damped oscillations have a period of {}.", rounded(*e.period, 4)));
  if (e.map_stability && a.dt) {
    page.paragraph(fmt::format("Mickens' map with step {} is {}, with multipliers {}", rounded(*a.dt),
                               to_string(*e.map_stability), complex_list(e.map_eigenvalues)));
  }
  if (e.characteristic_polynomial.empty()) return;
  page.paragraph("Characteristic polynomial: " + polynomial_text(e.characteristic_polynomial));
  if (!e.routh) return;
  page.paragraph(e.structural_zeros > 0 ? "Routh table, without those zeros:" : "Routh table:");
  write_routh(page, *e.routh);
}

void write_migration(TextPage& page, const Migration& m) {
  const auto names = [&](const std::vector<std::size_t>& regions) {
    std::vector<std::string> labels(regions.size());
    std::ranges::transform(regions, labels.begin(), [&](std::size_t region) { return m.regions[region]; });
    return listed(labels);
  };
  page.heading(fmt::format(
      "Migration: {}, {}", counted(m.regions.size(), "region"),
      m.irreducible() ? "each reachable from every other" : "in " + counted(m.components.size(), "strong component")));
  for (std::size_t k = 0; k < std::min(m.attractors.size(), most_rows); ++k) {
    page.paragraph(fmt::format("Attractor{}: {}",
                               m.attractor_r0.empty() ? "" : " with R0 = " + rounded(m.attractor_r0[k]),
                               names(m.attractors[k])));
  }
  if (m.attractors.size() > most_rows)
    page.paragraph("and " + counted(m.attractors.size() - most_rows, "more attractor"));
  if (!m.source.empty()) page.paragraph("Source, which migration empties: " + names(m.source));
  if (m.endemic) page.paragraph("Endemic in the end: " + names(*m.endemic));
  if (m.r0_bounds) {
    page.paragraph(fmt::format("R0 lies between {} and {}, the range of the inhabited regions in isolation.",
                               rounded(m.r0_bounds->first), rounded(m.r0_bounds->second)));
  }
  if (m.global_stability) page.paragraph(m.global_stability->statement);
  Table rows{{m.dimension, "limit population", m.isolated_r0.empty() ? "" : "isolated R0"}};
  for (std::size_t r = 0; r < std::min(m.regions.size(), most_rows); ++r) {
    rows.push_back(
        {m.regions[r], rounded(m.limit_population[r]), m.isolated_r0.empty() ? "" : rounded(m.isolated_r0[r])});
  }
  page.skip_line();
  page.table(rows, "lr");
  if (m.regions.size() > most_rows)
    page.paragraph("and " + counted(m.regions.size() - most_rows, "more region") + " in the JSON");
}

}  // namespace

Table block_table(const Analysis& analysis) {
  const auto names = [](const std::vector<std::size_t>& positions, const std::vector<std::string>& all) {
    std::vector<std::string> chosen(positions.size());
    std::ranges::transform(positions, chosen.begin(), [&](std::size_t k) { return all[k]; });
    return listed(chosen);
  };
  Table rows{{"Block", "R0", "From the initial state"}};
  for (const InfectedBlock& block : std::span(analysis.blocks).first(std::min(analysis.blocks.size(), most_rows))) {
    const std::string where =
        block.groups.size() < analysis.groups.size() ? " in " + names(block.groups, analysis.groups) : "";
    rows.push_back({names(block.compartments, analysis.compartments) + where,
                    std::isinf(block.r0) ? "infinite" : rounded(block.r0),
                    block.reachable ? "reachable" : "not reachable"});
  }
  if (analysis.blocks.size() > most_rows)
    rows.push_back({"and " + counted(analysis.blocks.size() - most_rows, "more block"), "", ""});
  return rows;
}

std::string surfaces_in_words(const Equilibrium& equilibrium) {
  std::vector<std::string> parts;
  for (const auto& [transition, group, rate] : equilibrium.surfaces)
    parts.push_back(fmt::format("'{}'{} at {}", transition, group.empty() ? "" : " in " + group, rounded(rate)));
  return fmt::format(
      "It lies on the threshold of a condition, and is held there by a blend of the rates on either side: {}.",
      listed(parts));
}

}  // namespace detail::analysis

std::string to_string(Stability stability) {
  return stability == Stability::stable ? "stable" : stability == Stability::unstable ? "unstable" : "neutral";
}

std::string to_string(Equilibrium::Kind kind) {
  using Kind = Equilibrium::Kind;
  return kind == Kind::disease_free ? "disease_free" : kind == Kind::endemic ? "endemic" : "unclassified";
}

std::string to_string(Bifurcation::Direction direction) {
  return direction == Bifurcation::Direction::forward ? "forward" : "backward";
}

std::string to_text(const Analysis& analysis) {
  detail::analysis::TextPage page;
  page.heading(analysis.name.empty() ? "Analysis" : analysis.name);
  if (!analysis.conserved.empty())
    page.paragraph("The ODE conserves " + detail::analysis::listed(analysis.conserved, 4) + ".");
  detail::analysis::write_threshold(page, analysis);
  detail::analysis::write_blocks(page, analysis);
  detail::analysis::write_next_generation(page, analysis);
  detail::analysis::write_elasticities(page, analysis);
  if (analysis.final_state) {
    page.heading("Final state, when the epidemic is over");
    page.table(detail::analysis::state_table(analysis, *analysis.final_state, "state"), "lr");
  }
  for (const Equilibrium& equilibrium : analysis.equilibria)
    detail::analysis::write_equilibrium(page, analysis, equilibrium);
  if (analysis.mobility) detail::analysis::write_migration(page, *analysis.mobility);
  const bool lacks_mobility = std::ranges::count(analysis.notes, detail::analysis::no_mobility, &Note::text) > 0;
  detail::analysis::write_notes(page, analysis.notes, {lacks_mobility ? "mobility" : ""});
  return page.text();
}

}  // namespace epijump
