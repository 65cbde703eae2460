#include "compare/evidence.hpp"

#include <algorithm>
#include <boost/math/special_functions/erf.hpp>
#include <cassert>
#include <numbers>

namespace epijump::detail::analysis {

double total_at(const Grid& grid, std::span<const double> values, std::size_t time,
                std::span<const std::size_t> variables) {
  double sum = 0;
  for (const std::size_t variable : variables) {
    for (const double value : values.subspan(grid.index(time, variable), grid.groups.size())) sum += value;
  }
  return sum;
}

std::vector<double> total_curve(const Grid& grid, std::span<const double> values,
                                std::span<const std::size_t> variables) {
  assert(values.size() == grid.size());
  std::vector<double> curve(grid.times.size());
  for (std::size_t time = 0; time < curve.size(); ++time) curve[time] = total_at(grid, values, time, variables);
  return curve;
}

double unit_of(double mean, double sd) {
  return std::isfinite(mean) && std::isfinite(sd) ? std::max({1.0, std::abs(mean), sd}) : 1;
}

std::vector<double> series_units(const Grid& grid, const Curves& curves) {
  std::vector<double> units(grid.values_per_time());
  for (std::size_t i = 0; i < grid.size(); ++i) {
    double& unit = units[i % units.size()];
    unit = std::max(unit, unit_of(curves.mean[i], curves.sd[i]));
  }
  return units;
}

double normal_threshold(double probability) {
  assert(probability > 0 && probability < 1);
  return std::numbers::sqrt2 * boost::math::erfc_inv(2 * probability);
}

}  // namespace epijump::detail::analysis
