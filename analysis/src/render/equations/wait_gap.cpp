#include "render/equations/wait_gap.hpp"

#include <algorithm>
#include <boost/math/special_functions/gamma.hpp>
#include <numbers>
#include <numeric>

#include "models/tape.hpp"

namespace epijump::detail::analysis {
namespace {

/// By bisection: the coefficient of variation falls as the shape grows.
double weibull_shape(double cv) {
  double low = 0.01;
  double high = 1000;
  for (int round = 0; round < 60; ++round) {
    const double shape = std::sqrt(low * high);
    (log_gamma(1 + 2 / shape) - 2 * log_gamma(1 + 1 / shape) > std::log1p(cv * cv) ? low : high) = shape;
  }
  return low;
}

std::function<double(double)> survival_function(Wait::Law law, double mean, double cv) {
  if (law == Wait::Law::weibull) {
    const double shape = weibull_shape(cv);
    return [shape, scale = mean / std::exp(log_gamma(1 + 1 / shape))](double t) {
      return std::exp(-std::pow(t / scale, shape));
    };
  }
  if (law == Wait::Law::lognormal) {
    const double sigma = std::sqrt(std::log1p(cv * cv));
    return [=](double t) { return std::erfc((std::log(t / mean) / sigma + sigma / 2) / std::numbers::sqrt2) / 2; };
  }
  return [=](double t) { return boost::math::gamma_q(1 / (cv * cv), t / (mean * cv * cv)); };
}

/// Moves the chances of the stages on by a time in which none is left at a rate above 1, by Taylor's series.
void advance_stages(const StageRates& wait, double time, std::vector<double>& chances) {
  constexpr int terms = 16;
  std::vector<double> term = chances;
  for (int k = 1; k <= terms; ++k) {
    for (std::size_t j = term.size(); j-- > 0;) {
      const double inflow = j > 0 ? wait.onward[j - 1] * term[j - 1] : 0;
      term[j] = (inflow - (wait.onward[j] + wait.ending[j]) * term[j]) * time / k;
      chances[j] += term[j];
    }
  }
}

}  // namespace

StageRates::StageRates(const System& system, const Wait& wait) : law(wait.law) {
  const auto at_start = [&](NodeId node) {
    Evaluator evaluator(system.graph, {&node, 1}, system.slots);
    evaluator.run(0, system.initial);
    return evaluator[0][0];
  };
  mean = at_start(wait.mean);
  sd = mean / std::sqrt(at_start(wait.shape));
  for (std::size_t k = 0; k < wait.slots.size() && (k == 0 || onward.back() > 0); ++k) {
    onward.push_back(at_start(wait.onward[k]));
    ending.push_back(at_start(wait.ending[k]));
  }
}

double largest_gap(const StageRates& wait) {
  // The times grow by this factor, from a millionth of the mean to where no gap of note is left.
  constexpr double growth = 1.002;
  constexpr double first_share = 1e-6;
  constexpr double last_share = 1000;
  const auto survival = survival_function(wait.law, wait.mean, wait.sd / wait.mean);
  const double longest_step = 1 / (wait.onward[0] + wait.ending[0]);
  std::vector<double> chances(wait.onward.size());
  chances[0] = 1;
  double gap = 0;
  for (double t = 0; t < last_share * wait.mean;) {
    const double step = std::min(t > 0 ? t * (growth - 1) : first_share * wait.mean, longest_step);
    advance_stages(wait, step, chances);
    t += step;
    const double waiting = std::accumulate(chances.begin(), chances.end(), 0.0);
    gap = std::max(gap, std::abs(waiting - survival(t)));
    if (std::max(waiting, survival(t)) < std::max(gap, first_share)) break;
  }
  return gap;
}

}  // namespace epijump::detail::analysis
