#include <fmt/format.h>

#include <algorithm>
#include <epijump/analysis/sweep.hpp>
#include <numeric>
#include <sstream>
#include <utility>

#include "analysis/namespace.hpp"
#include "engine/csv.hpp"
#include "engine/method_traits.hpp"
#include "engine/starts.hpp"

namespace epijump {
namespace {

using namespace detail::analysis;

/// The results of this many points take about 200 MB.
constexpr double max_points = 1e6;
/// The starting states of one ensemble take at most 80 MB.
constexpr std::size_t most_values_in_batch = 10'000'000;

/// Welford's update.
class RunningMean {
 public:
  void add(double x) {
    const double gap = x - mean_;
    mean_ += gap / ++count_;
    squares_ += gap * (x - mean_);
    sum_ += x;
  }
  Estimate estimate(bool random) const {
    if (random && count_ < 2) return {mean_};
    return {sum_ / count_, random ? std::sqrt(squares_ / (count_ - 1) / count_) : 0};
  }

 private:
  double count_ = 0;
  double sum_ = 0;
  double mean_ = 0;
  double squares_ = 0;
};

std::vector<SweepPoint> grid_of(const std::vector<Vary>& axes) {
  if (axes.empty()) throw InputError("a sweep needs something to vary, such as --vary beta=0.1:0.5:9");
  std::vector<SweepPoint> points(1);
  for (const Vary& axis : axes) {
    if (axis.values.empty()) throw InputError(fmt::format("'{}' is varied over no values", axis.name));
    if (std::ranges::count(axes, axis.name, &Vary::name) > 1)
      throw InputError(fmt::format("'{}' is varied twice", axis.name));
    if (static_cast<double>(points.size() * axis.values.size()) > max_points)
      throw InputError(fmt::format("a sweep can have at most {} points", max_points));
    std::vector<SweepPoint> finer;
    for (const SweepPoint& point : points) {
      for (const double value : axis.values) finer.emplace_back(point).values.push_back(value);
    }
    points = std::move(finer);
  }
  return points;
}

class Sweeper {
 public:
  Sweeper(const Model& model, const std::vector<Vary>& axes, const Options& given)
      : model_(model), options_(given), monitor_(given), result_{axes, grid_of(axes)} {
    const Method method = given.method.value_or(parse_method(model.run.method.value_or("ssa")));
    const MethodTraits& traits = traits_of(method);
    // The mean of the linear noise approximation is the ODE.
    options_.method = traits.result == MethodTraits::Result::normal_law ? Method::ode : method;
    options_.by.emplace();
    options_.observe.clear();
    options_.quantiles.clear();
    options_.final_size = traits.result == MethodTraits::Result::distribution;
    options_.outcomes = !options_.final_size;
    options_.distribution = false;
    options_.on_run = nullptr;
    options_.on_outcome = nullptr;
    options_.on_warning = [this](const std::string& message) { monitor_.warn(message); };
    // The steps of the leaping methods end on the output times; nothing else depends on those.
    const bool leaps = traits.stochastic() && !traits.sees_every_event;
    if (const auto t_end = given.t_end ? given.t_end : model.run.t_end; !leaps && t_end > model.run.start)
      options_.every = *t_end - model.run.start;
    for (const Vary& axis : axes) {
      if (shares_lanes()) varied_.push_back(axis.name.substr(0, axis.name.find('[')));
      if (draws()) options_.fix.push_back(axis.name);
    }
    result_.meta.method = to_string(method);
  }

  Sweep run(const SweepOptions& extras) {
    std::vector<std::size_t> batch;
    std::vector<std::vector<double>> starts;
    std::uint64_t shape = 0;
    for (std::size_t p = 0; p < result_.points.size(); ++p) {
      if (!shares_lanes()) {
        solve_point(p);
        continue;
      }
      const Model model = model_at(p);
      Start start = start_of(model, options_, monitor_, varied_);
      const bool full = starts.size() * start.state.size() > most_values_in_batch;
      if (const auto previous = std::exchange(shape, start.shape); p > 0 && (shape != previous || full)) {
        solve_points(std::exchange(batch, {}), std::exchange(starts, {}));
      }
      batch.push_back(p);
      starts.push_back(std::move(start.state));
      monitor_.progress(share(batch[0], 0));
    }
    if (!batch.empty()) solve_points(batch, std::move(starts));
    for (std::size_t p = 0; extras.analysis && p < result_.points.size(); ++p) analyze_point(p);
    result_.meta.model_hash = model_hash(model_);
    result_.meta.seconds = monitor_.seconds();
    result_.meta.warnings = monitor_.warnings();
    return std::move(result_);
  }

 private:
  bool draws() const { return !options_.draw.empty() || options_.draws; }
  /// Whether the runs of several points go together.
  bool shares_lanes() const { return is_stochastic(options_.method.value_or(Method::ssa)) && !draws(); }

  double share(std::size_t first, double points) const {
    return (static_cast<double>(first) + points) / static_cast<double>(result_.points.size());
  }

  Model model_at(std::size_t p) const {
    Model model = model_;
    for (std::size_t a = 0; a < result_.axes.size(); ++a) model.set(result_.axes[a].name, result_.points[p].values[a]);
    return model;
  }

  void analyze_point(std::size_t p) {
    monitor_.progress(share(p, 0));
    const Analysis analysis = analyze(model_at(p), {.scale = options_.scale, .elasticities = false});
    SweepPoint& point = result_.points[p];
    point.r0 = analysis.r0;
    for (const Equilibrium& equilibrium : analysis.equilibria) {
      if (equilibrium.kind == Equilibrium::Kind::disease_free) {
        point.disease_free_stability = equilibrium.stability;
      } else {
        point.endemic.push_back({analysis.total_infected(equilibrium.state), equilibrium.stability});
      }
    }
  }

  void solve_point(std::size_t p) {
    try {
      solve_points({p}, {});
    } catch (const RunError& failure) {
      std::string point;
      for (std::size_t a = 0; a < result_.axes.size(); ++a)
        point += fmt::format("{}{} = {}", a > 0 ? ", " : "", result_.axes[a].name, result_.points[p].values[a]);
      throw RunError(fmt::format("with {}: {}", point, failure.what()));
    }
  }

  /// Runs consecutive points as one ensemble, so that their runs share the lanes and the cores.
  void solve_points(const std::vector<std::size_t>& points, std::vector<std::vector<double>> starts) {
    const Model model = model_at(points[0]);
    Options options = options_;
    if (!options.checkpoint.empty() && points[0] > 0) options.checkpoint += fmt::format(".{}", points[0]);
    options.on_progress = [&](double fraction) {
      monitor_.progress(share(points[0], fraction * static_cast<double>(points.size())));
      return true;
    };
    std::vector<std::array<RunningMean, 4>> means(points.size());
    const auto see = [&](std::size_t start, const Outcome& outcome) {
      auto& [infections, peak, peak_time, extinct] = means[start];
      infections.add(outcome.infections);
      peak.add(outcome.peak);
      peak_time.add(outcome.peak_time);
      extinct.add(outcome.extinction_time && outcome.final_infected <= 0);
    };
    Statistics statistics = simulate_starts(model, options, varied_, std::move(starts), see);

    options_.seed = statistics.meta.seed;
    statistics.meta.events += result_.meta.events;
    statistics.meta.method = result_.meta.method;
    result_.meta = statistics.meta;
    for (std::size_t k = 0; k < points.size(); ++k) {
      SweepPoint& point = result_.points[points[k]];
      if (const auto& size = statistics.final_size) {
        point.infections = {
            std::inner_product(size->values.begin(), size->values.end(), size->probabilities.begin(), 0.0), 0};
        point.extinct = {statistics.extinction_probability.back(), 0};
        continue;
      }
      const auto estimate = [&](int which) {
        return means[k][which].estimate(is_stochastic(*options_.method) || draws());
      };
      point.infections = estimate(0);
      point.peak = estimate(1);
      point.peak_time = estimate(2);
      point.extinct = estimate(3);
    }
  }

  const Model& model_;
  Options options_;
  Monitor monitor_;
  std::vector<std::string> varied_;
  Sweep result_;
};

}  // namespace

Sweep sweep(const Model& model, const std::vector<Vary>& vary, const SweepOptions& options) {
  return Sweeper(model, vary, options.simulation).run(options);
}

std::string to_csv(const Sweep& sweep) {
  std::ostringstream text;
  Csv csv(text);
  for (const Vary& axis : sweep.axes) csv.raw(text_cell(axis.name)).raw(",");
  csv.raw("infections,infections_se,peak,peak_se,peak_time,peak_time_se,extinct,extinct_se");
  std::size_t most_endemic = 1;
  for (const SweepPoint& point : sweep.points) most_endemic = std::max(most_endemic, point.endemic.size());
  csv.raw(",r0,disease_free_stability");
  for (std::size_t k = 1; k <= most_endemic; ++k)
    csv.raw(fmt::format(",endemic_{0}_infected,endemic_{0}_stability", k));
  csv.end_row();
  const auto write_stability = [&](const std::optional<Stability>& stability) {
    csv.raw(",").raw(stability ? to_string(*stability) : "");
  };
  const auto write = [&](const std::optional<Estimate>& estimate) {
    estimate ? csv.cell(estimate->mean).cell(estimate->standard_error) : csv.raw(",,");
  };
  for (const SweepPoint& point : sweep.points) {
    for (std::size_t a = 0; a < point.values.size(); ++a) csv.raw(a > 0 ? "," : "").number(point.values[a]);
    write(point.infections);
    write(point.peak);
    write(point.peak_time);
    write(point.extinct);
    csv.cell(point.r0);
    write_stability(point.disease_free_stability);
    for (const auto& [infected, stability] : point.endemic) {
      csv.cell(infected);
      write_stability(stability);
    }
    for (std::size_t k = point.endemic.size(); k < most_endemic; ++k) csv.raw(",,");
    csv.end_row();
  }
  csv.flush();
  return text.str();
}

}  // namespace epijump
