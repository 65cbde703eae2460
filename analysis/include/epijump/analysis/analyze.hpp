// What the ODE limit predicts: the threshold, equilibria and their stability, and where migration leads.
#pragma once

#include <Eigen/Core>
#include <complex>
#include <epijump/analysis/routh.hpp>
#include <epijump/models/model.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace epijump {

struct AnalyzeOptions {
  std::optional<double> dt{};      ///< The step of Mickens' map, whose multipliers are then reported.
  double scale = 1;                ///< K of the large-population family.
  bool elasticities = true;        ///< They cost two builds of the model for each parameter.
  std::optional<double> period{};  ///< Of rates that vary in time, which then have an R0 and a growth rate.
};

/// Why a result is missing, or how to read it. `about` is the result's key in the JSON.
struct Note {
  std::string about, text;
};

/// Within the set that the conserved totals fix. `neutral`: no direction grows, but some do not decay.
enum class Stability { stable, unstable, neutral };

/// A condition on the counts whose threshold an equilibrium lies on, such as `Beds < 20` with 20 beds taken.
struct HeldCondition {
  std::string transition;  ///< The first that has the condition.
  std::string group;       ///< As in Analysis::groups.
  double rate = 0;         ///< Of that transition: the blend of its two sides' rates that keeps the state there.
};

struct Equilibrium {
  /// `unclassified` is for models that list no infected compartments.
  enum class Kind { disease_free, endemic, unclassified };

  Kind kind = Kind::unclassified;
  Eigen::VectorXd state;                 ///< Infinite in a tally, such as cumulative cases, that keeps growing.
  std::optional<Stability> stability{};  ///< Missing only where a note says why.

  /// Of the full Jacobian, by decreasing real part. Empty for large models.
  std::vector<std::complex<double>> eigenvalues{};
  /// How many of them are zero because of conserved totals and tallies. These do not count towards stability.
  int structural_zeros = 0;
  std::vector<double> characteristic_polynomial{};  ///< Highest power first. For small models.
  std::optional<RouthTable> routh{};                ///< Of that polynomial without its structural zeros.

  std::vector<std::complex<double>> map_eigenvalues{};  ///< The multipliers of Mickens' map, by decreasing modulus.
  std::optional<Stability> map_stability{};

  /// At a stable point: the stationary covariance of the linear noise approximation, NaN for tallies.
  std::optional<Eigen::MatrixXd> covariance{};
  std::optional<double> period{};  ///< At a stable point: of the least damped oscillation, if there is one.

  /// The surfaces that hold it. Its eigenvalues are then those of sliding, with a structural zero for each direction
  /// held.
  std::vector<HeldCondition> surfaces{};
};

struct Bifurcation {
  enum class Direction { forward, backward };

  Direction direction = Direction::forward;
  double coefficient = 0;  ///< The `a` of van den Driessche and Watmough, per infected individual.
};

/// Infected compartments that all feed each other, such as one strain, in groups that all do.
struct InfectedBlock {
  std::vector<std::size_t> compartments, groups;  ///< Positions among those of the Analysis.
  double r0 = 0;                                  ///< Infinite if some of its infections never end.
  bool reachable = false;                         ///< From the initial state, by transitions and events.
};

struct Elasticity {
  std::string parameter;
  double value = 0;  ///< d log R0 / d log parameter.
};

/// Regions are positions among the labels of the mobility dimension.
struct Migration {
  struct GlobalStability {
    bool established = false;
    std::string condition;  ///< The theorem that was used, if any.
    std::string statement;
  };

  std::string dimension;
  std::vector<std::string> regions;
  std::vector<std::vector<std::size_t>> components;  ///< The strong components of the mobility graph.
  std::vector<std::vector<std::size_t>> attractors;  ///< Those that nobody leaves.
  std::vector<std::size_t> source;                   ///< All other regions; they empty out.
  std::vector<double> limit_population;              ///< Of each region, under migration alone.

  std::vector<double> isolated_r0{};   ///< Of each region, cut off from the others; infinite where nobody recovers.
  std::vector<double> attractor_r0{};  ///< Of each attractor.
  std::optional<std::pair<double, double>> r0_bounds{};  ///< The range of `isolated_r0` over inhabited regions.
  std::optional<std::vector<std::size_t>> endemic{};     ///< The regions where the infection stays.
  std::optional<GlobalStability> global_stability{};

  bool irreducible() const { return components.size() == 1; }
};

/// A state holds compartment c of group g at c * groups.size() + g. What is missing has a note that says why.
struct Analysis {
  std::string name;
  std::vector<std::string> compartments;
  std::vector<std::string> dimensions;
  std::vector<std::string> groups;    ///< Labels joined by commas; one empty name if there are no dimensions.
  std::vector<std::size_t> infected;  ///< Positions among the compartments.
  std::optional<double> dt;

  std::optional<Eigen::VectorXd> disease_free;
  /// F V^-1, laid out like a state of the infected compartments alone. For small models.
  std::optional<Eigen::MatrixXd> next_generation;
  std::optional<double>
      r0;  ///< The largest among the strains that the initial state can reach; of all if it reaches none.
  /// R0 worked out at the initial state and time 0, where that is not the disease-free state.
  std::optional<double> initial_reproduction_number;
  std::optional<double> growth_rate;
  std::optional<double> herd_immunity_threshold;
  std::optional<double> outbreak_probability;  ///< From the model's initial cases.
  std::vector<Elasticity> elasticities;
  std::optional<Bifurcation> bifurcation;
  std::optional<Eigen::VectorXd> final_state;  ///< Of a closed epidemic.

  std::vector<std::string> conserved;   ///< Totals that the drift conserves, such as "S + I + R".
  std::vector<Equilibrium> equilibria;  ///< The disease-free one first, then by increasing number infected.
  std::optional<Migration> mobility;
  std::vector<Note> notes;
  std::vector<std::string> warnings;    ///< About the model itself.
  std::vector<InfectedBlock> blocks{};  ///< Those that make new infections, by decreasing R0.
  std::optional<double> period{};       ///< If R0 and the growth rate are those of periodic rates.
  std::optional<double> averaged_r0{};  ///< What averaging those rates would give instead.

  /// A compartment's entries of a state, summed over the groups. Throws InputError for an unknown name.
  double total(const Eigen::VectorXd& state, std::string_view compartment) const;
  /// The number infected in a state.
  double total_infected(const Eigen::VectorXd& state) const;
};

/// Throws InputError for a mistake in the model or the options.
Analysis analyze(const Model& model, const AnalyzeOptions& options = {});

std::string to_string(Stability stability);
std::string to_string(Equilibrium::Kind kind);
std::string to_string(Bifurcation::Direction direction);
std::string to_text(const Analysis& analysis);
std::string to_json(const Analysis& analysis);

}  // namespace epijump
