// What each method is and can do. Other code asks these questions instead of naming methods.
#pragma once

#include <epijump/engine/options.hpp>
#include <memory>

#include "engine/namespace.hpp"
#include "models/system.hpp"

namespace epijump::detail::engine {

struct Job;
struct Path;
struct PathStart;
struct Segment;
class Monitor;
class StochasticSolver;

/// Makes each thread's solver, given how many runs it may hold at once. It owns what the solvers share.
using SolverFactory = std::function<std::unique_ptr<StochasticSolver>(std::size_t lanes)>;

struct MethodTraits {
  enum class Result {
    ensemble,      ///< Random runs.
    path,          ///< One run without noise.
    normal_law,    ///< A mean and a covariance.
    distribution,  ///< The probability of every state.
  };

  Method method;
  const char* name;
  const char* summary;  ///< A few words, for tables.
  Result result;
  int faithfulness_rank = 0;      ///< From 1, for the method that is closest to the jump process.
  bool exact = false;             ///< It has the law of the jump process.
  bool whole_counts = false;      ///< It counts whole people.
  bool takes_dt = false;          ///< It has a step that the user may fix.
  bool sees_every_event = false;  ///< It passes through every state, so it needs no stops to see what a rate does.
  bool net_flows = false;         ///< It can run a transition backwards.
  bool frozen_rates = false;      ///< Rates keep the values that they have at the start of a step, which needs a dt.

  /// Throws Unsupported for what this method alone cannot do.
  void (*refuse)(const System&) = nullptr;
  /// Rewrites a system that was not refused. It adds no slots.
  void (*prepare)(System&) = nullptr;
  /// A stochastic method has this; threads, ranks, checkpoints, sweeps and the stepper then work with it.
  SolverFactory (*solvers)(const Job&) = nullptr;
  /// A method with one run without noise has this; with drawn parameters, many such runs make an ensemble.
  Path (*path)(const Job&, Monitor&, const PathStart&) = nullptr;
  /// Any other has this, which fills in the statistics apart from the grid.
  void (*solve)(const Job&, const Options&, Monitor&, Statistics&) = nullptr;
  /// With this too, it serves the stepper.
  void (*follow)(const Job&, Monitor&, const Segment&) = nullptr;

  constexpr bool stochastic() const { return result == Result::ensemble; }
  constexpr bool has_paths() const { return result == Result::ensemble || result == Result::path; }
  constexpr bool has_spread() const { return result != Result::path; }
  constexpr bool has_segments() const { return solvers || follow; }
};

std::span<const MethodTraits> all_methods();
const MethodTraits& traits_of(Method method);

/// "ssa, tau or ode": the methods that have a trait, for messages.
std::string methods_with(bool (MethodTraits::*trait)() const);

}  // namespace epijump::detail::engine
