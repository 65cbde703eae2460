// A state that is negligible before a row may be all that matters after it, or after a later one. So the cutoff is
// lowered until the likelihood stays the same.
#include <fmt/format.h>

#include <algorithm>

#include "filter/exact_bounds.hpp"
#include "filter/filters.hpp"
#include "filter/weigher.hpp"
#include "methods/master/propagator.hpp"

namespace epijump::detail::engine {
namespace {

/// They double from the first to the last, near which doubles end. The integrator for smooth rates stalls sooner.
constexpr int first_digits = 15;
constexpr int last_digits = 240;
constexpr int last_integrated_digits = 30;
constexpr double settled_log_likelihood = 1e-6;

class MasterFilter {
 public:
  MasterFilter(const ObservedProcess& process, const Job& job, const Options& options)
      : process_(process),
        job_(job),
        plan_(job, options),
        weigher_(job, process.data()),
        bounds_(job, plan_.kinetics, process.data()) {}

  FilterResult run(std::span<const double> start, const Precision& precision, int threads, Monitor& monitor) {
    FilterResult result = pass(start, std::max(precision.digits, first_digits), threads, monitor);
    if (precision.digits > 0) return result;
    const int last = StateSpace(job_, plan_.kinetics, 1).timed() ? last_integrated_digits : last_digits;
    try {
      while (result.digits < last) {
        FilterResult finer = pass(start, 2 * result.digits, threads, monitor);
        const bool settled = std::abs(finer.log_likelihood - result.log_likelihood) < settled_log_likelihood;
        if (settled) finer.digits = result.digits;
        result = std::move(finer);
        if (settled) return result;
      }
    } catch (const Unsupported&) {
      // The finer pass has too many states.
    }
    if (std::isfinite(result.log_likelihood)) {
      monitor.warn(
          fmt::format("master drops states with a probability below 1e-{}, and could not show that these do "
                      "not matter; the likelihood may be too low",
                      result.digits));
    }
    return result;
  }

 private:
  FilterResult pass(std::span<const double> start, int digits, int threads, Monitor& monitor) {
    Propagator chain(job_, plan_, start, threads, monitor);
    chain.negligible = std::pow(10.0, -digits);
    chain.matters = [&](std::span<const double> state) { return bounds_.allow(state); };
    FilterResult result{.digits = digits};
    for (std::size_t stage = 0; stage < job_.times.size() && std::isfinite(result.log_likelihood); ++stage) {
      const auto row = process_.row_at(stage);
      if (!row) continue;
      bounds_.aim_at(*row);
      chain.advance_to(job_.times[stage]);
      result.add_row(weigh(chain, *row, job_.times[stage]));
      chain.restart(job_.times[stage]);
    }
    return result;
  }

  /// Conditions the distribution on the row, and returns the logarithm of its probability.
  double weigh(Propagator& chain, std::size_t row, double t) {
    auto& probabilities = chain.probabilities;
    for (std::size_t i = 0; i < probabilities.size(); ++i) {
      const double fit =
          probabilities[i] > 0 ? weigher_.log_likelihood(row, t, chain.space.state(i).data()) : -INFINITY;
      probabilities[i] = std::isinf(fit) ? fit : fit + std::log(probabilities[i]);
    }
    const double largest = weigher_.normalise(probabilities);
    if (std::isinf(largest)) return largest;
    double sum = 0;
    for (const double probability : probabilities) sum += probability;
    for (double& probability : probabilities) probability /= sum;
    return largest + std::log(sum);
  }

  const ObservedProcess& process_;
  const Job& job_;
  MasterPlan plan_;
  Weigher weigher_;
  ExactBounds bounds_;
};

}  // namespace

Filter master_filter(const ObservedProcess& process, const Job& job, const Options& options) {
  return std::bind_front(&MasterFilter::run, std::make_shared<MasterFilter>(process, job, options));
}

}  // namespace epijump::detail::engine
