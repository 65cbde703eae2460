#include "methods/lna/kinks.hpp"

#include <fmt/format.h>

namespace epijump::detail::engine {

Kinks::Kinks(const System& system, Monitor& monitor) : system_(system), monitor_(monitor) {
  Kinetics kinetics = system;
  Graph& graph = kinetics.graph;
  std::vector<NodeId> functions;
  for (std::size_t j = 0; j < system.channels.size(); ++j) {
    for (const NodeId id : graph.reachable({&system.channels[j].rate, 1})) {
      const Node node = graph[id];
      if (!(node.op == Op::min || node.op == Op::max || node.op == Op::abs) || !(node.uses & uses_counts)) continue;
      const NodeId a = node.operands[0];
      const NodeId b = node.op == Op::abs ? graph.constant(0) : node.operands[1];
      // No run gets to the other side of max(0, I).
      if ((graph.is(a, 0) && graph[b].nonnegative) || (graph.is(b, 0) && graph[a].nonnegative)) continue;
      functions.push_back(graph.subtract(a, b));
      channels_.push_back(j);
    }
  }
  if (empty()) return;
  functions_.emplace(graph, functions, system.slots);
  slopes_.emplace(kinetics, functions, 0, system.compartments);
}

void Kinks::watch(double t, std::span<const double> state, std::span<const double> drift,
                  const SurfaceNoise::ReadOnly& covariance) {
  if (!functions_ || !slopes_) return;
  functions_->run(t, state);
  const SparseMatrix gradients = slopes_->at(t, state).transpose();
  const auto groups = static_cast<Eigen::Index>(system_.groups());
  for (Eigen::Index i = 0; i < gradients.cols(); ++i) {
    const double speed = gradients.col(i).dot(Eigen::VectorXd::Map(drift.data(), gradients.rows()));
    if (!straddled(t, (*functions_)[i / groups][i % groups], speed, variance_of(covariance, gradients, i))) continue;
    monitor_.warn(
        fmt::format("the sd of lna is void from t = {:.4g}, when runs lie on both sides of a min, max or abs in "
                    "transition '{}'{}; use hybrid or ssa",
                    system_.model_time(t), system_.channels[channels_[i / groups]].name, system_.in_group(i % groups)));
    channels_.clear();
    return;
  }
}

}  // namespace epijump::detail::engine
