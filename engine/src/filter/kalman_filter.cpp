// Each observed value is taken as normal, with its law's mean made linear in the state, and its law's variance at the
// mean state. Values enter one after another, so those that follow from others need no special case.
#include "filter/filters.hpp"
#include "filter/weigher.hpp"
#include "methods/lna/linear_noise.hpp"
#include "models/calculus.hpp"

namespace epijump::detail::engine {
namespace {

/// Up to this size of the state, one list of instructions for the whole covariance beats sparse matrices.
constexpr std::size_t largest_written_out = 24;
/// A variance below this share of what it was before the row's other values is zero, but for rounding.
constexpr double spent_variance = 1e-9;

/// The slope of the covariance C, J C + C J' + D. The inputs are the state, and then C.
std::optional<GroupEvaluator> covariance_slopes(const System& system) {
  const std::size_t n = system.state_size();
  if (n > largest_written_out) return std::nullopt;
  Kinetics kinetics = flatten(system);
  Graph& graph = kinetics.graph;
  std::vector<NodeId> drift(n, graph.constant(0));
  std::vector<NodeId> slopes(n * n, graph.constant(0));
  for (const Channel& channel : kinetics.channels) {
    for (const auto [i, amount] : channel.changes) {
      drift[i] = graph.add(drift[i], graph.times(amount, channel.rate));
      for (const auto [j, other] : channel.changes)
        slopes[i * n + j] = graph.add(slopes[i * n + j], graph.times(amount * other, channel.rate));
    }
  }
  const auto moves = [&](std::size_t i) { return i < kinetics.compartments || !graph.is(drift[i], 0); };
  std::vector<NodeId> product(n * n, graph.constant(0));
  for (std::size_t k = 0; k < kinetics.compartments; ++k) {
    const auto jacobian = derivatives(graph, drift, graph.count(k));
    for (std::size_t entry = 0; entry < n * n; ++entry) {
      if (graph.is(jacobian[entry / n], 0) || !moves(entry % n)) continue;
      product[entry] =
          graph.add(product[entry], graph.multiply(jacobian[entry / n], graph.variable(n + k * n + entry % n)));
    }
  }
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j <= i; ++j)
      slopes[j * n + i] = slopes[i * n + j] =
          graph.add(slopes[i * n + j], graph.add(product[i * n + j], product[j * n + i]));
  }
  return GroupEvaluator(graph, slopes, n + n * n);
}

/// A count takes the normal law's mass around it, and 0 all that lies below.
double log_normal_likelihood(double value, double mean, double variance, bool discrete) {
  return ProbabilityLaw{discrete ? Family::rounded_normal : Family::normal, {mean, std::sqrt(variance)}}.log_density(
      value);
}

class KalmanFilter : public LinearNoise {
 public:
  KalmanFilter(const ObservedProcess& process, const Job& job, Monitor& monitor, std::span<const double> start,
               std::optional<GroupEvaluator>& slopes)
      : LinearNoise(job, monitor, start), process_(process), slopes_(slopes), inputs_(size_ + size_ * size_) {
    restarts_at_outputs_ = true;
  }

  FilterResult result;

 private:
  void extra_drift(double t, std::span<const double> state, const double* covariance, double* slope) override {
    if (!slopes_ || sliding_) return LinearNoise::extra_drift(t, state, covariance, slope);
    std::copy_n(covariance, size_ * size_, std::ranges::copy(state, inputs_.begin()).out);
    slopes_->run(t, 0, inputs_.data());
    for (std::size_t k = 0; k < size_ * size_; ++k) slope[k] = (*slopes_)[k];
  }

  void record(std::size_t stage, std::span<const double> unknowns) override {
    watch_surfaces(job_.times[stage], unknowns);
    updated_.assign(unknowns.begin(), unknowns.end());
    if (const auto row = process_.row_at(stage); row && std::isfinite(result.log_likelihood))
      result.add_row(update(*row, job_.times[stage], unknowns.first(size_)));
  }

  void leave_output(std::span<double> unknowns) override {
    std::ranges::copy(updated_, unknowns.begin());
    LinearNoise::leave_output(unknowns);
  }

  /// Returns the row's share of the log-likelihood.
  double update(std::size_t row, double t, std::span<const double> predicted) {
    const auto given = laws(t, predicted);
    const std::vector<ProbabilityLaw> at_mean(given.begin(), given.end());
    const auto data = data_of_row(job_, process_.data(), row, at_mean);
    auto mean = Eigen::VectorXd::Map(updated_.data(), n_);
    auto covariance = Eigen::MatrixXd::Map(&updated_[size_], n_, n_);
    const Eigen::MatrixXd views = differentiate(predicted, data.size(), [&](std::vector<double> state) {
      for (Eigen::Index i = 0; i < n_; ++i) state[i] = covariance(i, i) > 0 ? state[i] : predicted[i];
      const auto moved = laws(t, state);
      std::vector<double> means;
      for (const Datum& datum : data) means.push_back(normal_moments(moved[datum.law])[0]);
      return means;
    });
    const Eigen::VectorXd variances = (views * covariance).cwiseProduct(views).rowwise().sum();
    double sum = 0;
    for (Eigen::Index k = 0; k < views.rows(); ++k) {
      const ProbabilityLaw& law = at_mean[data[k].law];
      const auto [centre, noise] = normal_moments(law);
      if (!(variances[k] > 0)) {
        sum += law.log_density(data[k].value);
        continue;
      }
      const Eigen::VectorXd gain = covariance * views.row(k).transpose();
      const double expected = centre + views.row(k).dot(mean - Eigen::VectorXd::Map(predicted.data(), n_));
      const double left = views.row(k).dot(gain);
      const double variance = noise + (left > spent_variance * variances[k] ? left : 0);
      sum += log_normal_likelihood(data[k].value, expected, variance, is_discrete(law.family));
      if (variance == 0) continue;
      mean += gain * ((data[k].value - expected) / variance);
      covariance -= gain * gain.transpose() / variance;
    }
    const auto counts = static_cast<Eigen::Index>(job_.system.compartments * job_.system.groups());
    mean.head(counts) = mean.head(counts).cwiseMax(0);
    return sum;
  }

  const ObservedProcess& process_;
  std::optional<GroupEvaluator>& slopes_;
  std::vector<double> inputs_, updated_;
};

}  // namespace

Filter kalman_filter(const ObservedProcess& process, const Job& job) {
  LinearNoise::check_size(job.system);
  return [&, slopes = covariance_slopes(job.system)](std::span<const double> start, const Precision&, int /*threads*/,
                                                     Monitor& monitor) mutable {
    KalmanFilter filter(process, job, monitor, start, slopes);
    filter.follow();
    return std::move(filter.result);
  };
}

}  // namespace epijump::detail::engine
