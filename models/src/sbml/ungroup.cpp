// Writes a model out group by group, keeping the names of its parameters and definitions.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "expression/formula_writer.hpp"
#include "io/limits.hpp"
#include "models/dates.hpp"
#include "sbml/dependence.hpp"
#include "sbml/sbml.hpp"
#include "system/dates.hpp"
#include "system/groups.hpp"

namespace epijump::detail::models {
namespace {

void refuse_what_sbml_lacks(const Model& model, const System& system) {
  const auto refuse = [](const Origin& origin, const char* what) {
    throw Unsupported(origin, fmt::format("{} cannot be written as SBML; the model can be saved as TOML", what));
  };
  if (!model.waits.empty()) refuse(model.waits[0].origin, "[waits]");
  if (!model.priors.empty()) refuse(model.priors[0].origin, "[priors]");
  if (!model.observations.empty()) refuse(model.observations[0].origin, "[observations]");
  if (!model.scenarios.empty()) refuse(model.scenarios[0].origin, "[scenarios]");
  if (model.data) refuse(model.data->origin, "[data]");
  if (model.run.start != 0) refuse(model.run.origin, "a `start` other than 0 or a date");
  if (!system.incidences.empty()) refuse(system.origin, "new()");
  for (const Series& series : model.series) {
    if (!series.over.empty()) refuse(series.origin, "a series that differs between groups");
  }
  for (std::size_t k = 0; k < model.events.size(); ++k) {
    const Event& event = model.events[k];
    if (event.delay) refuse(event.origin, "an event's `delay`");
    if (!event.let.empty() || !system.events[k].draws.empty()) refuse(event.origin, "a law or a `let` in an event");
  }
}

class Ungrouper {
 public:
  explicit Ungrouper(const Model& model)
      : model_(model), system_(build_system(model)), groups_(system_.groups()), grouped_(groups_) {}

  Model run() {
    refuse_what_sbml_lacks(model_, system_);
    spend(flat_size(system_));
    std::vector<Quantity> parameters;
    for (const Dimension& dimension : model_.groups)
      std::ranges::copy(dimension.columns, std::back_inserter(parameters));
    std::erase_if(parameters, [](const Quantity& column) { return !is_valid_name(column.name); });
    std::ranges::copy(model_.parameters, std::back_inserter(parameters));
    declare_all(parameters);

    result_.name = model_.name;
    result_.description = model_.description;
    result_.run = model_.run;
    result_.negative_rates = model_.negative_rates;
    for (const Quantity& quantity : parameters) add(quantity, result_.parameters);
    for (const Quantity& quantity : model_.compartments) add(quantity, result_.compartments);
    for (const Quantity& quantity : model_.definitions) add(quantity, result_.definitions);
    for (const Series& series : model_.series) {
      result_.definitions.push_back({name(series.name, 0), {{}, {printer_.formula(curve(series))}}});
    }
    for (const auto& infected : model_.infected) {
      for (std::size_t g = 0; g < groups_; ++g) result_.infected.push_back(name(infected, g));
    }
    for (const Transition& transition : model_.transitions) add(transition);
    if (!system_.travel.empty()) add_travel();
    if (system_.dt) result_.run.dt = system_.graph[*system_.dt].value;
    // At any one time, timed events fire before triggered ones.
    for (const bool triggered : {false, true}) {
      for (std::size_t k = 0; k < model_.events.size(); ++k) {
        if (model_.events[k].when.has_value() == triggered) add(model_.events[k], system_.events[k]);
      }
    }
    std::ranges::copy(printer_.parts(), std::back_inserter(result_.definitions));
    return std::move(result_);
  }

 private:
  void spend(std::size_t size) {
    if ((size_ += size) <= max_flat_size) return;
    throw InputError({model_.origin.file},
                     fmt::format("SBML has no groups, and written out group by group this model is past the limit of "
                                 "{} terms; it can be saved as TOML",
                                 max_flat_size));
  }

  std::string claim(const std::string& stem, std::size_t group) {
    return names_.claim(model_.groups.empty() ? stem
                                              : fmt::format("{}_{}", stem, fmt::join(system_.labels(group), "_")));
  }

  /// A name that is the same constant in every group stays one name, and those get first pick.
  void declare_all(const std::vector<Quantity>& parameters) {
    std::vector<std::string> varying;
    for (const auto* quantities : {&parameters, &model_.compartments, &model_.definitions}) {
      for (const Quantity& quantity : *quantities) {
        const int uses = dependence_.of(quantity.name);
        if (uses == 0) constants_.insert(quantity.name);
        if ((uses & ~uses_time) != 0 && !model_.groups.empty()) {
          varying.push_back(quantity.name);
        } else {
          declare(quantity.name, true);
        }
      }
    }
    for (const Series& series : model_.series) declare(series.name, true);
    for (const auto& symbol : varying) declare(symbol, false);
  }

  void declare(const std::string& symbol, bool shared) {
    spend(groups_);
    slots_[symbol] = slot_names_.size() / groups_;
    if (shared) slot_names_.insert(slot_names_.end(), groups_, names_.claim(symbol));
    for (std::size_t g = 0; g < groups_ && !shared; ++g) slot_names_.push_back(claim(symbol, g));
  }

  const std::string& name(const std::string& symbol, std::size_t group) const {
    return slot_names_[slots_.at(symbol) * groups_ + group];
  }

  /// The formula's node in each group.
  std::vector<NodeId> nodes(const Formula& formula) {
    if (const double* number = std::get_if<double>(&formula)) return std::vector(groups_, flat_.constant(*number));
    const auto find = [&](const std::string& symbol) {
      return slots_.contains(symbol) ? std::optional(grouped_.variable(slots_[symbol])) : std::nullopt;
    };
    const auto find_matrix = [&](const std::string& matrix, bool transposed) {
      const Coupling coupling = couple(*std::ranges::find(model_.matrices, matrix, &Matrix::name), system_);
      spend(coupling.size());
      return std::optional(grouped_.add_matrix(transposed ? coupling.transposed() : coupling));
    };
    const auto& text = std::get<std::string>(formula);
    const auto date = [&](const std::string&, const std::string& day) {
      return grouped_.constant(time_of_date(model_, day, {}));
    };
    const bool is_date = model_.run.start_date && is_iso_date(text);
    const NodeId root =
        is_date ? date("date", text) : parse_expression(text, grouped_, {find, find_matrix, {}, date}, {});
    spend(groups_ * grouped_.reachable({&root, 1}).size());
    return write_out(grouped_, {&root, 1}, flat_)[0];
  }

  std::vector<NodeId> nodes(const Value& value) {
    if (value.entries.size() == 1) return nodes(value.entries[0]);
    const auto positions = entry_of_each_group(value, system_, {});
    std::map<std::string, std::vector<NodeId>> expressions;
    std::vector<NodeId> result(groups_);
    for (std::size_t g = 0; g < groups_; ++g) {
      const Formula& formula = value.entries[positions[g]];
      const auto* text = std::get_if<std::string>(&formula);
      if (text && !expressions.contains(*text)) expressions[*text] = nodes(formula);
      result[g] = text ? expressions[*text][g] : flat_.constant(std::get<double>(formula));
    }
    return result;
  }

  /// A search tree over the series' times, which stays shallow however many there are.
  NodeId curve(const Series& series) {
    const auto& [times, values] = std::tie(series.times, series.values);
    spend(times.size());
    const NodeId now = flat_.time();
    std::vector<std::pair<double, NodeId>> pieces;
    const bool linear = series.interpolation == Series::Interpolation::linear;
    if (linear) pieces.emplace_back(0, flat_.constant(values[0]));
    for (std::size_t k = 0; k < times.size(); ++k) {
      const bool sloped = linear && k + 1 < times.size();
      const double slope = sloped ? (values[k + 1] - values[k]) / (times[k + 1] - times[k]) : 0;
      const NodeId rise = flat_.times(slope, flat_.subtract(now, flat_.constant(times[k])));
      pieces.emplace_back(times[k], flat_.add(flat_.constant(values[k]), rise));
    }
    for (std::size_t step = 1; step < pieces.size(); step *= 2) {
      for (std::size_t k = 0; k + step < pieces.size(); k += 2 * step) {
        const NodeId earlier = flat_.make(Op::less, now, flat_.constant(pieces[k + step].first));
        pieces[k].second = flat_.make(Op::select, earlier, pieces[k].second, pieces[k + step].second);
      }
    }
    const bool clamp = linear && std::ranges::min(values) >= 0;
    return clamp ? flat_.make(Op::max, pieces[0].second, flat_.constant(0)) : pieces[0].second;
  }

  void add(const Quantity& quantity, std::vector<Quantity>& list) {
    const auto values = nodes(quantity.value);
    for (std::size_t g = 0; g < groups_ && (g == 0 || name(quantity.name, g) != name(quantity.name, 0)); ++g) {
      list.push_back({name(quantity.name, g), {{}, {printer_.formula(values[g])}}});
    }
  }

  void add(const Transition& transition) {
    const Rule rule = parse_rule(transition.rule, transition.origin);
    const auto rates = nodes(Formula(rule.rate));
    for (std::size_t g = 0; g < groups_; ++g) {
      Rule local = rule;
      for (auto& term : local.left) term.name = name(term.name, g);
      for (auto& term : local.right) term.name = name(term.name, g);
      local.rate = printer_.text(rates[g]);
      result_.transitions.push_back({claim(transition.name, g), rule_text(local)});
      if (std::ranges::count(model_.infections, transition.name) > 0) {
        result_.infections.push_back(result_.transitions.back().name);
      }
    }
  }

  void add_travel() {
    Model unscaled = model_;
    if (unscaled.mobility) unscaled.mobility->scale = 1.0;
    for (Mobility& mobility : unscaled.more_mobility) mobility.scale = 1.0;
    const System system = build_system(unscaled);
    std::vector<std::vector<NodeId>> scales;
    for (const Mobility* mobility : mobilities(model_)) scales.push_back(nodes(mobility->scale));
    for (const Channel& channel : std::span(system.channels).subspan(model_.transitions.size())) {
      const std::string& mover = system.slot_names[channel.changes[0].slot];
      const auto counts = nodes(Formula(mover));
      const auto& scale = scales[channel.mobility];
      for (std::size_t from = 0; from < groups_; ++from) {
        system.travel_of(channel).destinations.for_row(from, [&](std::size_t to, double share) {
          const double per_person = share * system.graph.value(system.travel_of(channel).leaving, from);
          const NodeId rate = flat_.multiply(flat_.times(per_person, scale[from]), counts[from]);
          result_.transitions.push_back({claim(name(mover, from) + "_to", to),
                                         rule_text({{{name(mover, from)}}, {{name(mover, to)}}, printer_.text(rate)})});
        });
      }
    }
  }

  /// A parameter that starts at 0 and counts the firings of an event.
  std::string counter(const Event& event) {
    result_.parameters.push_back({names_.claim(event.name + "_count"), 0});
    return result_.parameters.back().name;
  }

  /// For each time of the event, its trigger in each group. It is an equality, since `t >= time` would also fire when
  /// the time is moved into the past.
  std::vector<std::vector<NodeId>> instants(const Event& event, const std::string& label) {
    const auto time_of = [&](const Formula& formula) {
      if (!dependence_.changes_between_events(formula)) return nodes(formula);
      throw InputError(event.origin, fmt::format("'{}' has a varying time that also reads t, a series or a count, "
                                                 "which SBML would not keep at its value at the start",
                                                 label));
    };
    const NodeId now = flat_.time();
    std::vector<std::vector<NodeId>> triggers;
    for (const Formula& time : event.at.empty() ? std::vector{*event.every} : event.at)
      triggers.push_back(time_of(time));
    const auto periods = event.every ? time_of(*event.every) : std::vector<NodeId>{};
    for (auto& trigger : triggers) {
      for (std::size_t g = 0; g < groups_; ++g) {
        NodeId time = trigger[g];
        if (event.every) {
          const NodeId elapsed = flat_.divide(flat_.subtract(now, time), periods[g]);
          const NodeId nearest = flat_.make(Op::floor, flat_.add(elapsed, flat_.constant(0.5)));
          time = flat_.add(time, flat_.multiply(periods[g], flat_.make(Op::max, nearest, flat_.constant(0))));
        }
        trigger[g] = flat_.make(Op::equal, now, time);
      }
    }
    return triggers;
  }

  void add(const Event& event, const Intervention& resolved) {
    std::vector<std::vector<NodeId>> values;
    for (const Quantity& target : event.set) values.push_back(nodes(target.value));
    const auto in_groups = [&](std::size_t first, std::size_t last) {
      Event local{.name = last - first < groups_ ? claim(resolved.name, first) : names_.claim(resolved.name)};
      // Group after group, the order in which counts are rounded.
      for (std::size_t g = first; g < last; ++g) {
        for (std::size_t k = 0; k < values.size(); ++k) {
          local.set.push_back({name(event.set[k].name, g), {{}, {printer_.formula(values[k][g])}}});
        }
      }
      spend(local.set.size() + 1);
      return local;
    };
    if (event.when || !resolved.variable_at.empty()) {
      const auto triggers = event.when ? std::vector(1, nodes(Formula(*event.when))) : instants(event, resolved.name);
      const auto uniform = [&](const auto& each) { return std::ranges::count(each, each[0]) == std::ssize(each); };
      const std::size_t together = std::ranges::all_of(triggers, uniform) ? groups_ : 1;
      for (std::size_t g = 0; g < groups_; g += together) {
        std::string count;
        for (const auto& trigger : triggers) {
          Event& local = result_.events.emplace_back(in_groups(g, g + together));
          local.when = printer_.text(trigger[g]);
          local.at_start = event.at_start || !event.when;
          if (!event.once) continue;
          if (count.empty()) count = counter(local);
          local.set.push_back({count, 1});
          local.when = fmt::format("({}) and {} < 1", *local.when, count);
        }
      }
    } else if (event.every && !event.once) {
      Event& local = result_.events.emplace_back(in_groups(0, groups_));
      const std::string count = counter(local);
      local.when = fmt::format("t >= {} + {} * {}", resolved.at[0], count, resolved.every);
      local.set.push_back({count, count + " + 1"});
    } else {
      for (const double time : std::span(resolved.at).first(event.once ? 1 : resolved.at.size())) {
        result_.events.emplace_back(in_groups(0, groups_)).at = {time};
      }
      if (event.at.size() == 1 && std::holds_alternative<std::string>(event.at[0])) keep_name_of_time(event.at[0]);
    }
  }

  /// So that the time still follows its parameters, if those are all that it depends on.
  void keep_name_of_time(const Formula& time) {
    const auto names = names_in(std::get<std::string>(time), {});
    const auto is_constant = [&](const std::string& symbol) { return constants_.contains(symbol); };
    if (std::ranges::all_of(names, is_constant)) result_.events.back().at = {printer_.formula(nodes(time)[0])};
  }

  const Model& model_;
  const System system_;
  Dependence dependence_{model_};
  const std::size_t groups_;
  Graph grouped_, flat_;  ///< Each name of the model is a variable here, whatever it stands for.
  std::unordered_map<std::string, std::size_t> slots_;
  std::set<std::string> constants_;
  std::vector<std::string> slot_names_;
  UniqueNames names_;
  FormulaWriter printer_{flat_, slot_names_, names_};
  Model result_;
  std::size_t size_ = 0;
};

}  // namespace

Model without_groups(const Model& model) { return Ungrouper(model).run(); }

}  // namespace epijump::detail::models
