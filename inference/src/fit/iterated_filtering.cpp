#include "fit/iterated_filtering.hpp"

#include <cfloat>

namespace epijump::detail::inference {
namespace {

/// The steps of a particle's point, which lies behind its state. Parameters that act only at the start move only then.
class ParameterWalk {
 public:
  ParameterWalk(const FilteringPass& pass, const Worker& worker) : pass_(pass), process_(worker.process) {
    for (int thread = 0; thread < worker.threads; ++thread) coordinates_.emplace_back(process_);
    for (std::size_t k = 0; k < dimension_; ++k) {
      if (process_.acts_throughout(k)) acting_.push_back(static_cast<Eigen::Index>(k));
    }
    const auto stages = static_cast<double>(process_.last_observed_stage() + 1);
    later_spread_ = pass.spread / std::sqrt(stages);
    first_spread_ = acting_.size() == dimension_ ? later_spread_ : pass.spread;
    // Given the others, so that the walk stays on a ridge that they share.
    if (!acting_.empty())
      later_ = Normal::of(Point(acting_.size()), positive_inverse(pass.shape.precision()(acting_, acting_), DBL_MIN));
  }

  void operator()(std::size_t stage, std::size_t first, States states, int thread) {
    if (stage > 0 && acting_.empty()) return;
    Stream stream(key_for(pass_.key, "walk"), stage, first);
    for (std::size_t k = 0; k < states.count; ++k) {
      double* const point = states[k] + state_size_;
      if (stage == 0) std::copy_n(&pass_.swarm[(first + k) * dimension_], dimension_, point);
      Eigen::VectorXd next = as_vector({point, dimension_});
      if (stage == 0) {
        next += first_spread_ * pass_.shape.noise(stream);
      } else {
        next(acting_) += later_spread_ * later_.noise(stream);
      }
      if (move(coordinates_[thread], stage, {next.data(), dimension_}, states[k])) continue;
      if (stage == 0 && !move(coordinates_[thread], 0, as_point(as_vector({point, dimension_})), states[k]))
        move(coordinates_[thread], 0, pass_.shape.mean, states[k]);
    }
  }

 private:
  /// Returns whether the model takes that point.
  bool move(Coordinates& coordinates, std::size_t stage, std::span<const double> point, double* state) const {
    const Parameters parameters = coordinates.at(point);
    if (std::isinf(parameters.log_density)) return false;
    std::span<const double> start;
    try {
      start = coordinates.start(parameters.values);
    } catch (const RunError&) {
      return false;
    }
    if (stage == 0) std::ranges::copy(start, state);
    const std::size_t groups = process_.system().groups();
    for (const Eigen::Index k : acting_) {
      const DrawPlan::Column& column = process_.free().columns[k];
      for (const std::size_t g : column.groups) state[column.slot * groups + g] = start[column.slot * groups + g];
    }
    std::ranges::copy(point, state + state_size_);
    return true;
  }

  const FilteringPass& pass_;
  const ObservedProcess& process_;
  std::size_t dimension_ = pass_.shape.mean.size();
  std::size_t state_size_ = process_.system().state_size();
  std::deque<Coordinates> coordinates_;
  std::vector<Eigen::Index> acting_;
  Normal later_;
  double first_spread_ = 0;
  double later_spread_ = 0;
};

}  // namespace

void FilteringPass::run(Worker& worker) {
  const std::size_t dimension = shape.mean.size();
  const std::size_t particles = swarm.size() / dimension;
  ParameterWalk walk(*this, worker);
  Monitor monitor(worker.watch.polling(), work_limit);
  try {
    const FilterPlan plan{
        worker.process.system().initial, particles, key, worker.threads, false, dimension, std::ref(walk)};
    moved = std::isfinite(worker.filter.run(plan, monitor).log_likelihood);
  } catch (const RunError&) {
    moved = false;
  }
  for (std::size_t k = 0; k < particles && moved; ++k)
    std::ranges::copy(worker.filter.particle(k).last(dimension), &swarm[k * dimension]);
}

Point FilteringPass::centre() const {
  const auto dimension = std::ssize(shape.mean);
  return as_point(
      Eigen::Map<const Eigen::MatrixXd>(swarm.data(), dimension, std::ssize(swarm) / dimension).rowwise().mean());
}

}  // namespace epijump::detail::inference
