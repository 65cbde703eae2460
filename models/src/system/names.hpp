// The meaning of every name in a model.
#pragma once

#include <map>
#include <set>

#include "models/parser.hpp"
#include "models/system.hpp"

namespace epijump::detail::models {

/// Resolves parameters, initial counts, series and definitions in the order of their dependencies, and gives the
/// system its slots and initial state. Each name has two nodes: what it is during a run, and its value at the start.
class Names {
 public:
  /// `variable` lists the parameters that need a slot, and `signed_counts` the compartments that may go negative.
  Names(const Model& model, System& system, const std::set<std::string>& variable,
        const std::set<std::string>& signed_counts);

  NodeId live(const Value& value, const Origin& origin) { return resolve(value, origin, false); }
  NodeId live(const Formula& formula, const Origin& origin) { return resolve(formula, origin, false); }
  /// A fixed node.
  NodeId at_start(const Formula& formula, const Origin& origin) { return resolve(formula, origin, true); }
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
  };

  void declare(Entry entry);
  std::vector<std::size_t> dependencies(const Entry& entry) const;
  std::vector<std::size_t> dependency_order() const;
  void define(Entry& entry, bool is_variable, bool is_signed);
  /// The table whose negative number made the entry negative, or else the entry's own origin.
  const Origin& origin_of_negative(const Entry& entry, std::size_t group) const;
  void define_series(Entry& entry);
  NodeId resolve(const Formula& formula, const Origin& origin, bool start);
  NodeId resolve(const Value& value, const Origin& origin, bool start);
  std::optional<NodeId> find(const std::string& name, bool start) const;
  std::optional<std::size_t> find_matrix(const std::string& name, bool transposed);
  std::vector<std::string> names(Kind kind) const;

  const Model& model_;
  System& system_;
  std::vector<Entry> entries_;
  std::unordered_map<std::string, std::size_t> positions_;
  std::map<std::pair<std::string, bool>, std::size_t> matrices_;
};

}  // namespace epijump::detail::models
