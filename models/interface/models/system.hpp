// A model with its names resolved and its mistakes found: what every solver and analysis starts from.
#pragma once

#include <epijump/models/model.hpp>

#include "models/parser.hpp"

namespace epijump::detail::models {

/// Limits on a model's size, well above real use.
constexpr std::size_t max_groups = 2'000'000;
constexpr std::size_t max_state_size = 50'000'000;
constexpr std::size_t max_stages = 100;  ///< Of one wait.

struct Term {
  std::size_t slot;
  double amount;
};

/// A transition, present once in every group.
struct Channel {
  std::string name;
  NodeId rate = 0;
  std::vector<Term> needs;    ///< Its left side.
  std::vector<Term> changes;  ///< Its jump, without zeros.
  double infections = 0;      ///< The new infections that one firing makes.
  bool net = false;           ///< The rate is a net flow, which may be negative.
  bool travels = false;  ///< Mobility: whoever leaves `changes[0].slot` joins it in a group of `Travel`'s choosing.
  Origin origin;
  std::size_t mobility = 0;  ///< If it travels: its position among Kinetics::travel.
  bool hidden = false;       ///< It leads from one stage of a wait to the next.
};

/// Where travellers go. The rate of leaving is part of the rate of each channel that travels.
struct Travel {
  std::size_t dimension;
  Coupling destinations;  ///< Row = from; each row sums to 1 or is empty.
  Coupling arrivals;      ///< Its transpose.
  NodeId leaving;         ///< The rate at which one person leaves the group.
};

/// What moves between interventions. A state holds slot s of group g at s * groups() + g.
struct Kinetics {
  Graph graph;
  std::size_t compartments = 0;  ///< The first slots. The others are variables: what events set, and bookkeeping.
  std::size_t slots = 0;
  std::vector<Channel> channels;
  std::vector<std::shared_ptr<const Travel>> travel;  ///< For each kind of movement.
  std::vector<std::size_t> infected;                  ///< Slots.
  NodeId alarm = 0;  ///< Not 0 in a group where an event's trigger differs from what it last was.

  std::size_t groups() const { return graph.groups(); }
  std::size_t state_size() const { return slots * groups(); }
  std::vector<NodeId> rates() const;
  const Travel& travel_of(const Channel& channel) const { return *travel[channel.mobility]; }
  /// Adds the arrivals of each kind of movement to the graph, and returns their indices there.
  std::vector<std::size_t> add_arrival_matrices();
  /// What one firing adds to the number infected in all groups together.
  double infected_gain(const Channel& channel) const;
  /// Whether a net flow touches the compartment. All others are never negative.
  bool may_be_negative(std::size_t slot) const;
};

struct Intervention {
  struct Assignment {
    std::size_t slot;
    NodeId value;
  };
  /// The assignments, and later draws, read it from a slot that is 0 between firings.
  struct Draw {
    LawExpression law;
    std::size_t slot;
  };
  /// The times at which the event is still to fire wait in consecutive slots, soonest first. An empty slot holds 0.
  struct Delay {
    NodeId length;
    bool cancel;
    std::size_t first_slot, slots;
  };
  std::string name;
  std::vector<double> at;  ///< Sorted. It fires as often as a time is listed.
  double every = 0;        ///< If positive, it fires at at[0] + k * every.
  /// These take the place of `at` and `every` if some time follows a parameter with a slot, or differs between groups.
  std::vector<NodeId> variable_at;
  std::optional<NodeId> variable_every;
  std::optional<NodeId> trigger;
  std::size_t last_truth = 0;        ///< The slot in which a trigger is remembered.
  std::optional<std::size_t> fired;  ///< The slot that marks a `once` event as spent.
  std::vector<Assignment> assignments;
  std::vector<Draw> draws;
  std::optional<Delay> delay;
  Origin origin;

  /// `variable_at`, and then `variable_every`.
  std::vector<NodeId> variable_times() const;
};

/// A series lives in variables that are set at its times: value, or value + slope * (t - since) if it is linear.
struct SeriesSlots {
  Series series;
  std::vector<std::size_t> entries{};  ///< Of each group, among the values of one time. Empty if there is only one.
  std::size_t value = 0;
  std::size_t slope = 0;
  std::size_t since = 0;

  /// Writes the piece that starts at or before t into a state.
  void store(double t, std::span<double> state, std::size_t groups) const;
};

/// The hidden stages of a compartment whose wait is not exponential.
struct Wait {
  enum class Law { erlang, gamma, lognormal, weibull };

  Law law;
  NodeId mean;
  NodeId shape;                    ///< (mean / sd)^2.
  std::vector<std::size_t> slots;  ///< The first is the compartment's own.
  /// For each stage, the rates at which one person moves on to the next, and ends the wait.
  std::vector<NodeId> onward{}, ending{};
  Origin origin{};
};

/// The slot behind new(transition). It counts only once an Observation has asked for it.
struct Incidence {
  std::string transition;
  std::size_t slot;
};

/// An entry of [observations].
struct Observable {
  std::string name;
  LawExpression law;
  Origin origin;
};

/// A condition on values that events or draws may change.
struct Requirement {
  NodeId holds;
  NodeId value;  ///< Takes the place of "{}" in the cause.
  std::string cause;
  Origin origin;
  bool start_only = false;
};

/// The prior of a parameter or an initial count, in some groups or all.
struct Prior {
  std::string name;  ///< "beta", or "beta[city]".
  std::size_t slot;
  std::vector<std::size_t> groups;
  LawExpression law;  ///< Its arguments read the slots of earlier priors, in the first of the groups.
  Origin origin;
};

struct Definition {
  std::string name;
  NodeId value;  ///< Of the counts themselves, whatever the scale.
};

/// Its time counts from the initial state. The model's `t` is that plus `start`.
struct System : Kinetics {
  std::vector<Dimension> dimensions;  ///< Names and labels only. The last varies fastest in the order of groups.
  std::vector<std::string> slot_names;
  std::vector<double> initial;  ///< The state at time 0, before any event and any rounding.
  std::vector<Definition> definitions;
  std::vector<Definition> parameters;
  std::vector<Intervention> events;
  std::vector<SeriesSlots> series;
  std::vector<std::string> warnings;
  double scale = 1;
  bool negative_rates = false;  ///< As in Model.
  Origin origin;                ///< The model's file.
  double start = 0;
  std::size_t named_compartments = 0;  ///< The model's own. The later stages of waits follow them.
  std::vector<Wait> waits;
  std::vector<Incidence> incidences;
  std::vector<Observable> observables;
  std::vector<Requirement> requirements;
  std::vector<Prior> priors;  ///< Of the names that are drawn.
  /// The entries of the initial state that follow what is drawn, which they read from its slots, without the scale.
  std::vector<Intervention::Assignment> drawn_start;
  std::vector<double> unscaled_initial;  ///< What they read where nothing is drawn. Empty if they are.
  std::optional<NodeId> dt;              ///< [run] dt. It is fixed, unless it follows what is drawn.

  /// The model's `t` at a time of the system.
  double model_time(double t) const { return start + t; }
  /// The slots that make up a named compartment.
  std::vector<std::size_t> stages_of(std::size_t compartment) const;
  /// The slot behind new(transition), added if need be.
  std::size_t incidence_slot(const std::string& transition);
  /// Whether the node reads a count or an incidence.
  bool reads_state(NodeId node) const;
  /// The group's label along each dimension.
  std::vector<std::string> labels(std::size_t group) const;
  /// "S", or "S[city]", or "S[city,young]".
  std::string indexed(const std::string& name, std::size_t group) const;
  /// " in group 'city'" for messages, or nothing if the model has no groups.
  std::string in_group(std::size_t group) const;
  /// How far apart two groups are that differ by one label along the dimension.
  std::size_t stride(std::size_t dimension) const;
  /// Adds a variable with this initial value in every group.
  std::size_t add_slot(std::string name, double value = 0);
  /// Whether any rate depends on `t` or on a series.
  bool rates_vary_in_time() const;
};

/// A parameter or an initial count that differs between runs.
struct Drawn {
  std::string name;
  std::optional<ProbabilityLaw::Interval> range{};  ///< Of its values. Without it, they come from its prior.
};

struct BuildOptions {
  double scale = 1;                   ///< K of the large-population family.
  std::vector<std::string> variable;  ///< Parameters to keep as slots instead of folding them into the rates.
  std::vector<Drawn> drawn{};
  bool jumps = false;  ///< Counts move at random, so a trigger may turn true many times within a delay.
  bool stages = true;  ///< Without them the system only shows the model's structure, and must not be run.
};

/// A target is a name, or a name with a label or with labels joined by commas: "beta", "beta[city]".
std::string_view name_in(std::string_view target);
/// The target's parameter or compartment. Throws InputError at `origin` if there is none.
const Quantity& find_settable(const Model& model, std::string_view target, const Origin& origin);
/// For each group, whether the target means it. Throws InputError for an unknown label.
std::vector<bool> groups_in(std::string_view target, const System& system);

/// The model's kinds of movement, in order.
std::vector<const Mobility*> mobilities(const Model& model);

/// Channels are the model's transitions in order, then one for each compartment that travels. One that takes from a
/// compartment with a wait is there for each stage, and the steps between stages come last. Throws InputError.
System build_system(const Model& model, const BuildOptions& options = {});

/// The same kinetics as a single group, with one channel for each group and link, over the same state vector.
/// Its size is about flat_size(kinetics), so it is for small models only.
Kinetics flatten(const Kinetics& kinetics);
std::size_t flat_size(const Kinetics& kinetics);

/// Writes expressions out group by group, in a graph of one group. Returns, for each root, its node in each group.
std::vector<std::vector<NodeId>> write_out(const Graph& from, std::span<const NodeId> roots, Graph& to);

/// A digest of all that determines the results, tables included: 16 hexadecimal digits.
std::string model_hash(const Model& model);

}  // namespace epijump::detail::models
