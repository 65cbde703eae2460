#include <algorithm>

#include "fit/search.hpp"

namespace epijump::detail::inference {
namespace {

/// How far the height is to fall over a difference: 2 sds of a normal law, or 3 where it is noisy.
constexpr double smooth_fall = 2;
constexpr double noisy_fall = 4.5;
constexpr std::size_t noisy_replicates = 3;
constexpr double first_width = 0.2;
/// A direction in which the height has not fallen by then is flat.
constexpr double widest = 6;
constexpr int most_width_rounds = 12;
constexpr double largest_width_factor = 4;
constexpr double settled_width_factor = 1.4;
/// Of the matrix with a unit diagonal: the differences cannot tell a narrower ridge from their own error.
constexpr double least_smooth_eigenvalue = 0.01;
constexpr double least_noisy_eigenvalue = 0.1;
/// With more, the pairs are too many, and the warm-up finds the correlations alone.
constexpr std::size_t most_paired_dimensions = 30;

class Differences {
 public:
  Differences(FitJob& job, const Search& found) : job_(job), found_(found), centre_(as_vector(found.peaks[0].point)) {
    top_ = heights({as_point(centre_)})[0];
    if (std::isinf(top_)) top_ = found.peaks[0].height;
  }

  /// For each step, the mean fall of the height from the centre to either side.
  std::vector<double> falls(const std::vector<Eigen::VectorXd>& steps) {
    std::vector<Point> points;
    for (const auto& step : steps) {
      points.push_back(as_point(centre_ + step));
      points.push_back(as_point(centre_ - step));
    }
    const auto found = heights(points);
    std::vector<double> result;
    for (std::size_t k = 0; k < steps.size(); ++k) {
      const auto [low, high] = std::minmax(found[2 * k], found[2 * k + 1]);
      // The peak may lie at the edge of what the model can run.
      result.push_back(top_ - (std::isinf(low) ? high : (low + high) / 2));
    }
    return result;
  }

 private:
  std::vector<double> heights(const std::vector<Point>& points) {
    const std::size_t each = job_.workers.noisy() ? noisy_replicates : 1;
    std::vector<Point> repeated;
    for (const Point& point : points) repeated.insert(repeated.end(), each, point);
    const auto values = log_likelihoods(job_.evaluate(job_.workers, repeated, found_.tuned.precision,
                                                      key_for(job_.seed, "differences", calls_++),
                                                      work_limit_for(found_.tuned.work), {0.95, 0.95}));
    std::vector<double> result;
    for (std::size_t k = 0; k < points.size(); ++k)
      result.push_back(job_.height(points[k], LogMean(std::span(values).subspan(k * each, each)).value));
    return result;
  }

  FitJob& job_;
  const Search& found_;
  Eigen::VectorXd centre_;
  double top_ = 0;
  int calls_ = 0;
};

/// Along each coordinate, the step over which the height falls as far as is wanted.
Eigen::VectorXd find_widths(Differences& differences, Eigen::Index size, double wanted) {
  Eigen::VectorXd widths = Eigen::VectorXd::Constant(size, first_width);
  std::vector<Eigen::Index> open(size);
  for (Eigen::Index k = 0; k < size; ++k) open[k] = k;
  for (int round = 0; round < most_width_rounds && !open.empty(); ++round) {
    std::vector<Eigen::VectorXd> steps;
    for (const Eigen::Index k : open) steps.emplace_back(widths[k] * Eigen::VectorXd::Unit(size, k));
    const auto falls = differences.falls(steps);
    std::vector<Eigen::Index> unsettled;
    for (std::size_t i = 0; i < open.size(); ++i) {
      const double before = widths[open[i]];
      const double factor = std::sqrt(wanted / std::max(falls[i], 0.0));
      widths[open[i]] = std::min(before * std::clamp(factor, 1 / largest_width_factor, largest_width_factor), widest);
      if (std::abs(std::log(widths[open[i]] / before)) > std::log(settled_width_factor)) unsettled.push_back(open[i]);
    }
    open = std::move(unsettled);
  }
  return widths;
}

/// With a unit diagonal.
Eigen::MatrixXd find_couplings(Differences& differences, const Eigen::VectorXd& widths) {
  const Eigen::Index size = widths.size();
  Eigen::MatrixXd couplings = Eigen::MatrixXd::Identity(size, size);
  if (size > static_cast<Eigen::Index>(most_paired_dimensions)) return couplings;
  std::vector<Eigen::VectorXd> steps;
  for (Eigen::Index i = 0; i < size; ++i) {
    for (Eigen::Index j = 0; j < i; ++j) {
      for (const double sign : {1.0, -1.0})
        steps.emplace_back(widths[i] * Eigen::VectorXd::Unit(size, i) +
                           sign * widths[j] * Eigen::VectorXd::Unit(size, j));
    }
  }
  const auto falls = differences.falls(steps);
  std::size_t next = 0;
  for (Eigen::Index i = 0; i < size; ++i) {
    for (Eigen::Index j = 0; j < i; ++j, next += 2) {
      const double along = std::max(falls[next], 0.0);
      const double across = std::max(falls[next + 1], 0.0);
      const double coupling = (along - across) / (along + across);
      couplings(i, j) = couplings(j, i) = std::isfinite(coupling) ? coupling : 0;
    }
  }
  return couplings;
}

}  // namespace

Normal approximate_normal(FitJob& job, const Search& found) {
  const bool noisy = job.workers.noisy();
  const double fall = noisy ? noisy_fall : smooth_fall;
  Differences differences(job, found);
  const Eigen::VectorXd widths = find_widths(differences, static_cast<Eigen::Index>(job.dimension), fall);
  const Eigen::MatrixXd inverse =
      positive_inverse(find_couplings(differences, widths), noisy ? least_noisy_eigenvalue : least_smooth_eigenvalue);
  const Eigen::VectorXd sds = widths / std::sqrt(2 * fall);
  return Normal::of(found.peaks[0].point, sds.asDiagonal() * inverse * sds.asDiagonal());
}

}  // namespace epijump::detail::inference
