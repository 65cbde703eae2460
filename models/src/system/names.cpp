#include "system/names.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "models/spelling.hpp"
#include "system/groups.hpp"

namespace epijump::detail::models {
namespace {

void check_series(const Series& series) {
  const auto fail = [&](const char* cause) {
    throw InputError(series.origin, fmt::format("series '{}' {}", series.name, cause));
  };
  const auto finite = [](double x) { return std::isfinite(x); };
  if (series.times.empty() || series.times.size() != series.values.size())
    fail("needs as many values as times, and at least one");
  if (!std::ranges::all_of(series.times, finite) || !std::ranges::all_of(series.values, finite))
    fail("has a number that is not finite");
  if (std::ranges::adjacent_find(series.times, std::greater_equal{}) != series.times.end())
    fail("needs times that increase");
}

}  // namespace

Names::Names(const Model& model, System& system, const std::set<std::string>& variable,
             const std::set<std::string>& signed_counts)
    : model_(model), system_(system) {
  for (const Dimension& dimension : model.groups) {
    for (const Quantity& q : dimension.columns) declare({Kind::parameter, q.name, &q.value, q.origin});
  }
  // A column's header need not be a valid name; it is then simply out of reach.
  const std::size_t columns = entries_.size();
  for (const Quantity& q : model.parameters) declare({Kind::parameter, q.name, &q.value, q.origin});
  for (const Quantity& q : model.compartments)
    declare({Kind::compartment, q.name, &q.value, q.origin, system.add_slot(q.name)});
  for (const Quantity& q : model.definitions) declare({Kind::definition, q.name, &q.value, q.origin});
  for (const Series& series : model.series) declare({Kind::series, series.name, nullptr, series.origin});
  system.compartments = system.slots;
  for (const Entry& entry : std::span(entries_).subspan(columns)) {
    if (is_valid_name(entry.name)) continue;
    throw InputError(entry.origin,
                     fmt::format("'{}' cannot be a name: a name is made of letters, digits and '_', does not "
                                 "start with a digit, and is none of t, and, or, not",
                                 entry.name));
  }
  for (const std::size_t position : dependency_order()) {
    Entry& entry = entries_[position];
    define(entry, variable.contains(entry.name), signed_counts.contains(entry.name));
  }
  for (const Entry& entry : entries_) {
    if (entry.kind == Kind::definition) system.definitions.push_back({entry.name, entry.live});
  }
}

void Names::declare(Entry entry) {
  const auto [known, added] = positions_.try_emplace(entry.name, entries_.size());
  if (!added) {
    const Origin& first = entries_[known->second].origin;
    const std::string where = first.line > 0 ? fmt::format(" (also at {}:{})", first.file, first.line) : "";
    throw InputError(entry.origin, fmt::format("'{}' is defined twice{}", entry.name, where));
  }
  entries_.push_back(std::move(entry));
}

std::vector<std::size_t> Names::dependencies(const Entry& entry) const {
  std::vector<std::size_t> result;
  if (!entry.value) return result;
  for (const Formula& formula : entry.value->entries) {
    if (!std::holds_alternative<std::string>(formula)) continue;
    for (const auto& name : names_in(std::get<std::string>(formula), entry.origin)) {
      if (const auto found = positions_.find(name); found != positions_.end()) result.push_back(found->second);
    }
  }
  return result;
}

// Depth first, on a stack of its own: a chain of definitions may be longer than the call stack.
std::vector<std::size_t> Names::dependency_order() const {
  enum class Mark { fresh, open, done };
  std::vector<Mark> marks(entries_.size(), Mark::fresh);
  std::vector<std::size_t> order;
  std::vector<std::pair<std::size_t, std::vector<std::size_t>>> path;
  const auto enter = [&](std::size_t position) {
    if (marks[position] == Mark::open) {
      std::string circle;
      for (auto step = std::ranges::find(path, position, [](auto& s) { return s.first; }); step != path.end(); ++step) {
        constexpr std::size_t longest_listing = 400;  // A few lines of a message.
        if (circle.size() < longest_listing) circle += entries_[step->first].name + " -> ";
      }
      const Entry& entry = entries_[position];
      throw InputError(entry.origin, fmt::format("these are defined in a circle: {}{}", circle, entry.name));
    }
    if (marks[position] == Mark::done) return;
    marks[position] = Mark::open;
    path.emplace_back(position, dependencies(entries_[position]));
  };
  for (std::size_t first = 0; first < entries_.size(); ++first) {
    for (enter(first); !path.empty();) {
      auto& [position, waiting] = path.back();
      if (waiting.empty()) {
        marks[position] = Mark::done;
        order.push_back(position);
        path.pop_back();
      } else {
        const std::size_t next = waiting.back();
        waiting.pop_back();
        enter(next);
      }
    }
  }
  return order;
}

void Names::define(Entry& entry, bool is_variable, bool is_signed) {
  if (entry.kind == Kind::series) return define_series(entry);
  Graph& graph = system_.graph;
  entry.start = resolve(*entry.value, entry.origin, true);
  if (entry.kind != Kind::compartment) entry.live = resolve(*entry.value, entry.origin, false);
  if (entry.kind == Kind::definition) return;

  if (entry.kind == Kind::parameter && (graph[entry.live].uses & uses_counts)) {
    throw InputError(entry.origin,
                     fmt::format("parameter '{}' depends on a compartment; move it to [definitions]", entry.name));
  }
  if (entry.kind == Kind::parameter && is_variable) entry.slot = system_.add_slot(entry.name);
  const bool is_count = entry.kind == Kind::compartment;
  for (std::size_t g = 0; g < (entry.slot || graph[entry.start].op == Op::column ? system_.groups() : 1); ++g) {
    const double value = graph.value(entry.start, g);
    if (std::isnan(value) || (is_count && (std::isinf(value) || (value < 0 && !is_signed)))) {
      throw InputError(origin_of_negative(entry, g),
                       fmt::format("{} '{}' is {}{}", is_count ? "the initial count of" : "parameter", entry.name,
                                   std::isnan(value) ? "not a number" : fmt::to_string(value), system_.in_group(g)));
    }
    if (entry.slot) system_.initial[*entry.slot * system_.groups() + g] = value;
  }
  if (entry.slot) entry.live = is_count && !is_signed ? graph.count(*entry.slot) : graph.variable(*entry.slot);
}

const Origin& Names::origin_of_negative(const Entry& entry, std::size_t group) const {
  const auto is_negative = [&](std::size_t k) { return system_.graph.value(entries_[k].start, group) < 0; };
  for (const Entry* cause = &entry;;) {
    if (cause->origin.file != entry.origin.file) return cause->origin;
    const auto sources = dependencies(*cause);
    const auto negative = std::ranges::find_if(sources, is_negative);
    if (negative == sources.end()) return entry.origin;
    cause = &entries_[*negative];
  }
}

void Names::define_series(Entry& entry) {
  Graph& graph = system_.graph;
  // The series were declared last.
  SeriesSlots slots{model_.series[model_.series.size() - (entries_.size() - positions_.at(entry.name))]};
  check_series(slots.series);
  slots.value = system_.add_slot(entry.name);
  entry.live = graph.variable(slots.value);
  if (slots.series.interpolation == Series::Interpolation::linear) {
    slots.slope = system_.add_slot(entry.name + " slope");
    slots.since = system_.add_slot(entry.name + " since");
    const NodeId now = graph.time();
    const NodeId elapsed = graph.subtract(now, graph.variable(slots.since));
    entry.live = graph.add(entry.live, graph.multiply(graph.variable(slots.slope), elapsed));
    // Rounding must not carry a line that ends at zero below it.
    if (std::ranges::min(slots.series.values) >= 0) entry.live = graph.make(Op::max, entry.live, graph.constant(0));
  }
  entry.start = graph.constant(slots.store(0, system_.initial, system_.groups()));
  system_.series.push_back(std::move(slots));
}

std::optional<NodeId> Names::find(const std::string& name, bool start) const {
  if (const auto found = positions_.find(name); found != positions_.end()) {
    return start ? entries_[found->second].start : entries_[found->second].live;
  }
  for (const Dimension& dimension : model_.groups) {
    for (const auto& column : dimension.unusable_columns) {
      if (column.name == name) throw InputError(column.origin, column.cause);
    }
  }
  return std::nullopt;
}

std::optional<std::size_t> Names::find_matrix(const std::string& name, bool transposed) {
  const auto matrix = std::ranges::find(model_.matrices, name, &Matrix::name);
  if (matrix == model_.matrices.end()) return std::nullopt;
  const auto [entry, added] = matrices_.try_emplace({name, transposed});
  if (added) {
    const Coupling coupling = couple(*matrix, system_);
    entry->second = system_.graph.add_matrix(transposed ? coupling.transposed() : coupling);
  }
  return entry->second;
}

NodeId Names::resolve(const Formula& formula, const Origin& origin, bool start) {
  Graph& graph = system_.graph;
  if (const double* number = std::get_if<double>(&formula)) return graph.constant(*number);
  const Scope scope{[&](const std::string& name) { return find(name, start); },
                    [&](const std::string& name, bool transposed) { return find_matrix(name, transposed); },
                    [&](bool matrices) { return matrices ? names_of(model_.matrices) : names_of(entries_); }};
  const NodeId node = parse_expression(std::get<std::string>(formula), graph, scope, origin);
  if (!start || graph.is_fixed(node)) return node;
  return graph.rewrite({&node, 1}, [&](NodeId id) { return graph[id].op == Op::time ? graph.constant(0) : id; })[0];
}

NodeId Names::resolve(const Value& value, const Origin& origin, bool start) {
  const std::vector<std::size_t> positions = entry_of_each_group(value, system_, origin);
  if (value.entries.size() == 1) return resolve(value.entries[0], origin, start);
  // Numbers become one column, and each distinct expression that is not fixed is laid over it where it applies.
  Graph& graph = system_.graph;
  std::vector<double> numbers(system_.groups());
  std::map<std::string_view, std::vector<std::size_t>> expressions;
  for (std::size_t g = 0; g < numbers.size(); ++g) {
    const Formula& formula = value.entries[positions[g]];
    if (const auto* text = std::get_if<std::string>(&formula)) {
      expressions[*text].push_back(g);
    } else {
      numbers[g] = std::get<double>(formula);
    }
  }
  std::vector<std::pair<NodeId, NodeId>> overlays;
  for (const auto& [text, groups] : expressions) {
    const NodeId node = resolve(Formula(std::string(text)), origin, start);
    std::vector<double> applies(graph.is_fixed(node) ? 0 : numbers.size());
    for (const std::size_t g : groups) {
      if (applies.empty()) {
        numbers[g] = graph.value(node, g);
      } else {
        applies[g] = 1;
      }
    }
    if (!applies.empty()) overlays.emplace_back(graph.column(std::move(applies)), node);
  }
  NodeId result = graph.column(std::move(numbers));
  for (const auto& [applies, node] : overlays) result = graph.make(Op::select, applies, node, result);
  return result;
}

NodeId Names::of_parameters(const Formula& formula, const Origin& origin) {
  Graph& graph = system_.graph;
  const NodeId root = live(formula, origin);
  return graph.rewrite({&root, 1}, [&](NodeId id) {
    const Node node = graph[id];
    if (node.op == Op::time) return graph.constant(0);
    if (!is_slot(node.op)) return id;
    const auto named = positions_.find(system_.slot_names[node.index]);
    if (named != positions_.end() && entries_[named->second].kind == Kind::parameter) return id;
    const double* initial = &system_.initial[node.index * system_.groups()];
    return graph.column({initial, initial + system_.groups()});
  })[0];
}

std::vector<std::string> Names::names(Kind kind) const {
  std::vector<std::string> result;
  for (const Entry& entry : entries_) {
    if (entry.kind == kind) result.push_back(entry.name);
  }
  return result;
}

std::size_t Names::compartment(const std::string& name, const Origin& origin) const {
  const auto found = positions_.find(name);
  if (found != positions_.end() && entries_[found->second].kind == Kind::compartment)
    return *entries_[found->second].slot;
  throw InputError(origin, unknown("compartment", name, names(Kind::compartment)));
}

std::size_t Names::settable(const std::string& name, const Origin& origin) const {
  const auto found = positions_.find(name);
  if (found != positions_.end() && entries_[found->second].slot) return *entries_[found->second].slot;
  if (found != positions_.end()) {
    throw InputError(origin, fmt::format("'{}' cannot be set: it is neither a parameter nor a compartment", name));
  }
  auto valid = names(Kind::parameter);
  std::ranges::copy(names(Kind::compartment), std::back_inserter(valid));
  throw InputError(origin, unknown("parameter or compartment", name, valid));
}

}  // namespace epijump::detail::models
