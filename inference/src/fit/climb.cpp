#include "fit/climb.hpp"

#include <nlopt.h>

namespace epijump::detail::inference {
namespace {

/// Beyond this, Nelder and Mead's simplex tends to collapse, and Rowan's Subplex takes its place.
constexpr std::size_t most_simplex_dimensions = 8;
/// Stands for a likelihood of zero, since the simplex subtracts heights.
constexpr double bottom = -1e100;
/// Points that are nearer than this differ only by rounding.
constexpr double least_step = 1e-11;

struct Ascent {
  Climb& climb;
  Worker& worker;
  nlopt_opt optimiser;
  std::exception_ptr failure{};
  int evaluations = 0;

  double height_at(std::span<const double> point) {
    worker.report(std::min(1.0, static_cast<double>(++evaluations) / climb.evaluations));
    const Parameters parameters = worker.coordinates.at(point);
    if (std::isinf(parameters.log_density)) return bottom;
    const double height =
        (climb.uses_priors ? parameters.log_density : 0) +
        worker.estimate(parameters.values, climb.precision, climb.key, climb.work_limit).log_likelihood;
    if (height > climb.height) {
      climb.height = height;
      climb.point.assign(point.begin(), point.end());
    }
    return std::max(height, bottom);
  }

  /// No exception may pass through NLopt.
  static double objective(unsigned size, const double* point, double* /*gradient*/, void* self) {
    auto& ascent = *static_cast<Ascent*>(self);
    try {
      return ascent.height_at({point, size});
    } catch (...) {
      ascent.failure = std::current_exception();
      nlopt_force_stop(ascent.optimiser);
      return bottom;
    }
  }
};

}  // namespace

void Climb::run(Worker& worker) {
  const auto algorithm = point.size() <= most_simplex_dimensions ? NLOPT_LN_NELDERMEAD : NLOPT_LN_SBPLX;
  const std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> optimiser(nlopt_create(algorithm, point.size()),
                                                                         nlopt_destroy);
  if (!optimiser) throw std::bad_alloc();
  Ascent ascent{*this, worker, optimiser.get()};
  nlopt_set_max_objective(optimiser.get(), Ascent::objective, &ascent);
  nlopt_set_initial_step1(optimiser.get(), first_step);
  nlopt_set_maxeval(optimiser.get(), evaluations);
  nlopt_set_ftol_abs(optimiser.get(), tolerance);
  nlopt_set_xtol_abs1(optimiser.get(), least_step);
  Point current = point;
  double reached = 0;
  // Whatever ends the search, the best point has been noted.
  nlopt_optimize(optimiser.get(), current.data(), &reached);
  if (ascent.failure) std::rethrow_exception(ascent.failure);
}

}  // namespace epijump::detail::inference
