// The analyses of release 0.1. Results are rebuilt field by field, which fixes the fields' order.
#include <epijump/analysis/analyze.hpp>
#include <epijump/analysis/compare.hpp>
#include <epijump/analysis/report.hpp>
#include <epijump/analysis/routh.hpp>
#include <epijump/analysis/show.hpp>
#include <epijump/analysis/sweep.hpp>
#include <epijump/models/files.hpp>
#include <numbers>
#include <type_traits>

#include "checks.hpp"

namespace released {
namespace {

using Kind = ej::Equilibrium::Kind;
using Direction = ej::Bifurcation::Direction;
using Repair = ej::RouthTable::Row::Repair;

static_assert(ascending(ej::Stability::stable, ej::Stability::unstable, ej::Stability::neutral));
static_assert(ascending(Kind::disease_free, Kind::endemic, Kind::unclassified));
static_assert(ascending(Direction::forward, Direction::backward));
static_assert(ascending(Repair::none, Repair::zero_pivot, Repair::zero_row));
static_assert(ascending(ej::Verdict::agrees, ej::Verdict::differs, ej::Verdict::undecided));
static_assert(ej::false_alarm_rate > 0 && ej::false_alarm_rate <= 0.01);
static_assert(std::is_base_of_v<ej::Curves, ej::MethodResult>);

void use_words() {
  EXPECT(ej::to_string(ej::Stability::stable) == "stable" && ej::to_string(ej::Stability::unstable) == "unstable");
  EXPECT(ej::to_string(ej::Stability::neutral) == "neutral" && ej::to_string(Kind::disease_free) == "disease_free");
  EXPECT(ej::to_string(Kind::endemic) == "endemic" && ej::to_string(Kind::unclassified) == "unclassified");
  EXPECT(ej::to_string(Direction::forward) == "forward" && ej::to_string(Direction::backward) == "backward");
  EXPECT(ej::to_string(ej::Verdict::agrees) == "agrees" && ej::to_string(ej::Verdict::differs) == "differs");
  EXPECT(ej::to_string(ej::Verdict::undecided) == "undecided");
}

void use_routh() {
  // (s + 1)(s^2 + 1)
  const ej::RouthTable t = ej::routh(Names{"1", "1", "1", "2/2"});
  const ej::RouthTable table{
      .discrete = t.discrete, .rows = t.rows, .left = t.left, .imaginary = t.imaginary, .right = t.right};
  EXPECT(!table.discrete && table.left == 1 && table.imaginary == 2 && table.right == 0 && !table.stable());
  const ej::RouthTable::Row& r = table.rows.at(0);
  const ej::RouthTable::Row row{.power = r.power, .values = r.values, .exact = r.exact, .repair = r.repair};
  EXPECT(row.power == 3 && row.values == Numbers{1, 1} && row.exact == Names{"1", "1"} && row.repair == Repair::none);
  EXPECT(table.rows.at(2).repair == Repair::zero_row);
  EXPECT(ej::routh(Numbers{1, 0, 1, 1}).rows.at(1).repair == Repair::zero_pivot);
  EXPECT(ej::routh(Numbers{1, -0.5}, ej::RouthOptions{.discrete = true}).stable());
  EXPECT(ej::routh(Names{"1", "2"}, {.discrete = true}).right == 1);
  EXPECT(!ej::to_text(t).empty() && mentions(ej::to_json(t), "\"table\""));
}

void use_equilibrium(const ej::Equilibrium& e) {
  const ej::Equilibrium point{.kind = e.kind,
                              .state = e.state,
                              .stability = e.stability,
                              .eigenvalues = e.eigenvalues,
                              .structural_zeros = e.structural_zeros,
                              .characteristic_polynomial = e.characteristic_polynomial,
                              .routh = e.routh,
                              .map_eigenvalues = e.map_eigenvalues,
                              .map_stability = e.map_stability,
                              .covariance = e.covariance,
                              .period = e.period};
  EXPECT(point.kind == Kind::endemic && within(point.state[1], 200) && point.stability == ej::Stability::stable);
  EXPECT(within(point.eigenvalues.at(1).real(), -0.5) && point.structural_zeros == 1);
  EXPECT(within(point.characteristic_polynomial.at(1), 0.5) && present(point.routh).stable());
  EXPECT(within(std::abs(point.map_eigenvalues.at(1)), 0.75) && point.map_stability == ej::Stability::stable);
  EXPECT(within(present(point.covariance)(1, 1), 200) && !point.period);
}

void use_analyze(const ej::Model& sis, const ej::Model& sir) {
  const ej::Analysis a = ej::analyze(sis, ej::AnalyzeOptions{.dt = 1, .scale = 2, .elasticities = true});
  const ej::Analysis copy{.name = a.name,
                          .compartments = a.compartments,
                          .dimensions = a.dimensions,
                          .groups = a.groups,
                          .infected = a.infected,
                          .dt = a.dt,
                          .disease_free = a.disease_free,
                          .next_generation = a.next_generation,
                          .r0 = a.r0,
                          .initial_reproduction_number = a.initial_reproduction_number,
                          .growth_rate = a.growth_rate,
                          .herd_immunity_threshold = a.herd_immunity_threshold,
                          .outbreak_probability = a.outbreak_probability,
                          .elasticities = a.elasticities,
                          .bifurcation = a.bifurcation,
                          .final_state = a.final_state,
                          .conserved = a.conserved,
                          .equilibria = a.equilibria,
                          .mobility = a.mobility,
                          .notes = a.notes,
                          .warnings = a.warnings};
  EXPECT(copy.name == "SIS" && a.compartments == Names{"S", "I"} && a.dimensions.empty() && a.groups == Names{""});
  EXPECT(a.infected == Positions{1} && a.dt == 1 && a.conserved.size() == 1 && !a.mobility);
  EXPECT(within(a.total(present(a.disease_free), "S"), 400) && within(present(a.next_generation)(0, 0), 2));
  EXPECT(within(present(a.r0), 2) && within(a.initial_reproduction_number.value_or(2), 2, 0.1));
  EXPECT(within(present(a.growth_rate), 0.5) && within(present(a.herd_immunity_threshold), 0.5));
  EXPECT(within(present(a.outbreak_probability), 1 - std::pow(0.5, 8)));
  const ej::Elasticity elasticity{.parameter = a.elasticities.at(0).parameter, .value = a.elasticities.at(0).value};
  EXPECT(elasticity.parameter == "beta" && within(elasticity.value, 1));
  const ej::Bifurcation b = present(a.bifurcation);
  const ej::Bifurcation bifurcation{.direction = b.direction, .coefficient = b.coefficient};
  EXPECT(bifurcation.direction == Direction::forward && bifurcation.coefficient < 0);
  const ej::Note note{.about = a.notes.at(0).about, .text = a.notes.at(0).text};
  EXPECT(!note.about.empty() && !note.text.empty());
  EXPECT(a.equilibria.at(0).kind == Kind::disease_free && a.equilibria.at(0).stability == ej::Stability::unstable);
  EXPECT(within(a.total_infected(a.equilibria.at(1).state), 200));
  use_equilibrium(a.equilibria.at(1));
  EXPECT(!ej::to_text(a).empty() && mentions(ej::to_json(a), "\"r0\""));
  const ej::ReportOptions report{.command = "the-command", .scale = 2};
  EXPECT(mentions(ej::to_html(sis, a, report), "the-command"));

  const ej::Analysis closed = ej::analyze(sir);
  const double left = closed.total(present(closed.final_state), "S");
  EXPECT(within(left, 28 * std::exp(-2 * (30 - left) / 30), 1e-3));
  EXPECT(mentions(ej::to_html(sir, closed), "<html"));
}

void use_migration(const ej::Model& regions) {
  const ej::Analysis a = ej::analyze(regions, {.elasticities = false});
  EXPECT(a.elasticities.empty() && a.dimensions == Names{"region"});
  EXPECT(within(present(a.equilibria.at(1).period), 2 * std::numbers::pi / std::sqrt(0.0026), 1e-2));
  const ej::Migration m = present(a.mobility);
  const ej::Migration copy{.dimension = m.dimension,
                           .regions = m.regions,
                           .components = m.components,
                           .attractors = m.attractors,
                           .source = m.source,
                           .limit_population = m.limit_population,
                           .isolated_r0 = m.isolated_r0,
                           .attractor_r0 = m.attractor_r0,
                           .r0_bounds = m.r0_bounds,
                           .endemic = m.endemic,
                           .global_stability = m.global_stability};
  EXPECT(copy.dimension == "region" && m.regions == a.groups && m.components.size() == 2 && !m.irreducible());
  EXPECT(m.attractors.at(0) == Positions{0, 1} && m.source == Positions{2} && m.endemic == Positions{0, 1});
  EXPECT(within(m.limit_population.at(0), 2000) && within(m.isolated_r0.at(0), 4) && within(m.attractor_r0.at(0), 4));
  EXPECT(within(present(m.r0_bounds).first, 4) && within(present(m.r0_bounds).second, 4));
  const auto g = present(m.global_stability);
  const ej::Migration::GlobalStability claim{
      .established = g.established, .condition = g.condition, .statement = g.statement};
  EXPECT(claim.established && !claim.condition.empty() && !claim.statement.empty());
}

void use_method_result(const ej::MethodResult& m, std::size_t size) {
  const ej::Curves curves{.method = m.method,
                          .runs = m.runs,
                          .seconds = m.seconds,
                          .mean = m.mean,
                          .sd = m.sd,
                          .extinct = m.extinct,
                          .final_size = m.final_size};
  EXPECT(curves.method == ej::Method::ssa && curves.runs > 0 && curves.seconds >= 0);
  EXPECT(curves.mean.size() == size && curves.sd.size() == size && curves.extinct.size() == 11);
  EXPECT(!present(curves.final_size).values.empty());
  const ej::MethodResult copy{curves,    m.mean_error, m.sd_error, m.distribution_error, m.extinction_error,
                              m.verdict, m.reason};
  EXPECT(!ej::to_string(copy.verdict).empty() && !copy.reason.empty());
  for (const ej::Discrepancy& d : {m.mean_error, m.sd_error, m.distribution_error, present(m.extinction_error)}) {
    const ej::Discrepancy gap{.value = d.value, .margin = d.margin, .variable = d.variable, .time = d.time};
    EXPECT(gap.value >= 0 && gap.margin >= 0 && gap.time >= 0 && gap.time <= 30);
  }
}

void use_theory_checks(const ej::OutbreakCheck& o, const ej::EquilibriumCheck& e, const ej::Scaling& s) {
  const ej::OutbreakCheck outbreak{.method = o.method,
                                   .predicted = o.predicted,
                                   .observed = o.observed,
                                   .standard_error = o.standard_error,
                                   .ode = o.ode,
                                   .mean = o.mean,
                                   .surviving_mean = o.surviving_mean,
                                   .surviving_peak = o.surviving_peak,
                                   .peak_time_sd = o.peak_time_sd};
  EXPECT(within(present(outbreak.predicted), 0.9375) && within(o.observed, 0.9375, 0.3) && o.standard_error >= 0);
  EXPECT(o.ode.size() == 11 && o.mean.size() == 11 && o.surviving_mean.size() == 11);
  EXPECT(o.surviving_peak > 90 && o.peak_time_sd > 0);

  const ej::EquilibriumCheck late{
      .method = e.method, .kind = e.kind, .runs = e.runs, .reached = e.reached, .rows = e.rows};
  EXPECT(late.kind == Kind::endemic && late.runs > 0 && late.reached);
  const ej::EquilibriumCheck::Row& r = late.rows.at(1);
  const ej::EquilibriumCheck::Row row{.compartment = r.compartment,
                                      .predicted_mean = r.predicted_mean,
                                      .mean = r.mean,
                                      .predicted_sd = r.predicted_sd,
                                      .sd = r.sd};
  EXPECT(row.compartment == "I" && within(row.predicted_mean, 100) && within(present(row.predicted_sd), 10));
  EXPECT(within(row.mean, 100, 15) && row.sd > 0);

  const ej::Scaling scaling{.method = s.method,
                            .scales = s.scales,
                            .runs = s.runs,
                            .bias = s.bias,
                            .bias_noise = s.bias_noise,
                            .fluctuation = s.fluctuation,
                            .bias_slope = s.bias_slope,
                            .fluctuation_slope = s.fluctuation_slope};
  EXPECT(scaling.scales == Numbers{0.25, 1} && s.runs.size() == 2 && s.bias.size() == 2 && s.bias_noise.size() == 2);
  EXPECT(s.fluctuation.size() == 2 && s.fluctuation_slope.has_value());
}

void use_compare(const ej::Model& sis) {
  int stages = 0;
  const ej::CompareOptions options{.simulation = {.runs = 200, .seed = 3, .threads = 1},
                                   .methods = {ej::Method::ssa, ej::Method::ode},
                                   .scales = {0.25, 1},
                                   .tolerance = 0.5,
                                   .budget = 2,
                                   .reference = ej::Method::master,
                                   .on_stage = [&](const std::string&) { ++stages; }};
  const ej::Comparison c = ej::compare(sis, options);
  const ej::Comparison copy{.name = c.name,
                            .seed = c.seed,
                            .tolerance = c.tolerance,
                            .grid = c.grid,
                            .reference = c.reference,
                            .ode = c.ode,
                            .methods = c.methods,
                            .skipped = c.skipped,
                            .recommended = c.recommended,
                            .analysis = c.analysis,
                            .outbreak = c.outbreak,
                            .equilibrium = c.equilibrium,
                            .scaling = c.scaling,
                            .findings = c.findings,
                            .notes = c.notes,
                            .warnings = c.warnings};
  EXPECT(stages > 0 && copy.name == "SIS" && c.seed == 3 && c.tolerance == 0.5);
  EXPECT(c.reference.method == ej::Method::master && c.exact_reference() && within(present(c.analysis.r0), 2));
  EXPECT(within(c.ode.mean.at(c.grid.index(1, 1)), 100 / (1 + 24 * std::exp(-1.5)), 1e-2));
  EXPECT(c.methods.size() == 2 && c[ej::Method::ode].runs == 0 && !ej::to_string(c.recommended).empty());
  EXPECT(raises<ej::InputError>([&] { return c[ej::Method::nsfd].runs; }));
  use_method_result(c[ej::Method::ssa], c.grid.size());
  use_theory_checks(present(c.outbreak), present(c.equilibrium), present(c.scaling));
  const ej::Comparison::Skipped skipped{.method = ej::Method::lna, .reason = "a reason"};
  EXPECT(!skipped.reason.empty());
  EXPECT(!ej::to_text(c).empty() && mentions(ej::to_json(c), "\"recommended\""));
  EXPECT(mentions(ej::to_html(sis, c), "<html") && mentions(ej::to_html(sis, c, {"the-command", 1}), "the-command"));
  // With its default options it would take the default budget, so that call is only compiled.
  static_assert(std::is_same_v<decltype(ej::compare(sis)), ej::Comparison>);
}

void use_sweep(ej::Model sis) {
  const ej::Vary axis{.name = "beta", .values = {0, 1}};
  const ej::Sweep s = ej::sweep(sis, {axis}, ej::SweepOptions{.simulation = {.runs = 20, .seed = 1}, .analysis = true});
  const ej::Sweep copy{.axes = s.axes, .points = s.points, .meta = s.meta};
  EXPECT(copy.axes.at(0).name == "beta" && s.points.size() == 2 && s.meta.runs == 20);
  EXPECT(s.points.at(0).infections.mean == 0 && present(s.points.at(0).peak).mean == 4);
  const ej::SweepPoint& p = s.points.at(1);
  const ej::SweepPoint point{.values = p.values,
                             .infections = p.infections,
                             .peak = p.peak,
                             .peak_time = p.peak_time,
                             .extinct = p.extinct,
                             .r0 = p.r0,
                             .disease_free_stability = p.disease_free_stability,
                             .endemic = p.endemic};
  EXPECT(point.values == Numbers{1} && present(p.peak_time).mean > 0 && p.extinct.mean < 1);
  EXPECT(within(present(p.r0), 2) && p.disease_free_stability == ej::Stability::unstable);
  const ej::Estimate infections{.mean = p.infections.mean, .standard_error = p.infections.standard_error};
  EXPECT(infections.mean > 0 && present(infections.standard_error) > 0);
  const ej::SweepEquilibrium endemic{.infected = p.endemic.at(0).infected, .stability = p.endemic.at(0).stability};
  EXPECT(within(endemic.infected, 100) && endemic.stability == ej::Stability::stable);
  EXPECT(ej::to_csv(s).starts_with("beta,infections,infections_se,peak") && mentions(ej::to_svg(s), "<svg"));

  sis.run.method = "ode";
  EXPECT(ej::sweep(sis, {axis}).meta.method == "ode");
  EXPECT(!ej::sweep(sis, {axis}, {.analysis = false}).points.at(1).r0);
}

void use_pictures(ej::Model sir) {
  EXPECT(mentions(ej::show(sir), "beta") && mentions(ej::show(sir, ej::ShowOptions{.latex = true}), "\\beta"));
  const ej::Options options{.runs = 10, .seed = 1};
  EXPECT(mentions(ej::to_svg(sir, ej::simulate(sir, options), options), "<svg"));
  sir.run.method = "ode";
  EXPECT(mentions(ej::to_svg(sir, ej::simulate(sir)), "<svg"));
}

}  // namespace

void use_analysis(const std::string& folder) {
  const ej::Model sis = ej::load_model(folder + "/models/sis.toml");
  const ej::Model sir = ej::load_model(folder + "/models/sir.toml");
  use_words();
  use_routh();
  use_analyze(sis, sir);
  use_migration(ej::load_model(folder + "/models/regions.toml"));
  use_compare(sis);
  use_sweep(sis);
  use_pictures(sir);
}

}  // namespace released
