#include "system/names.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "models/dates.hpp"
#include "models/spelling.hpp"
#include "models/tape.hpp"
#include "system/dates.hpp"
#include "system/groups.hpp"
#include "system/series.hpp"

namespace epijump::detail::models {

Names::Names(const Model& model, System& system, const Slots& slots) : model_(model), system_(system) {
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
  system.named_compartments = system.slots;
  for (const std::string& stage : slots.stages) system.add_slot(stage);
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
    define(entry, slots);
    if (entry.kind == Kind::series) continue;
    entry.drawn = entry.start;
    if (!slots.drawn.empty()) follow_draws(entry, slots.drawn.contains(entry.name));
  }
  for (const Entry& entry : entries_) {
    if (entry.kind == Kind::definition) system.definitions.push_back({entry.name, entry.live});
    if (entry.kind == Kind::parameter) system.parameters.push_back({entry.name, entry.live});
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

void Names::define(Entry& entry, const Slots& slots) {
  if (entry.kind == Kind::series) return define_series(entry);
  const bool is_variable = slots.variable.contains(entry.name) || slots.drawn.contains(entry.name);
  const bool is_signed = slots.signed_counts.contains(entry.name);
  Graph& graph = system_.graph;
  entry.start = resolve(*entry.value, entry.origin, When::start);
  if (entry.kind != Kind::compartment) entry.live = resolve(*entry.value, entry.origin, When::live);
  if (entry.kind == Kind::definition) return;

  if (entry.kind == Kind::parameter &&
      ((graph[entry.live].uses & uses_counts) || (!system_.incidences.empty() && system_.reads_state(entry.live)))) {
    throw InputError(entry.origin, fmt::format("parameter '{}' depends on {}; move it to [definitions]", entry.name,
                                               graph[entry.live].uses & uses_counts ? "a compartment" : "new()"));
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

void Names::follow_draws(Entry& entry, bool is_drawn) {
  Graph& graph = system_.graph;
  entry.drawn = is_drawn && entry.slot ? graph.variable(*entry.slot) : resolve(*entry.value, entry.origin, When::drawn);
  if (!entry.slot || graph.is_fixed(entry.drawn)) return;
  system_.drawn_start.push_back({*entry.slot, entry.drawn});
  const bool is_count = graph[entry.live].op == Op::count;
  const NodeId low = graph.constant(is_count ? 0 : -INFINITY);
  const NodeId high = graph.constant(INFINITY);
  system_.requirements.push_back(
      {graph.make(Op::both, graph.make(Op::less_equal, low, graph.variable(*entry.slot)),
                  graph.make(is_count ? Op::less : Op::less_equal, graph.variable(*entry.slot), high)),
       graph.variable(*entry.slot),
       fmt::format("{} '{}' is {{}}", is_count ? "the initial count of" : "parameter", entry.name), entry.origin,
       true});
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
  // The series were declared last.
  const Series& series = model_.series[model_.series.size() - (entries_.size() - positions_.at(entry.name))];
  entry.live = add_series(series, system_);
  Evaluator at_start(system_.graph, {&entry.live, 1}, system_.slots);
  at_start.run(0, system_.initial);
  entry.drawn = entry.start = system_.graph.column({at_start[0].begin(), at_start[0].end()});
}

std::optional<NodeId> Names::find(const std::string& name, When when) const {
  if (const auto found = positions_.find(name); found != positions_.end()) {
    const Entry& entry = entries_[found->second];
    return when == When::live ? entry.live : when == When::start ? entry.start : entry.drawn;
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

NodeId Names::special(const std::string& function, const std::string& argument, const Origin& origin, When when) {
  Graph& graph = system_.graph;
  if (function == "date") return graph.constant(time_of_date(model_, argument, origin));
  if (function == "new") {
    position_of("transition", argument, names_of(model_.transitions), origin);
    return when == When::live ? graph.variable(system_.incidence_slot(argument)) : graph.constant(0);
  }
  const std::size_t slot = compartment(argument, origin);
  if (std::ranges::count(model_.waits, argument, &Quantity::name) == 0)
    throw InputError(origin, fmt::format("done({0}) needs a law for {0} under [waits]", argument));
  return when == When::live ? done(slot) : graph.constant(0);
}

Scope Names::scope(const Origin& origin, When when, const Locals* locals) {
  Scope result{[=, this](const std::string& name) {
                 return locals && locals->values.contains(name) ? locals->values.at(name) : find(name, when);
               },
               [this](const std::string& name, bool transposed) { return find_matrix(name, transposed); },
               [this](bool matrices) { return matrices ? names_of(model_.matrices) : names_of(entries_); },
               [&origin, when, this](const std::string& function, const std::string& argument) {
                 return special(function, argument, origin, when);
               },
               locals ? locals->draw : nullptr};
  Graph& graph = system_.graph;
  if (system_.start != 0) result.now = graph.add(graph.time(), graph.constant(system_.start));
  return result;
}

// `t >= 30.1` is made to turn true at the very time of an event or an output at 30.1.
NodeId Names::settle_time(NodeId node, When when) {
  Graph& graph = system_.graph;
  if (graph.is_fixed(node) || (when == When::live && system_.start == 0)) return node;
  return graph.rewrite({&node, 1}, [&](NodeId id) {
    if (when != When::live) return graph[id].op == Op::time ? graph.constant(0) : id;
    if (!is_comparison(graph[id].op)) return id;
    const NodeId now = graph.add(graph.time(), graph.constant(system_.start));
    const auto [a, b, unused] = graph[id].operands;
    if (!(a == now && graph.is_fixed(b)) && !(b == now && graph.is_fixed(a))) return id;
    const auto side = [&](NodeId x) { return x == now ? graph.time() : since_start(system_, x); };
    return graph.make(graph[id].op, side(a), side(b));
  })[0];
}

NodeId Names::resolve(const Formula& formula, const Origin& origin, When when, const Locals* locals) {
  Graph& graph = system_.graph;
  if (const double* number = std::get_if<double>(&formula)) return graph.constant(*number);
  const auto& text = std::get<std::string>(formula);
  if (model_.run.start_date && is_iso_date(text)) return graph.constant(time_of_date(model_, text, origin));
  return settle_time(parse_expression(text, graph, scope(origin, when, locals), origin), when);
}

std::pair<std::size_t, std::array<NodeId, 3>> Names::call(const Formula& formula, std::span<const Signature> signatures,
                                                          const Origin& origin, When when) {
  const auto* text = std::get_if<std::string>(&formula);
  auto result = parse_call(text ? *text : fmt::to_string(std::get<double>(formula)), signatures, system_.graph,
                           scope(origin, when, nullptr), origin);
  for (NodeId& argument : result.second) argument = settle_time(argument, when);
  return result;
}

NodeId Names::resolve(const Value& value, const Origin& origin, When when, const Locals* locals) {
  const std::vector<std::size_t> positions = entry_of_each_group(value, system_, origin);
  if (value.entries.size() == 1) return resolve(value.entries[0], origin, when, locals);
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
    const NodeId node = resolve(Formula(std::string(text)), origin, when, locals);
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
    if (node.index >= system_.slots) return graph.constant(0);
    const auto named = positions_.find(system_.slot_names[node.index]);
    if (named != positions_.end() && entries_[named->second].kind == Kind::parameter) return id;
    if (std::ranges::count(system_.drawn_start, node.index, &Intervention::Assignment::slot) > 0) {
      throw Unsupported(origin, fmt::format("this time reads '{}', whose initial count follows what is drawn; use the "
                                            "parameters that it is made of",
                                            system_.slot_names[node.index]));
    }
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
