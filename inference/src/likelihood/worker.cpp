#include "likelihood/worker.hpp"

#include <algorithm>
#include <utility>

namespace epijump::detail::inference {

FilterResult Worker::likelihood(std::span<const double> values, const Precision& precision, std::uint64_t key,
                                Monitor& monitor) {
  const auto start = coordinates.start(values);
  if (!process.method().stochastic()) return filter.runner().filter(start, precision, threads, monitor);
  return filter.run({start, static_cast<std::size_t>(precision.particles), key, threads}, monitor);
}

Estimate Worker::estimate(std::span<const double> values, const Precision& precision, std::uint64_t key,
                          double work_limit) {
  watch.poll();
  Monitor monitor(watch.polling(), work_limit);
  try {
    monitor.spend(0);
    return {likelihood(values, precision, key, monitor)};
  } catch (const RunError& failure) {
    return {{.log_likelihood = -INFINITY}, failure.what()};
  } catch (const Unsupported& failure) {
    return {{.log_likelihood = -INFINITY}, failure.what()};
  }
}

void Worker::report(double fraction) {
  watch.add(fraction - std::exchange(reported, fraction));
  watch.poll();
}

void Evaluation::run(Worker& worker) {
  if (!must_run) {
    estimate = worker.estimate(values, precision, key, work_limit);
    return;
  }
  const Options reporting{.on_progress = [&](double fraction) {
    worker.report(fraction);
    return true;
  }};
  Monitor monitor(reporting, work_limit);
  estimate = {worker.likelihood(values, precision, key, monitor)};
}

LogMean::LogMean(std::span<const double> logarithms) : value(std::ranges::max(logarithms)) {
  if (std::isinf(value)) return;
  const auto count = static_cast<double>(logarithms.size());
  double sum = 0;
  for (const double each : logarithms) sum += std::exp(each - value);
  value += std::log(sum / count);
  double squares = 0;
  for (const double each : logarithms) squares += std::pow(std::expm1(each - value), 2);
  if (count > 1) se = std::sqrt(squares / (count - 1) / count);
}

std::vector<double> log_likelihoods(std::span<const Evaluation> evaluations) {
  std::vector<double> values;
  for (const Evaluation& each : evaluations) values.push_back(each.estimate.log_likelihood);
  return values;
}

}  // namespace epijump::detail::inference
