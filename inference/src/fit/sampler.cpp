#include "fit/sampler.hpp"

#include <algorithm>

#include "engine/work_limit.hpp"
#include "fit/diagnostics.hpp"
#include "fit/draw_record.hpp"

namespace epijump::detail::inference {
namespace {

/// The shares of the warm-up at which its windows end. The last window only measures how well the kernel mixes.
constexpr double window_ends[] = {0.1, 0.25, 0.45, 0.75, 1};
constexpr double first_independent_share = 0.25;
/// Both kinds of step are kept, as either may be the one that gets a chain out of a corner.
constexpr double least_independent_share = 0.05;
constexpr double most_independent_share = 0.85;
/// Chains start this many sds from their peak, so that R-hat can show whether they meet.
constexpr double start_spread = 1.5;
constexpr int start_attempts = 6;
/// Chains stop about this often, to be saved.
constexpr double round_work = 2 * work_per_second;
constexpr double longest_round = 2000;

/// A point this far below the best is in a place without probability. Draws of a normal law lie dimension / 2 below.
double negligible_depth(std::size_t dimension) { return 8 + static_cast<double>(dimension); }

}  // namespace

Sampler::Sampler(FitJob& job, const Search& found)
    : job_(job),
      tuned_(found.tuned),
      kernel_{approximate_normal(job, found), first_independent_share, tuned_.precision, work_limit_for(tuned_.work)},
      chains_(job.options.chains) {
  const double least_height = found.peaks[0].height - negligible_depth(job.dimension);
  const auto peaks = std::ranges::count_if(found.peaks, [&](const Peak& peak) { return peak.height >= least_height; });
  Stream stream(key_for(job.seed, "starts"));
  for (int attempt = 0; attempt < start_attempts; ++attempt) {
    const bool last = attempt + 1 == start_attempts;
    std::vector<Chain*> open;
    std::vector<Point> points;
    for (std::size_t c = 0; c < chains_.size(); ++c) {
      if (!chains_[c].position.point.empty()) continue;
      const double spread = last ? 0 : std::ldexp(start_spread, -attempt);
      open.push_back(&chains_[c]);
      points.push_back(as_point(as_vector(found.peaks[c % peaks].point) + spread * kernel_.shape.noise(stream)));
    }
    const auto values =
        log_likelihoods(job.evaluate(job.workers, points, kernel_.precision, stream(), kernel_.work_limit, {1, 1}));
    for (std::size_t k = 0; k < open.size(); ++k) {
      if (last || job.height(points[k], values[k]) >= least_height) open[k]->position = {points[k], values[k]};
    }
  }
}

void Sampler::begin_window() {
  ++window_;
  for (Chain& chain : chains_) chain = {chain.position, chain.log_scale};
  kept_.assign(chains_.size(), {});
}

void Sampler::run_chains(std::int64_t last_step, bool adapts, Stretch stretch) {
  const auto round = static_cast<std::int64_t>(std::clamp(round_work / tuned_.work, 1.0, longest_round));
  const std::int64_t first_step = chains_[0].steps;
  const auto progress = [&](std::int64_t step) {
    return std::lerp(stretch.from, stretch.to,
                     static_cast<double>(step - first_step) / static_cast<double>(last_step - first_step));
  };
  while (chains_[0].steps < last_step) {
    const std::int64_t from = chains_[0].steps;
    const std::int64_t to = std::min(last_step, from + round);
    std::vector<ChainRun> runs;
    for (const Chain& chain : chains_)
      runs.push_back({chain, kernel_, key_for(job_.seed, "chain", window_, runs.size()), to, thin_, adapts});
    job_.workers.run(runs, {progress(from), progress(to)});
    for (std::size_t c = 0; c < runs.size(); ++c) {
      chains_[c] = runs[c].chain;
      std::ranges::copy(runs[c].kept, std::back_inserter(kept_[c]));
      if (sampling_) save_draws(job_, sample_key_, c, runs[c]);
    }
  }
}

void Sampler::rejoin_stragglers() {
  std::vector<double> heights;
  for (const auto& positions : kept_) {
    std::vector<double> later;
    for (const Position& each : std::span(positions).subspan(positions.size() / 2))
      later.push_back(job_.height(each.point, each.log_likelihood));
    heights.push_back(mean_of(later));
  }
  const std::size_t best = std::ranges::max_element(heights) - heights.begin();
  for (std::size_t c = 0; c < chains_.size(); ++c) {
    if (heights[c] >= heights[best] - negligible_depth(job_.dimension)) continue;
    chains_[c] = chains_[best];
    kept_[c] = kept_[best];
  }
}

// The window's covariance is blended with the kernel's own, which counts for a few accepted steps in each dimension.
void Sampler::learn_kernel() {
  const auto size = static_cast<Eigen::Index>(job_.dimension);
  const auto count = static_cast<double>(chains_.size() * kept_[0].size());
  Eigen::VectorXd mean = Eigen::VectorXd::Zero(size);
  for (const auto& positions : kept_) {
    for (const Position& each : positions) mean += as_vector(each.point) / count;
  }
  Eigen::MatrixXd covariance = Eigen::MatrixXd::Zero(size, size);
  for (const auto& positions : kept_) {
    for (const Position& each : positions) {
      const Eigen::VectorXd gap = as_vector(each.point) - mean;
      covariance += gap.lazyProduct(gap.transpose()) / count;
    }
  }
  MoveCount walks;
  MoveCount independent;
  double log_scale = 0;
  for (const Chain& chain : chains_) {
    walks = walks + chain.walks;
    independent = independent + chain.independent;
    log_scale += chain.log_scale / static_cast<double>(chains_.size());
  }
  const double evidence = walks.accepted / static_cast<double>(size) + independent.accepted;
  const double weight = evidence / (evidence + static_cast<double>(size) + 2);
  const Normal before = kernel_.shape;
  const Eigen::MatrixXd walked = before.covariance() * std::exp(2 * std::min(log_scale, 0.0));
  kernel_.shape = Normal::of(as_point(mean), weight * covariance + (1 - weight) * walked);

  // The first window's shape is only a guess, and says little about how independent steps will do.
  if (window_ > 1 && walks.accepted > 0 && independent.tried > 0) {
    const double by_walks = walks.squared_jumps / walks.tried;
    const double by_independent = independent.squared_jumps / independent.tried;
    kernel_.independent_share =
        std::clamp(by_independent / (by_independent + by_walks), least_independent_share, most_independent_share);
  }
  for (Chain& chain : chains_) chain.log_scale = window_ + 1 < std::ssize(window_ends) ? 0 : log_scale;
}

void Sampler::retune(double progress) {
  std::vector<Point> points;
  for (const Chain& chain : chains_) points.push_back(chain.position.point);
  for (const auto& positions : kept_) points.push_back(positions[positions.size() / 2].point);
  tuned_ =
      tune_for_sampling(job_, points, tuned_.precision, key_for(job_.seed, "tuning", window_), {progress, progress});
  kernel_.precision = tuned_.precision;
  kernel_.work_limit = work_limit_for(tuned_.work);
}

void Sampler::measure_autocorrelation() {
  for (std::size_t k = 0; k < job_.dimension; ++k) {
    std::vector<double> values;
    for (const auto& positions : kept_) {
      for (const Position& each : positions) values.push_back(each.point[k]);
    }
    autocorrelation_time_ =
        std::fmax(autocorrelation_time_, static_cast<double>(values.size()) / bulk_ess(values, kept_.size()));
  }
}

void Sampler::warm_up(std::int64_t steps) {
  job_.begin_stage("warm-up");
  double begun = 0;
  for (const double end : window_ends) {
    const auto steps_by = [&](double share) { return std::llround(share * static_cast<double>(steps)); };
    const bool last = end == 1;
    begin_window();
    run_chains(steps_by(end) - steps_by(begun), !last, {begun, end});
    begun = end;
    if (kept_[0].empty()) continue;
    if (last) return measure_autocorrelation();
    rejoin_stragglers();
    learn_kernel();
    if (window_ % 2 == 1) retune(end);
  }
}

void Sampler::sample(std::int64_t thin) {
  job_.begin_stage(sampling_ ? "longer chains" : "sampling");
  if (sampling_) {
    for (auto& positions : kept_) {
      for (std::size_t k = 1; k < positions.size(); k += 2) positions[k / 2] = positions[k];
      positions.resize(positions.size() / 2);
    }
  } else {
    begin_window();
    sample_key_ = key_for(job_.seed, Archive()(kernel_, chains_).take());
  }
  sampling_ = true;
  thin_ = thin;
  run_chains(job_.options.draws * thin, false, {0, 1});
}

}  // namespace epijump::detail::inference
