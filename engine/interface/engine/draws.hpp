// Parameters that differ from run to run, and the initial states that follow from them.
#pragma once

#include <epijump/engine/options.hpp>

#include "engine/namespace.hpp"
#include "models/requirements.hpp"

namespace epijump::detail::engine {

/// What is drawn, and from where. Shared and read-only.
struct DrawPlan {
  /// One value of each run.
  struct Column {
    std::string name;
    std::size_t slot;
    std::vector<std::size_t> groups;
    std::size_t source;  ///< Its position in the table, or among the system's priors.
  };

  /// Nothing if the options draw nothing. Throws InputError.
  static std::optional<DrawPlan> of(const Model& model, const Options& options);
  /// Fills in the columns, once the system has been built with `drawn`.
  void locate(const System& system);

  std::optional<Draws> table;  ///< Without it, the priors.
  std::vector<std::string> fix;
  std::vector<Drawn> drawn{};
  std::vector<Column> columns{};
};

/// Holds scratch space, so each thread needs its own.
class StartMaker {
 public:
  StartMaker(const System& system, const DrawPlan& plan, bool whole_counts);

  /// A run's value in each column. It depends on the seed, the run and the column's name alone. Throws RunError.
  std::span<const double> draw_values(std::uint64_t seed, std::uint64_t run);
  /// The prior of a column, given the values that have been set in those before it.
  ProbabilityLaw prior(std::size_t column);
  void set(std::size_t column, double value);
  /// At first, the model's own.
  double value(std::size_t column) const;

  /// Changes an initial state to follow the values that were drawn or set. Throws RunError if they do not suit the
  /// model.
  void apply(std::span<double> state);

 private:
  const System& system_;
  const DrawPlan& plan_;
  bool whole_counts_;
  std::vector<double> values_;
  std::vector<double> inputs_;  ///< Laid out like a state.
  std::vector<GroupEvaluator> priors_;
  Evaluator starts_;
  RequirementCheck requirements_;
  bool moves_counts_;
};

}  // namespace epijump::detail::engine
