#include "fit/chain.hpp"

namespace epijump::detail::inference {
namespace {

/// The best step of a random walk on a normal law, times the root of its dimension (Roberts, Gelman and Gilks, 1997).
constexpr double best_step = 2.38;
/// The acceptance that the walk's scale is adapted to. Noise lowers the best one (Sherlock and others, 2015).
constexpr double smooth_acceptance = 0.25;
constexpr double noisy_acceptance = 0.15;
/// Robbins and Monro's gain falls as this power of the steps.
constexpr double gain_decay = 0.6;
/// Student's law must have heavier tails than the posterior, or a chain would stick in them.
constexpr std::size_t student_freedom = 5;
/// In the warm-up, an estimate that has outlasted so many proposals is suspected of luck, and is made afresh.
constexpr std::int64_t lucky_after = 10;

double student_log_density(const Normal& shape, const Point& point) {
  const auto power = static_cast<double>(student_freedom + point.size()) / 2;
  return -power * std::log1p(shape.squared_distance(shape.mean, point) / student_freedom);
}

Point propose(const ChainRun& task, bool independent, Stream& stream) {
  const Normal& shape = task.kernel.shape;
  const Eigen::VectorXd noise = shape.noise(stream);
  if (independent) {
    const double chi_square = standard_normals(stream, student_freedom).squaredNorm();
    return as_point(as_vector(shape.mean) + noise * std::sqrt(student_freedom / chi_square));
  }
  const double scale = std::exp(task.chain.log_scale) * best_step / std::sqrt(shape.mean.size());
  return as_point(as_vector(task.chain.position.point) + scale * noise);
}

void take_step(ChainRun& task, Worker& worker) {
  Chain& chain = task.chain;
  const Kernel& kernel = task.kernel;
  const bool noisy = worker.process.method().stochastic();
  Stream stream(task.key, ++chain.steps);
  const Parameters here = worker.coordinates.at(chain.position.point);
  if (task.adapts && noisy && chain.rejections_in_a_row >= lucky_after) {
    const double fresh = worker.estimate(here.values, kernel.precision, stream(), kernel.work_limit).log_likelihood;
    if (std::isfinite(fresh)) chain.position.log_likelihood = fresh;
    chain.rejections_in_a_row = 0;
  }

  const bool independent = stream.uniform() < kernel.independent_share;
  Position proposed{propose(task, independent, stream)};
  const Parameters there = worker.coordinates.at(proposed.point);
  if (std::isfinite(there.log_density)) {
    const Estimate estimate = worker.estimate(there.values, kernel.precision, stream(), kernel.work_limit);
    proposed.log_likelihood = estimate.log_likelihood;
    if (!estimate.failure.empty() && chain.failures++ == 0) chain.failure = estimate.failure;
  }
  double log_ratio = proposed.log_likelihood + there.log_density - chain.position.log_likelihood - here.log_density;
  if (independent)
    log_ratio +=
        student_log_density(kernel.shape, chain.position.point) - student_log_density(kernel.shape, proposed.point);
  const double chance = std::isfinite(proposed.log_likelihood) ? std::exp(std::min(log_ratio, 0.0)) : 0;

  MoveCount& moves = independent ? chain.independent : chain.walks;
  ++moves.tried;
  ++chain.rejections_in_a_row;
  if (stream.uniform() < chance) {
    ++moves.accepted;
    moves.squared_jumps += kernel.shape.squared_distance(chain.position.point, proposed.point);
    chain.position = std::move(proposed);
    chain.rejections_in_a_row = 0;
  }
  if (task.adapts && !independent)
    chain.log_scale +=
        (chance - (noisy ? noisy_acceptance : smooth_acceptance)) / std::pow(moves.tried + 1, gain_decay);
}

}  // namespace

void ChainRun::run(Worker& worker) {
  const std::int64_t first_step = chain.steps;
  while (chain.steps < last_step) {
    take_step(*this, worker);
    if (chain.steps % thin == 0) kept.push_back(chain.position);
    worker.report(static_cast<double>(chain.steps - first_step) / static_cast<double>(last_step - first_step));
  }
}

}  // namespace epijump::detail::inference
