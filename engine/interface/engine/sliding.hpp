// The ODE of rates that jump with the counts. It crosses a surface, or slides along one that both sides push into
// (Filippov 1988; Piiroinen and Kuznetsov 2008).
#pragma once

#include <utility>

#include "engine/dynamics.hpp"
#include "engine/linearisation.hpp"
#include "engine/sides.hpp"

namespace epijump::detail::engine {

/// Follows one path. Between two calls of `choose_sides` its drift is continuous, also beyond the surfaces.
/// A `state` has the slots of the original system, and no negative counts. The system must outlive this.
class Sliding {
 public:
  struct Settings {
    double contact = Sides::default_contact;
    double least_time = 0;
    int highest_order = 2;
  };
  using StateAt = std::function<std::span<const double>(double t)>;

  Sliding(const SwitchedSystem& system, const Settings& settings);

  /// At the start, after an event and at a crossing: decides for each surface at hand whether to leave it or to slide.
  void choose_sides(double t, std::span<const double> state);
  /// The first time in (from, to] at which the sides must be chosen again.
  std::optional<double> first_crossing(double from, double to, const StateAt& state_at);
  /// The surface that was found crossed most recently.
  std::size_t last_crossed() const { return last_crossed_; }

  /// The state with the slots of the sides after it, with the weights that hold it on its surfaces.
  std::span<const double> balanced(double t, std::span<const double> state);
  void drift(double t, std::span<const double> state, std::span<double> result);
  /// Undoes the drift from the surfaces that hold the path, by firing the transitions that they switch. It adds the
  /// change to `target`, and keeps all conserved totals.
  void project(double t, std::span<const double> state, std::span<double> target);

  /// All that the last choice touched, and those of them that hold the path.
  const std::vector<Contact>& touched() const { return touched_; }
  const std::vector<Contact>& held() const { return held_; }
  Sides& sides() { return sides_; }
  const SwitchedSystem& system() const { return system_; }
  /// What finding the weights has cost so far, in the units of engine/work_limit.hpp.
  double work() const { return work_; }

  /// These read an extended state. Each contact stands for its function, differentiated in time as often as `order`
  /// says, or else as its own order does.
  using Order = std::optional<int>;
  Eigen::VectorXd values(double t, std::span<const double> extended, std::span<const Contact> contacts, Order order);
  /// Their slopes by the compartments, a row each.
  SparseMatrix gradients(double t, std::span<const double> extended, std::span<const Contact> contacts, Order order);
  /// Their slopes by the weights of the contacts.
  SparseMatrix control(double t, std::span<const double> extended, std::span<const Contact> contacts, Order order);
  /// The slopes of the drift of the whole state by those weights, a column each.
  SparseMatrix jumps(double t, std::span<const double> extended, std::span<const Contact> contacts);

  /// Moves the weights of the contacts, within [0, 1], to where residuals that change with them by `control` vanish.
  /// A contact that its weight does not push back goes to the side that its residual points to. Returns the largest
  /// move.
  double relax(std::span<const Contact> contacts, const SparseMatrix& control, Eigen::VectorXd residuals);
  /// Whether a slope of `control` on its diagonal pushes the path back by more than rounding.
  static bool pushes_back(const Contact& contact, double slope);

 private:
  /// Compiled when first needed.
  struct Derivative {
    std::optional<Evaluator> values;
    std::optional<SparseSlopes> by_weights, by_counts;
  };

  SparseSlopes& by_weights(std::optional<SparseSlopes>& slopes, std::span<const NodeId> roots);
  SparseMatrix weight_directions(std::span<const Contact> contacts) const;
  void balance(double t, std::span<const double> extended, std::span<const Contact> contacts);
  void hold_swings(double t, std::span<const double> extended, const SparseMatrix& first_control);

  const SwitchedSystem& system_;
  int highest_order_;
  Sides sides_;
  Dynamics dynamics_;
  std::array<Derivative, 3> derivatives_;
  std::optional<SparseSlopes> jumps_;
  std::vector<Contact> touched_, held_;
  std::size_t last_crossed_ = 0;
  double control_work_;
  double work_ = 0;
};

}  // namespace epijump::detail::engine
