// The meaning of every name in a model.
#pragma once

#include <map>
#include <set>

#include "models/parser.hpp"
#include "models/system.hpp"

namespace epijump::detail::models {

/// Resolves parameters, initial counts, series and definitions in the order of their dependencies, and gives the
/// system its slots and initial state.
class Names {
 public:
  /// Each name has a node for each of these.
  enum class When {
    live,   ///< During a run.
    start,  ///< At the start: a fixed node.
    drawn,  ///< At the start, as it follows the slots of what is drawn.
  };
  struct Slots {
    std::set<std::string> variable;       ///< The parameters that need one.
    std::set<std::string> signed_counts;  ///< The compartments that may go negative.
    std::set<std::string> drawn{};        ///< Parameters and compartments.
    std::vector<std::string> stages{};    ///< Hidden compartments to add.
  };
  /// What an event's formulas may use besides: its own names, and draws.
  struct Locals {
    std::map<std::string, NodeId> values;
    std::function<NodeId(const LawExpression&)> draw;
  };

  Names(const Model& model, System& system, const Slots& slots);

  NodeId live(const Value& value, const Origin& origin, const Locals* locals = nullptr) {
    return resolve(value, origin, When::live, locals);
  }
  NodeId live(const Formula& formula, const Origin& origin) { return resolve(formula, origin, When::live); }
  NodeId at_start(const Formula& formula, const Origin& origin) { return resolve(formula, origin, When::start); }
  NodeId as_drawn(const Formula& formula, const Origin& origin) { return resolve(formula, origin, When::drawn); }
  /// As parse_call does.
  std::pair<std::size_t, std::array<NodeId, 3>> call(const Formula& formula, std::span<const Signature> signatures,
                                                     const Origin& origin, When when);
  /// Stands for done(compartment) until the waits are written out. It reads a slot that no state has.
  NodeId done(std::size_t compartment) { return system_.graph.count(max_state_size + compartment); }
  bool defines(const std::string& name) const { return positions_.contains(name); }
  /// A node that follows the parameters that have slots. Counts, series and `t` keep their values at the start.
  NodeId of_parameters(const Formula& formula, const Origin& origin);

  /// The slot of a compartment. Throws InputError for any other name.
  std::size_t compartment(const std::string& name, const Origin& origin) const;
  /// The slot of a compartment or of a variable parameter. Throws InputError for any other name.
  std::size_t settable(const std::string& name, const Origin& origin) const;
  /// Whether some expression has used the matrix as it stands, not transposed.
  bool uses_matrix(const std::string& name) const { return matrices_.contains({name, false}); }

 private:
  enum class Kind { parameter, compartment, definition, series };
  struct Entry {
    Kind kind;
    std::string name;
    const Value* value;
    Origin origin;
    std::optional<std::size_t> slot{};
    NodeId live = 0;
    NodeId start = 0;
    NodeId drawn = 0;
  };

  void declare(Entry entry);
  std::vector<std::size_t> dependencies(const Entry& entry) const;
  std::vector<std::size_t> dependency_order() const;
  void define(Entry& entry, const Slots& slots);
  void follow_draws(Entry& entry, bool is_drawn);
  /// The table whose negative number made the entry negative, or else the entry's own origin.
  const Origin& origin_of_negative(const Entry& entry, std::size_t group) const;
  void define_series(Entry& entry);
  Scope scope(const Origin& origin, When when, const Locals* locals);
  NodeId special(const std::string& function, const std::string& argument, const Origin& origin, When when);
  NodeId settle_time(NodeId node, When when);
  NodeId resolve(const Formula& formula, const Origin& origin, When when, const Locals* locals = nullptr);
  NodeId resolve(const Value& value, const Origin& origin, When when, const Locals* locals = nullptr);
  std::optional<NodeId> find(const std::string& name, When when) const;
  std::optional<std::size_t> find_matrix(const std::string& name, bool transposed);
  std::vector<std::string> names(Kind kind) const;

  const Model& model_;
  System& system_;
  std::vector<Entry> entries_;
  std::unordered_map<std::string, std::size_t> positions_;
  std::map<std::pair<std::string, bool>, std::size_t> matrices_;
};

}  // namespace epijump::detail::models
