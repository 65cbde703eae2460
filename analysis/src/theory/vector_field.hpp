// A model's ODE as a vector field on its compartments, at one time and with the parameters it starts from.
#pragma once

#include "algebra/matrices.hpp"
#include "analysis/namespace.hpp"
#include "engine/dynamics.hpp"
#include "engine/linearisation.hpp"
#include "engine/sliding.hpp"
#include "theory/routes.hpp"

namespace epijump::detail::analysis {

/// A part of the analysis does not apply to the model. The message says why, and becomes a Note.
class NotApplicable : public Error {
 public:
  using Error::Error;
};

/// An entry is one compartment of one group. On a surface where rates jump, they are the blend that slides along it,
/// and their slopes are taken at fixed weights. Holds scratch space.
class VectorField {
 public:
  explicit VectorField(System system);
  VectorField(const VectorField&) = delete;
  VectorField& operator=(const VectorField&) = delete;

  const System& system() const { return system_; }
  Index size() const { return initial_.size(); }
  Index groups() const { return static_cast<Index>(system_.groups()); }
  const Vector& initial() const { return initial_; }
  /// It is 0 at first.
  void set_time(double t);
  std::string name(Index entry) const;
  /// The sum of a state over the compartments of each group.
  Vector population(const Vector& x) const;

  const Indices& all() const { return all_; }
  const Indices& infected() const { return infected_; }
  bool is_infected(Index entry) const { return is_infected_[entry / groups()]; }
  /// A tally, such as cumulative deaths, only ever gains and affects no rate. It need not rest at an equilibrium.
  bool is_tally(Index entry) const { return is_tally_[entry / groups()]; }

  /// Rates are laid out like the columns of jumps(): channel * groups + group.
  const Channel& channel_of(Index rate) const { return system_.channels[rate / groups()]; }
  const Sparse& jumps() const { return jumps_; }
  Vector rates(const Vector& x);
  /// Of a switched system: with each surface given the weight that `weight` returns, wherever `x` lies.
  Vector rates_on_any_side(const Vector& x, const std::function<double()>& weight);
  /// What the rates gain once infection is rare rather than absent, as `if(I > 0, 50, 0)` does.
  Vector jumps_at_first_case(const Vector& x);
  Sparse rate_slopes(const Vector& x);
  Vector drift(const Vector& x);
  Sparse jacobian(const Vector& x) { return product(jumps_, rate_slopes(x)); }
  Sparse diffusion(const Vector& x);
  /// The size of the terms that cancel in each entry's drift, which sets the scale of its rounding error.
  Vector turnover(const Vector& x);
  /// Whether the drift of every entry but the tallies is at most this share of its turnover.
  bool at_rest(const Vector& x, double tolerance) { return negligible(drift(x), x, tolerance); }
  bool negligible(const Vector& drift, const Vector& x, double tolerance);

  /// The whole state vector that the system's expressions read.
  std::span<const double> whole(const Vector& x);

  /// Null if no rate jumps with the counts.
  const SwitchedSystem* switched() const { return switched_.get(); }
  /// The switched system, or else the system; and the state that its rates read. Infection counts as rare rather than
  /// absent for `slopes`, so that `if(I > 0, ...)` is taken on the side that an invasion sees.
  const System& kinetics() const { return switched_ ? *switched_ : system_; }
  std::span<const double> with_sides(const Vector& x, bool slopes = true);
  /// Of a switched system, as of the state that was last evaluated.
  Sliding& sliding() { return *sliding_; }
  /// The state, put exactly on the surfaces that hold it.
  Vector projected(const Vector& x);

  /// The mobility graph, of a model with one kind of movement.
  const Routes& routes();

 private:
  System system_;
  std::unique_ptr<const SwitchedSystem> switched_;
  std::unique_ptr<Sliding> sliding_;
  Dynamics dynamics_;
  Linearisation linearisation_;
  double time_ = 0;
  std::vector<double> whole_;
  Vector initial_;
  Indices all_, infected_;
  std::vector<bool> is_infected_, is_tally_;
  Sparse jumps_, jump_sizes_;
  std::optional<Routes> routes_;
};

/// Limits what one search spends on the weights of surfaces, which is much where hundreds act on each other.
class SlidingBudget {
 public:
  explicit SlidingBudget(VectorField& field) : field_(field), start_(spent()) {}

  /// Throws NotApplicable once the field, with `elsewhere`, has done a few seconds of such work.
  void check(double elsewhere = 0) const;

 private:
  double spent() const { return field_.switched() ? field_.sliding().work() : 0; }

  VectorField& field_;
  double start_;
};

}  // namespace epijump::detail::analysis
