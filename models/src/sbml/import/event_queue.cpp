// SBML's queue of firings, written as events and parameters of the model.
//
// A model's events fire in rounds: all whose triggers have turned true, in their order. Here a round first notes the
// firings that have been triggered, have become due or are cancelled, and then chooses the next. That one fires in a
// round of its own, so every trigger and priority is looked at again between any two.
#include <fmt/format.h>

#include <algorithm>

#include "sbml/import/parts.hpp"

namespace epijump::detail::models {
namespace {

/// The firings of one event whose values can be kept at once. With a delay, as many as the model's own events allow.
/// Without one, only a trigger that other events switch off and on within an instant needs a second.
constexpr std::size_t places_with_delay = 16;
constexpr std::size_t places_without_delay = 4;

/// A Lehmer generator of full period, whose products are exact in a double.
constexpr std::uint64_t lehmer_modulus = 67'108'859;
constexpr std::uint64_t lehmer_multiplier = 26'590'841;

class QueueWriter {
 public:
  QueueWriter(Symbols& symbols, Model& model) : symbols_(symbols), graph_(symbols.graph()), model_(model) {}

  void write(const std::vector<SbmlEvent>& events, bool shuffles) {
    origin_ = events[0].origin;
    next_ = variable("next_event");
    std::vector<Pending> all;
    for (const SbmlEvent& event : events) all.push_back(note_firings(event, all.size() + 1));
    choose(all, shuffles);
    for (const Pending& pending : all) fire(pending);
  }

 private:
  /// What each firing takes along from the time of its trigger.
  struct Kept {
    NodeId value;
    std::vector<NodeId> places;  ///< Soonest first.
  };
  /// The firings of one event that have been triggered.
  struct Pending {
    const SbmlEvent& event;
    std::size_t position;  ///< From 1.
    std::string name;
    NodeId due = 0;              ///< How many are past their delay.
    std::optional<NodeId> held;  ///< How many places are taken, if there are several.
    std::vector<Kept> kept;
  };

  NodeId number(double value) { return graph_.constant(value); }
  NodeId plus(NodeId a, double step) {
    return graph_.make(step > 0 ? Op::add : Op::subtract, a, number(std::abs(step)));
  }
  NodeId equals(NodeId a, std::size_t k) { return graph_.make(Op::equal, a, number(static_cast<double>(k))); }
  NodeId exceeds(NodeId a, std::size_t k) { return graph_.make(Op::less, number(static_cast<double>(k)), a); }
  NodeId select(NodeId condition, NodeId a, NodeId b) { return graph_.make(Op::select, condition, a, b); }

  NodeId variable(const std::string& wish, double start = 0) {
    const std::size_t slot = symbols_.add_variable(wish);
    model_.parameters.push_back({symbols_.name(slot), start, origin_});
    return graph_.variable(slot);
  }

  Event& add_event(const std::string& name, std::string when, bool at_start = true) {
    return model_.events.emplace_back(
        Event{.name = name, .when = std::move(when), .at_start = at_start, .origin = origin_});
  }
  Event& add_event(const std::string& name, NodeId when) { return add_event(name, symbols_.printer().text(when)); }

  /// Adds an assignment to the last event.
  void set(NodeId target, NodeId value) {
    const std::string& name = symbols_.name(graph_[target].index);
    model_.events.back().set.push_back({name, {{}, {symbols_.printer().formula(value)}}, origin_});
  }

  std::size_t places_for(const SbmlEvent& event) {
    const auto timing = timing_of(event.trigger, symbols_);
    if (!event.persistent || (timing && timing->form != Timing::Form::instants)) return 1;
    return event.delay ? places_with_delay : places_without_delay;
  }

  Pending note_firings(const SbmlEvent& event, std::size_t position) {
    origin_ = event.origin;
    Pending pending{event, position, event.name.empty() ? fmt::format("event_{}", position) : event.name};
    pending.due = variable(pending.name + "_due");
    const std::string trigger = trigger_text(event, symbols_);
    Event& counter = add_event(pending.name + " is due", trigger, event.at_start);
    if (event.delay) counter.delay = symbols_.printer().formula(*event.delay);
    counter.cancel = event.delay && !event.persistent;
    set(pending.due, plus(pending.due, 1));
    keep_values(pending, trigger);
    if (!event.persistent) {
      add_event(pending.name + " is cancelled", equals(event.trigger, 0));
      set(pending.due, number(0));
    }
    return pending;
  }

  void keep(Pending& pending, const std::string& what, NodeId value, std::size_t places) {
    Kept& kept = pending.kept.emplace_back(Kept{value});
    for (std::size_t k = 1; k <= places; ++k)
      kept.places.push_back(variable(fmt::format("{}_{}_{}", pending.name, what, k)));
  }

  void keep_values(Pending& pending, const std::string& trigger) {
    const SbmlEvent& event = pending.event;
    const std::size_t places = places_for(event);
    for (const auto& assignment : event.assignments) {
      const bool is_new = std::ranges::count(pending.kept, assignment.value, &Kept::value) == 0;
      if (event.values_from_trigger_time && is_new && !symbols_.inputs(assignment.value).none())
        keep(pending, std::string(symbols_.name(assignment.slot)), assignment.value, places);
    }
    if (pending.kept.empty()) return;
    add_event(pending.name + " keeps its values", trigger, event.at_start);
    if (places == 1) {
      for (const Kept& kept : pending.kept) set(kept.places[0], kept.value);
      return;
    }
    const NodeId held = variable(pending.name + "_held");
    pending.held = held;
    set(held, plus(held, 1));
    if (event.delay && !symbols_.inputs(*event.delay).none()) {
      keep(pending, "time", graph_.add(graph_.time(), *event.delay), places);
      insert_by_time(pending.kept, held);
    } else {
      append(pending.kept, held);
    }
    // A value that is not a number stops the run with a message that names the event.
    add_event(
        fmt::format("{} (line {}), which is past the limit of {} pending firings,", pending.name, origin_.line, places),
        exceeds(held, places));
    set(held, number(NAN));
  }

  void append(const std::vector<Kept>& all, NodeId held) {
    for (const auto& [value, places] : all) {
      for (std::size_t k = 0; k < places.size(); ++k) set(places[k], select(equals(held, k), value, places[k]));
    }
  }

  /// With a delay that changes, a later firing may overtake earlier ones. The last of `all` is the time that it is due.
  void insert_by_time(const std::vector<Kept>& all, NodeId held) {
    const Kept& time = all.back();
    const auto stays = [&](std::size_t k) {
      const NodeId is_sooner = graph_.make(Op::less_equal, time.places[k], time.value);
      return graph_.make(Op::both, exceeds(held, k), is_sooner);
    };
    for (const auto& [value, places] : all) {
      for (std::size_t k = 0; k < places.size(); ++k) {
        const NodeId arriving = k == 0 ? value : select(stays(k - 1), value, places[k - 1]);
        set(places[k], select(stays(k), places[k], arriving));
      }
    }
  }

  /// The number that the generator gives `steps` steps after `state`.
  NodeId lehmer(NodeId state, std::size_t steps) {
    std::uint64_t multiplier = 1;
    for (std::size_t k = 0; k < steps; ++k) multiplier = multiplier * lehmer_multiplier % lehmer_modulus;
    const NodeId product = graph_.times(static_cast<double>(multiplier), state);
    const NodeId wraps = graph_.make(Op::floor, graph_.divide(product, number(lehmer_modulus)));
    return graph_.subtract(product, graph_.times(lehmer_modulus, wraps));
  }

  /// Events without a priority come last, in the order of the file.
  void choose(const std::vector<Pending>& all, bool shuffles) {
    origin_ = all[0].event.origin;
    const NodeId state = shuffles ? variable("event_shuffle", 1) : number(0);
    NodeId due = number(0);
    NodeId chosen = number(0);
    for (auto pending = all.rbegin(); pending != all.rend(); ++pending) {
      due = graph_.add(pending->due, due);
      chosen = select(pending->due, number(static_cast<double>(pending->position)), chosen);
    }
    NodeId highest = number(-HUGE_VAL);
    NodeId luckiest = number(0);
    for (const Pending& pending : all) {
      if (!pending.event.priority) continue;
      const NodeId priority = *pending.event.priority;
      const NodeId luck = lehmer(state, pending.position);
      NodeId ahead = graph_.make(Op::less, highest, priority);
      if (shuffles) {
        const NodeId level = graph_.make(Op::equal, highest, priority);
        const NodeId luckier = graph_.make(Op::less, luckiest, luck);
        ahead = graph_.make(Op::either, ahead, graph_.make(Op::both, level, luckier));
      }
      const NodeId leads = graph_.make(Op::both, pending.due, ahead);
      chosen = select(leads, number(static_cast<double>(pending.position)), chosen);
      highest = select(leads, priority, highest);
      luckiest = select(leads, luck, luckiest);
    }
    const NodeId is_free = equals(next_, 0);
    add_event("the choice of the next event", graph_.make(Op::both, is_free, exceeds(due, 0)));
    set(next_, chosen);
    if (shuffles) set(state, lehmer(state, all.size()));
  }

  void fire(const Pending& pending) {
    origin_ = pending.event.origin;
    add_event(pending.name, equals(next_, pending.position));
    for (const auto& assignment : pending.event.assignments) {
      const auto kept = std::ranges::find(pending.kept, assignment.value, &Kept::value);
      const NodeId value = kept == pending.kept.end() ? assignment.value : kept->places[0];
      set(graph_.variable(assignment.slot), graph_.multiply(value, assignment.unit));
    }
    set(next_, number(0));
    set(pending.due, plus(pending.due, -1));
    if (pending.held) set(*pending.held, plus(*pending.held, -1));
    for (const Kept& kept : pending.kept) {
      const auto& places = kept.places;
      for (std::size_t k = 0; k < places.size(); ++k) set(places[k], k + 1 < places.size() ? places[k + 1] : number(0));
    }
  }

  Symbols& symbols_;
  Graph& graph_;
  Model& model_;
  Origin origin_;    ///< Of what is being written.
  NodeId next_ = 0;  ///< The position of the event that fires in the next round, or 0.
};

}  // namespace

void add_event_queue(const std::vector<SbmlEvent>& events, bool shuffles, Symbols& symbols, Model& model) {
  QueueWriter(symbols, model).write(events, shuffles);
}

}  // namespace epijump::detail::models
