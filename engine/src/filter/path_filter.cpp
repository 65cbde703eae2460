#include "filter/filters.hpp"
#include "filter/weigher.hpp"
#include "methods/ode/ode_driver.hpp"

namespace epijump::detail::engine {
namespace {

/// Of Student's law: tails heavy enough that a few rows cannot outweigh the rest.
constexpr double rough_degrees_of_freedom = 4;
/// The ODE misses a random count by its square root, and by about this share besides.
constexpr double rough_share = 0.1;

double rough_log_density(const ProbabilityLaw& law, double value) {
  const auto [mean, own_variance] = normal_moments(law);
  const double size = std::max(std::abs(mean), std::abs(value));
  const double variance = own_variance + (is_discrete(law.family) ? 1 + size : 0) + std::pow(rough_share * size, 2);
  if (variance == 0) return 0;
  const double distance = std::pow(value - mean, 2) / variance / rough_degrees_of_freedom;
  return -(std::log(variance) + (rough_degrees_of_freedom + 1) * std::log1p(distance)) / 2;
}

class PathLikelihood : public OdeDriver {
 public:
  PathLikelihood(const ObservedProcess& process, const Job& job, Monitor& monitor, std::span<const double> start,
                 bool rough)
      : OdeDriver(job, monitor, start, 0), process_(process), rough_(rough) {}

  FilterResult result;

 private:
  void record(std::size_t stage, std::span<const double> state) override {
    const auto row = process_.row_at(stage);
    if (!row || std::isinf(result.log_likelihood)) return;
    const auto all = laws(job_.times[stage], state);
    if (!rough_) return result.add_row(log_likelihood_of_row(job_, process_.data(), *row, all));
    double sum = 0;
    for (const auto [law, value] : data_of_row(job_, process_.data(), *row, all))
      sum += rough_log_density(all[law], value);
    result.add_row(sum);
  }

  const ObservedProcess& process_;
  bool rough_;
};

}  // namespace

Filter path_filter(const ObservedProcess& process, const Job& job) {
  return [&](std::span<const double> start, const Precision& precision, int /*threads*/, Monitor& monitor) {
    PathLikelihood path(process, job, monitor, start, precision.rough);
    path.follow();
    return std::move(path.result);
  };
}

}  // namespace epijump::detail::engine
