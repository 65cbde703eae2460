// The engine of release 0.1. Random results are checked to six standard errors.
#include <epijump/engine/options.hpp>
#include <epijump/engine/output.hpp>
#include <epijump/engine/results.hpp>
#include <epijump/engine/simulate.hpp>
#include <epijump/engine/stepper.hpp>
#include <epijump/models/files.hpp>
#include <numeric>
#include <sstream>

#include "checks.hpp"

namespace released {
namespace {

static_assert(ascending(ej::Method::ssa, ej::Method::tau, ej::Method::sde, ej::Method::hybrid, ej::Method::master,
                        ej::Method::lna, ej::Method::ode, ej::Method::nsfd));
static_assert(ej::is_stochastic(ej::Method::ssa) && !ej::is_stochastic(ej::Method::ode));

// Of I(2) in decay.toml.
constexpr double decay_mean = 36.787944;
constexpr double decay_sd = 4.822283;

template <class Write>
std::string written(const Write& write) {
  std::ostringstream out;
  write(out);
  return out.str();
}

void use_methods(const ej::Model& decay) {
  const std::pair<ej::Method, std::string> methods[] = {{ej::Method::ssa, "ssa"},       {ej::Method::tau, "tau"},
                                                        {ej::Method::sde, "sde"},       {ej::Method::hybrid, "hybrid"},
                                                        {ej::Method::master, "master"}, {ej::Method::lna, "lna"},
                                                        {ej::Method::ode, "ode"},       {ej::Method::nsfd, "nsfd"}};
  for (const auto& [method, name] : methods) {
    EXPECT(ej::to_string(method) == name && ej::parse_method(name) == method);
    const bool random = name == "ssa" || name == "tau" || name == "sde" || name == "hybrid";
    EXPECT(ej::is_stochastic(method) == random);
    ej::Options options{.method = method, .seed = 1};
    if (name == "tau" || name == "sde" || name == "hybrid" || name == "nsfd") options.dt = 0.005;
    const ej::Summary summary = ej::simulate(decay, options);
    EXPECT(summary.meta().method == name);
    // The constant allows for the bias of the fixed step.
    EXPECT(within(summary.mean("I")[2], decay_mean, 0.2 + (random ? 6 * decay_sd / 20 : 0)));
    const double sd = name == "ode" || name == "nsfd" ? 0 : decay_sd;
    EXPECT(within(summary.sd("I")[2], sd, random ? 1.1 : 1e-3));
  }
  EXPECT(raises<ej::InputError>([] { return ej::parse_method("no_such_method"); }));
}

void use_options(const ej::Model& decay) {
  std::int64_t runs_seen = 0;
  std::int64_t outcomes_seen = 0;
  double total = 0;
  std::optional<std::uint64_t> seed;
  const auto see_run = [&](const ej::Run& run) {
    EXPECT(run.index == 5 + runs_seen && run.values.size() == run.grid.size() && run.outcome.has_value());
    total += run.values[run.grid.index(2, 0)];
    ++runs_seen;
  };
  const auto see_outcome = [&](std::int64_t run, const ej::Outcome& outcome) {
    EXPECT(run == 5 + outcomes_seen && outcome.infections == 0 && outcome.peak == 400 && outcome.peak_time == 0);
    EXPECT(!outcome.extinction_time && outcome.final_infected > 0);
    ++outcomes_seen;
  };
  const ej::Options options{.method = ej::Method::ssa,
                            .runs = 100,
                            .seed = std::nullopt,
                            .threads = 1,
                            .t_end = 1,
                            .every = 0.5,
                            .dt = std::nullopt,
                            .scale = 4,
                            .by = Names{},
                            .observe = {"I", "N", "recovery"},
                            .quantiles = {0.25, 0.75},
                            .first_run = 5,
                            .outcomes = true,
                            .distribution = false,
                            .final_size = false,
                            .quantile_memory = 16,
                            .max_states = 1000,
                            .checkpoint = "",
                            .on_run = see_run,
                            .on_outcome = see_outcome,
                            .on_seed = [&](std::uint64_t chosen) { seed = chosen; },
                            .on_progress = [](double fraction) { return fraction >= 0; },
                            .on_warning = [](const std::string& text) { EXPECT(!text.empty()); }};
  const ej::Summary summary = ej::simulate(decay, options);
  EXPECT(runs_seen == 100 && outcomes_seen == 100);
  const Eigen::VectorXd times = summary.times();
  EXPECT(times.size() == 3 && times[1] == 0.5);
  EXPECT(within(summary.mean("I")[2], total / 100) && within(summary.mean("N")[2], 400));
  EXPECT(within(summary.mean("I")[2] + summary.mean("recovery")[2], 400));
  EXPECT(summary.quantile(0.25, "I")[2] < summary.quantile(0.75, "I")[2]);

  const ej::Meta& meta = summary.meta();
  EXPECT(meta.version == ej::version() && !ej::version().empty());
  EXPECT(seed && meta.seed == seed && meta.runs == 100 && meta.quantile_runs == 100 && meta.threads == 1);
  EXPECT(!meta.simd.empty() && meta.events > 0 && meta.seconds >= 0 && !meta.model_hash.empty());
  const ej::Statistics& statistics = summary.statistics();
  EXPECT(statistics.grid.size() == 9 && statistics.mean.size() == 9 && statistics.sd.size() == 9);
  EXPECT(statistics.quantile_levels == Numbers{0.25, 0.75} && statistics.quantiles.at(1).size() == 9);
  const std::string summary_csv = written([&](auto& out) { ej::write_summary(out, statistics); });
  EXPECT(summary_csv.starts_with("time,variable,mean,sd,q0.25,q0.75"));
  EXPECT(mentions(written([&](auto& out) { ej::write_meta(out, statistics); }), "\"model_hash\""));
}

void use_groups(const ej::Model& regions) {
  const ej::Summary summary = ej::simulate(regions, {.runs = 10, .seed = 1});
  const ej::Grid& grid = summary.grid();
  EXPECT(grid.times == Numbers{0, 2, 4} && grid.variables == Names{"S", "I", "R"});
  EXPECT(grid.dimensions == Names{"region"} && grid.groups.at(1) == Names{"town"});
  EXPECT(grid.values_per_time() == 9 && grid.size() == 27 && grid.index(1, 2, 1) == 16);
  EXPECT(grid.variable("R") == 2 && grid.group("village") == 2);
  EXPECT(raises<ej::InputError>([&] { return grid.variable("no_such_name"); }));
  EXPECT(summary.mean("S")[0] == 2990 && summary.mean("S", "town")[0] == 1000);
  EXPECT(summary.sd("S", "town")[0] == 0 && summary.quantile(0.5, "S", "town")[0] == 1000);
  EXPECT(summary.statistics().quantile_levels == Numbers{0.025, 0.5, 0.975});
}

void use_master_and_lna(const ej::Model& decay, const ej::Model& sir) {
  const ej::Summary exact = ej::simulate(sir, {.method = ej::Method::master, .distribution = true, .final_size = true});
  const ej::Statistics& statistics = exact.statistics();
  const ej::Marginal size = present(statistics.final_size);
  EXPECT(size.values.at(0) == 0 && within(size.probabilities.at(0), std::pow(15.0 / 43, 2)));
  const ej::Marginal& marginal = statistics.distribution.at(exact.grid().index(1, 0));
  EXPECT(marginal.values.size() == marginal.probabilities.size() && std::ranges::is_sorted(marginal.values));
  EXPECT(within(std::accumulate(marginal.probabilities.begin(), marginal.probabilities.end(), 0.0), 1));
  EXPECT(within(statistics.extinction_probability.at(0), 0) && within(statistics.extinction_probability.at(4), 1));
  EXPECT(present(statistics.meta.states) > 0 && present(statistics.meta.error_bound) < 1e-4);
  const std::string distribution_csv = written([&](auto& out) { ej::write_distribution(out, statistics); });
  EXPECT(distribution_csv.starts_with("time,variable,value,probability"));
  const std::string final_size_csv = written([&](auto& out) { ej::write_final_size(out, statistics); });
  EXPECT(final_size_csv.starts_with("infections,probability"));

  const ej::Summary linear = ej::simulate(decay, {.method = ej::Method::lna});
  EXPECT(within(linear.statistics().covariance.at(2).at(1), -decay_sd * decay_sd, 1e-2));
  const std::string covariance_csv = written([&](auto& out) { ej::write_covariance(out, linear.statistics()); });
  EXPECT(covariance_csv.starts_with("time,variable,variable_2,covariance"));
}

void use_plain_results() {
  const ej::Grid grid{.times = {0}, .variables = {"I"}, .dimensions = {"region"}, .groups = {Names{"city"}}};
  const ej::Marginal marginal{.values = {7}, .probabilities = {1}};
  const ej::Meta meta{.version = "0.1.0",
                      .method = "ssa",
                      .seed = 1,
                      .runs = 2,
                      .quantile_runs = 2,
                      .threads = 1,
                      .simd = "scalar",
                      .events = 0.0,
                      .seconds = 0.5,
                      .model_hash = "0",
                      .states = 1,
                      .error_bound = 0.0,
                      .warnings = {"a warning"}};
  const ej::Summary summary(ej::Statistics{.grid = grid,
                                           .mean = {7},
                                           .sd = {0},
                                           .quantile_levels = {0.5},
                                           .quantiles = {Numbers{7}},
                                           .distribution = {marginal},
                                           .final_size = marginal,
                                           .extinction_probability = {0},
                                           .covariance = {Numbers{0}},
                                           .meta = meta});
  EXPECT(summary.mean("I", "city")[0] == 7);

  const ej::Outcome outcome{.infections = 6, .peak = 7, .peak_time = 1.5, .extinction_time = 2.5, .final_infected = 0};
  const Numbers values{7};
  const ej::Run run{.index = 3, .grid = grid, .values = values, .outcome = outcome};
  EXPECT(run.values[0] == 7);
}

void use_writers(const ej::Model& decay) {
  std::ostringstream paths;
  std::ostringstream outcomes;
  ej::simulate(decay,
               {.runs = 2, .seed = 1, .on_run = ej::path_writer(paths), .on_outcome = ej::outcome_writer(outcomes)});
  EXPECT(paths.str().starts_with("run,time,variable,value") && mentions(paths.str(), "\n1,0,I,100"));
  EXPECT(outcomes.str().starts_with("run,infections,peak,peak_time,extinction_time"));
  EXPECT(mentions(outcomes.str(), "\n1,0,100,0,"));
}

void use_warnings_and_failures(const std::string& folder) {
  Names warnings;
  const ej::Options listening{.method = ej::Method::ode,
                              .on_warning = [&](const std::string& text) { warnings.push_back(text); }};
  const ej::Summary backwards = ej::simulate(ej::load_model(folder + "/models/expressions.toml"), listening);
  EXPECT(!warnings.empty() && backwards.meta().warnings == warnings);

  ej::Model arrivals = ej::load_model(folder + "/models/arrivals.toml");
  const ej::Options cancelling{.runs = 100'000, .threads = 1, .on_progress = [](double) { return false; }};
  EXPECT(raises<ej::Cancelled>([&] { return ej::simulate(arrivals, cancelling); }));
  arrivals.transitions.at(0).rule = "-> I : 2.5 - I";
  EXPECT(raises<ej::RunError>([&] { return ej::simulate(arrivals, {.runs = 100, .seed = 1}); }));
}

void use_stepper(const ej::Model& decay, const ej::Model& regions) {
  ej::Stepper smooth(decay, {.method = ej::Method::ode});
  smooth.advance_until(2);
  EXPECT(smooth.time() == 2 && within(smooth.value("I"), decay_mean, 1e-3));
  EXPECT(raises<ej::InputError>([&] { smooth.advance_until(1); }));
  EXPECT(ej::Stepper(decay).groups() == Names{""});

  ej::Stepper run(regions, {.seed = 7, .observe = {"infection"}});
  EXPECT(run.seed() == 7 && run.groups() == Names{"city", "town", "village"});
  run.set("I[town]", 20);
  run.set("beta", 0.5);
  EXPECT(run.value("I") == 30 && run.values("I") == Numbers{10, 20, 0});
  EXPECT(run.value("beta") == 0.5 && run.value("N[town]") == 1020);
  ej::Stepper copy = run;
  ej::Stepper branch = run.fork(1);
  ej::Stepper same_branch = run.fork(1);
  for (ej::Stepper* stepper : {&run, &copy, &branch, &same_branch}) stepper->advance_until(10);
  EXPECT(run.value("infection") > 0 && run.values("S") == copy.values("S"));
  EXPECT(branch.values("S") == same_branch.values("S"));
  EXPECT(branch.values("S") != run.values("S") || branch.values("R") != run.values("R"));
}

}  // namespace

void use_engine(const std::string& folder) {
  const ej::Model decay = ej::load_model(folder + "/models/decay.toml");
  const ej::Model regions = ej::load_model(folder + "/models/regions.toml");
  use_methods(decay);
  use_options(decay);
  use_groups(regions);
  use_master_and_lna(decay, ej::load_model(folder + "/models/sir.toml"));
  use_plain_results();
  use_writers(decay);
  use_warnings_and_failures(folder);
  use_stepper(decay, regions);
  const ej::Summary saved = ej::read_checkpoint(folder + "/checkpoints/finished.checkpoint");
  EXPECT(saved.meta().runs == 40 && saved.meta().seed == 12U && saved.mean("I", "city")[0] == 10);
}

}  // namespace released
