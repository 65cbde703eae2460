#include <fmt/format.h>

#include <algorithm>

#include "sbml/import/parts.hpp"

namespace epijump::detail::models {
namespace {

/// A law as the difference of two rates that cannot be negative.
struct Flows {
  NodeId forward, reverse;
};

class Splitter {
 public:
  explicit Splitter(Symbols& symbols) : symbols_(symbols), graph_(symbols.graph()) {}

  /// Goes through sums, differences, and factors that cannot be negative.
  std::optional<Flows> split(NodeId id) {
    constexpr int most_visits = 100;  // Shared terms could make the search exponential.
    if (++visits_ > most_visits) return std::nullopt;
    if (is_nonnegative(id)) return Flows{id, graph_.constant(0)};
    const Node node = graph_[id];
    const NodeId a = node.operands[0];
    const NodeId b = node.operands[1];
    if (graph_.is_fixed(symbols_.expanded(id))) return Flows{graph_.constant(0), graph_.make(Op::negate, id)};
    if (node.op == Op::negate) return swapped(split(a));
    if (node.op == Op::add || node.op == Op::subtract) {
      const auto first = split(a);
      const auto second = node.op == Op::add ? split(b) : swapped(split(b));
      if (!first || !second) return std::nullopt;
      return Flows{graph_.add(first->forward, second->forward), graph_.add(first->reverse, second->reverse)};
    }
    const bool scales_left = (node.op == Op::multiply || node.op == Op::divide) && is_nonnegative(b);
    if (!scales_left && !(node.op == Op::multiply && is_nonnegative(a))) return std::nullopt;
    const auto inner = split(scales_left ? a : b);
    if (!inner) return std::nullopt;
    const auto scale = [&](NodeId flow) {
      return scales_left ? graph_.make(node.op, flow, b) : graph_.multiply(a, flow);
    };
    return Flows{scale(inner->forward), scale(inner->reverse)};
  }

  /// A true reverse rate stops when the products run out. The "- 1" of P * (P - 1) does not.
  bool stops_without(NodeId rate, const std::vector<std::size_t>& products) {
    const NodeId whole = symbols_.expanded(rate);
    const NodeId without = graph_.rewrite({&whole, 1}, [&](NodeId id) {
      const bool is_product = is_slot(graph_[id].op) && std::ranges::count(products, graph_[id].index) > 0;
      return is_product ? graph_.constant(0) : id;
    })[0];
    return products.empty() || graph_.is(without, 0);
  }

 private:
  bool is_nonnegative(NodeId id) { return graph_[symbols_.expanded(id)].nonnegative; }
  static std::optional<Flows> swapped(std::optional<Flows> flows) {
    if (flows) std::swap(flows->forward, flows->reverse);
    return flows;
  }

  Symbols& symbols_;
  Graph& graph_;
  int visits_ = 0;
};

struct Participant {
  std::size_t slot;
  bool is_product;
  NodeId amount;
  Origin origin;
};

/// Boundary species are left out.
std::vector<Participant> participants_of(const Reaction& reaction, Symbols& symbols) {
  std::vector<Participant> all;
  for (const auto* side : {reaction.getListOfReactants(), reaction.getListOfProducts()}) {
    for (const auto* reference : items(side)) {
      const std::size_t slot = symbols.slot(reference->getSpecies(), *reference);
      const Symbol& symbol = symbols.all()[slot];
      if (symbol.species && !symbols.reacts(slot)) continue;
      if (symbol.role != Symbol::Role::species) {
        throw InputError(symbols.origin(*reference),
                         fmt::format("a reaction cannot change '{}', which {}", reference->getSpecies(),
                                     symbol.species ? "a rule determines" : "is not a species"));
      }
      all.push_back(
          {slot, side == reaction.getListOfProducts(), symbols.amount(*reference), symbols.origin(*reference)});
    }
  }
  return all;
}

/// Fills both sides of the rule, and returns the slots of the right one.
std::vector<std::size_t> fill_sides(const std::vector<Participant>& participants, Symbols& symbols, Rule& rule) {
  std::vector<std::size_t> products;
  for (const Participant& each : participants) {
    const double amount = symbols.freeze(each.amount);
    if (!std::isfinite(amount))
      throw InputError(each.origin, fmt::format("the stoichiometry of '{}' is {}", symbols.name(each.slot), amount));
    if (amount == 0) continue;
    const bool is_made = each.is_product == (amount > 0);
    (is_made ? rule.right : rule.left).push_back({symbols.name(each.slot), std::abs(amount)});
    if (is_made) products.push_back(each.slot);
  }
  return products;
}

/// A reaction whose stoichiometries vary has no fixed jump, so each species gets a net flow of its own.
std::vector<Transition> separate_flows(const Reaction& reaction, const std::vector<Participant>& participants,
                                       NodeId law, Symbols& symbols) {
  std::vector<Transition> flows;
  std::set<std::size_t> seen;
  for (const Participant& each : participants) {
    if (!seen.insert(each.slot).second) continue;
    const NodeId rate = symbols.graph().multiply(symbols.change(reaction, each.slot), law);
    const std::string name = symbols.wish(reaction) + "_" + symbols.name(each.slot);
    flows.push_back(net_flow(name, each.slot, rate, symbols.origin(reaction), symbols));
  }
  return flows;
}

}  // namespace

Transition net_flow(const std::string& wish, std::size_t slot, NodeId rate, const Origin& origin, Symbols& symbols) {
  const Rule flow{{}, {{symbols.name(slot)}}, symbols.printer().text(rate), true};
  return {symbols.claim(wish), rule_text(flow), origin};
}

std::vector<Transition> read_reaction(const Reaction& reaction, bool may_split, Symbols& symbols) {
  const auto participants = participants_of(reaction, symbols);
  const NodeId law = symbols.math(*reaction.getKineticLaw());
  const auto varies = [&](const Participant& each) { return !symbols.inputs(each.amount).none(); };
  if (std::ranges::any_of(participants, varies)) return separate_flows(reaction, participants, law, symbols);

  Rule rule;
  const auto products = fill_sides(participants, symbols, rule);
  const auto transition = [&](const char* suffix, NodeId rate) {
    rule.rate = symbols.printer().text(rate);
    return Transition{symbols.claim(symbols.wish(reaction) + suffix), rule_text(rule), symbols.origin(reaction)};
  };
  if (!reaction.getReversible()) return {transition("", law)};

  Splitter splitter(symbols);
  const auto flows = may_split ? splitter.split(law) : std::nullopt;
  // Level 2 calls a reaction reversible unless it says otherwise, whatever its law.
  if (flows && symbols.graph().is(flows->reverse, 0)) return {transition("", law)};
  rule.net = !flows || !splitter.stops_without(flows->reverse, products);
  if (rule.net) return {transition("", law)};
  const Transition forward = transition("_forward", flows->forward);
  std::swap(rule.left, rule.right);
  return {forward, transition("_reverse", flows->reverse)};
}

}  // namespace epijump::detail::models
