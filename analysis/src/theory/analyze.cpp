#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <epijump/analysis/analyze.hpp>
#include <future>

#include "analysis/namespace.hpp"
#include "analysis/reproduction_number.hpp"
#include "analysis/wording.hpp"
#include "models/spelling.hpp"
#include "theory/disease_free.hpp"
#include "theory/migration.hpp"
#include "theory/on_surface.hpp"
#include "theory/periodic.hpp"
#include "theory/reach.hpp"
#include "theory/search.hpp"
#include "theory/settle.hpp"
#include "theory/stability.hpp"
#include "theory/stages.hpp"

namespace epijump {
namespace detail::analysis {
namespace {

using Keys = std::vector<std::string>;
using Kind = Equilibrium::Kind;

/// Reproduction numbers that agree to the six digits that are printed are given once.
constexpr double same_r0 = 1e-6;
/// Less of the population than this is a trace of infection.
constexpr double trace_share = 1e-9;
/// Dense matrices of these sizes are the most that is worth listing, and that a total() may make.
constexpr Index max_next_generation_size = 200;
constexpr Index max_groups_with_total = 1000;
constexpr const char* no_infected_list =
    "The model has no `infected` list, so it has no threshold and no epidemic to follow; --infected supplies one.";

/// Works through the parts of the analysis. A part that does not apply leaves a note, and the others go on.
class Analyzer {
 public:
  Analyzer(const Model& model, const AnalyzeOptions& options)
      : model_(model), options_(options), field_(build(model)), system_(field_.system()) {}

  Analysis run() {
    describe_model();
    if (system_.travel.size() == 1) result_.mobility = describe_migration(field_);
    attempt({"r0", "blocks", "growth_rate", "herd_immunity_threshold", "outbreak_probability", "bifurcation"},
            [&] { threshold(); });
    initial_reproduction_number();
    attempt({"equilibria", "final_state"}, [&] { equilibria(); });
    if (elasticities_.valid()) attempt({"elasticities"}, [&] { collect_elasticities(); });
    if (result_.mobility) regional_outcome(*result_.mobility);
    if (disease_free_) result_.disease_free = with_growing_tallies(*disease_free_);
    sum_stages(system_, result_);
    return std::move(result_);
  }

  std::optional<double> r0_alone() {
    attempt({"r0"}, [&] {
      if (!system_.infected.empty()) result_.r0 = find_threshold().r0();
    });
    return result_.r0 && std::isfinite(*result_.r0) ? result_.r0 : std::nullopt;
  }

 private:
  System build(const Model& model) const { return build_system(model, {.scale = options_.scale}); }
  bool small() const { return field_.size() <= max_dense_size; }

  void note(const std::string& about, const std::string& text) {
    if (std::ranges::none_of(result_.notes, [&](const Note& n) { return n.about == about && n.text == text; })) {
      result_.notes.push_back({about, text});
    }
  }

  void attempt(const Keys& keys, const std::function<void()>& part) {
    try {
      part();
    } catch (const NotApplicable& reason) {
      for (const auto& key : keys) note(key, reason.what());
    } catch (const RunError& failure) {
      for (const auto& key : keys) note(key, fmt::format("It could not be computed: {}.", failure.what()));
    }
  }

  /// A total links every pair of groups, which no sparse matrix can hold.
  void require_sparse_slopes() const {
    const auto is_total = [&](NodeId id) { return system_.graph[id].op == Op::total; };
    if (field_.groups() > max_groups_with_total &&
        std::ranges::any_of(system_.graph.reachable(system_.rates()), is_total)) {
      throw NotApplicable(
          fmt::format("Rates that use total() can be analysed for at most {} groups.", max_groups_with_total));
    }
  }

  void require_constant_rates() const {
    require_sparse_slopes();
    if (system_.rates_vary_in_time()) {
      throw NotApplicable(options_.period ? "The rates vary in time, so there is no equilibrium or final state."
                                          : "The rates vary in time, so there is no fixed threshold, equilibrium or "
                                            "final state. If they repeat, --period gives R0.");
    }
  }

  void describe_model() {
    result_.name = model_.name;
    result_.compartments.assign(system_.slot_names.begin(), system_.slot_names.begin() + system_.compartments);
    result_.dimensions = names_of(system_.dimensions);
    for (std::size_t g = 0; g < system_.groups(); ++g) {
      result_.groups.push_back(fmt::format("{}", fmt::join(system_.labels(g), ",")));
    }
    result_.infected = system_.infected;
    std::ranges::sort(result_.infected);
    result_.dt = options_.dt;
    result_.warnings = system_.warnings;
    const Vector rates = field_.rates(field_.initial());
    for (Index k = 0; k < rates.size(); ++k) {
      const Channel& channel = field_.channel_of(k);
      if (std::isfinite(rates[k]) && (rates[k] >= 0 || channel.net)) continue;
      throw InputError(channel.origin, fmt::format("the rate of '{}' is {} in the initial state",
                                                   system_.indexed(channel.name, k % field_.groups()), rates[k]));
    }
    if (!model_.events.empty()) note("events", "The starting parameters were analysed; the events are left out.");
    if (system_.travel.empty()) note("mobility", no_mobility);
    if (system_.travel.size() > 1)
      note("mobility",
           "The regions are described for one kind of movement only. All other results allow for every kind.");
    if (system_.compartments > system_.named_compartments)
      note("waits", "Eigenvalues and polynomials are those of the model with the stages of its waits.");
  }

  const Threshold& find_threshold() {
    require_constant_rates();
    const Vector& x = disease_free_.emplace(disease_free_state(field_));
    if (!x.any() && without_infection(field_).any()) {
      throw NotApplicable("The population dies out even without infection, so there is no threshold.");
    }
    const Invasion& invasion = invasion_.emplace(linearise(field_, x));
    const Threshold& all = all_strains_.emplace(invasion);
    const Indices reachable = reachable_infections(field_, invasion);
    const Threshold& found = threshold_.emplace(all.among(carried_strains(field_, reachable)));
    result_.blocks = describe_blocks(field_, all, reachable);
    if (all.r0() > found.r0()) {
      note("r0", fmt::format("R0 leaves out {}, which nobody carries and nothing introduces. The equilibria and their "
                             "stability still allow for it.",
                             field_.name(field_.infected()[all.reservoirs[0].entries[0]])));
    }
    return found;
  }

  void threshold() {
    if (system_.infected.empty()) throw NotApplicable(no_infected_list);
    if (options_.period && system_.rates_vary_in_time()) return periodic_threshold(*options_.period);
    const Threshold& found = find_threshold();
    const Vector& x = disease_free_.value();
    const Invasion& invasion = invasion_.value();
    attempt({"growth_rate"}, [&] { result_.growth_rate = growth_rate(invasion.part(found.entries())); });
    attempt({"outbreak_probability"}, [&] { result_.outbreak_probability = chance_of_outbreak(x, invasion, found); });
    attempt({"r0", "herd_immunity_threshold", "bifurcation"}, [&] { reproduction(x, invasion, found); });
    if (result_.mobility) {
      attempt({"mobility"}, [&] { add_regional_thresholds(field_, x, found, *result_.mobility); });
    }
  }

  void periodic_threshold(double period) {
    require_sparse_slopes();
    VectorField field(system_);
    const PeriodicInvasion periodic(field, period);
    Threshold all(periodic.average());
    const Indices reachable = reachable_infections(field_, periodic.average());
    const Indices carried = carried_strains(field_, reachable);
    const double averaged = all.among(carried).r0();
    if (std::isinf(averaged)) throw NotApplicable("Some infections never end, so R0 is not finite.");
    for (Reservoir& reservoir : all.reservoirs) {
      if (reservoir.r0 > 0 && std::isfinite(reservoir.r0)) reservoir.r0 = periodic.r0(reservoir.entries, reservoir.r0);
    }
    std::ranges::stable_sort(all.reservoirs, std::greater{}, &Reservoir::r0);
    const Threshold found = all.among(carried);
    double growth = -INFINITY;
    for (const Reservoir& reservoir : found.reservoirs)
      growth = std::max(growth, periodic.growth_rate(reservoir.entries));
    result_.period = period;
    result_.r0 = found.r0();
    result_.averaged_r0 = averaged;
    result_.growth_rate = growth;
    result_.blocks = describe_blocks(field_, all, reachable);
    if (!system_.series.empty()) note("r0", "Each series is taken to repeat its first period.");
    for (const char* key : {"herd_immunity_threshold", "outbreak_probability", "bifurcation"})
      note(key, "With periodic rates, only R0 and the growth rate are worked out.");
  }

  double chance_of_outbreak(const Vector& x, const Invasion& invasion, const Threshold& found) {
    const Vector given = gather(field_.initial(), field_.infected());
    const Vector cases = given.array().round();
    if (!given.any()) throw NotApplicable("Nobody is infected at the start, so there is no outbreak probability.");
    if (!cases.any()) throw NotApplicable("The outbreak probability needs whole initial cases; use --scale.");
    const Indices reached = downstream(invasion.arcs(), where(cases.size(), [&](Index k) { return cases[k] > 0; }));
    const auto is_reached = [&](Index k) { return std::ranges::binary_search(reached, k); };
    return std::ranges::any_of(found.invaders(), is_reached) ? outbreak_probability(field_, x, cases) : 0;
  }

  void reproduction(const Vector& x, const Invasion& invasion, const Threshold& found) {
    const Reservoir& leader = found.reservoirs[0];
    if (std::isinf(leader.r0)) {
      throw NotApplicable(
          fmt::format("An infection in {} never ends (V is not a non-singular M-matrix), so R0 is not "
                      "finite.",
                      field_.name(field_.infected()[leader.entries[0]])));
    }
    result_.r0 = leader.r0;
    if (invasion.f.rows() <= max_next_generation_size) {
      result_.next_generation = product(dense(invasion.f), inverse(dense(invasion.v)));
    } else {
      note("next_generation", "The next-generation matrix is too large to list.");
    }
    attempt({"herd_immunity_threshold"},
            [&] { result_.herd_immunity_threshold = herd_immunity_threshold(field_, x, found); });
    attempt({"bifurcation"}, [&] {
      if (leader.r0 == 0) throw NotApplicable("R0 is 0, and no scaling of the infection rates takes it to 1.");
      if (is_closed_epidemic(system_))
        throw NotApplicable("A closed epidemic has no endemic branch, so no bifurcation.");
      if (!small()) throw NotApplicable(too_large("the direction of the bifurcation"));
      result_.bifurcation = bifurcation(field_, x, invasion, found);
    });
    if (!options_.elasticities || leader.r0 == 0) return;
    // For a large model these take about as long as following the ODE to its end, so the two go on side by side.
    elasticities_ =
        std::async(small() ? std::launch::deferred : std::launch::async, [&, people = field_.population(x)] {
          return elasticities(
              model_, [&](const Model& m) { return build(m); }, people, invasion, leader);
        });
  }

  void collect_elasticities() {
    result_.elasticities = elasticities_.get();
    if (threshold_->tied())
      throw NotApplicable("Several strains or regions share the largest R0; the elasticities are those of the first.");
  }

  void initial_reproduction_number() {
    if (system_.infected.empty()) return;
    const Vector start = without_infection(field_);
    if (disease_free_ && same_state(field_, start, *disease_free_)) return;
    attempt({"initial_reproduction_number"}, [&] {
      require_sparse_slopes();
      const Invasion invasion = linearise(field_, start);
      const Indices carried = carried_strains(field_, reachable_infections(field_, invasion));
      const double value = Threshold(invasion).among(carried).r0();
      if (std::isfinite(value) && !(result_.r0 && std::abs(value - *result_.r0) <= same_r0 * value)) {
        result_.initial_reproduction_number = value;
      }
    });
  }

  std::string too_large(std::string_view what) const {
    return fmt::format("With more than {} counts in the state, the model is too large for {}.", max_dense_size, what);
  }

  Vector with_growing_tallies(Vector x) {
    const Vector slope = field_.drift(x);
    for (const Index i : field_.all()) x[i] = field_.is_tally(i) && slope[i] > 0 ? INFINITY : x[i];
    return x;
  }

  /// At R0 = 1 exactly, the infection fades so slowly that a trace of it passes for an equilibrium.
  bool has_infection(const Vector& x) const {
    return gather(x, field_.infected()).sum() > (disease_free_ ? trace_share * field_.population(x).sum() : 0);
  }

  void equilibria() {
    require_constant_rates();
    const bool closed = is_closed_epidemic(system_);
    std::optional<LimitState> rest;
    std::string no_rest;
    try {
      rest = settle(field_, field_.initial(), field_.all());
    } catch (const NotApplicable& reason) {
      no_rest = fmt::format("From the initial state {}.", reason.what());
      note("equilibria", no_rest);
    }

    std::vector<Vector> states;
    if (small() && !(closed && disease_free_)) {
      Search search = find_equilibria(field_, disease_free_.value_or(field_.initial()),
                                      all_strains_ ? all_strains_->invaders() : Indices());
      states = std::move(search.states);
      if (field_.switched() && !system_.infected.empty()) {
        for (const Vector& x : equilibria_on_surfaces(field_, disease_free_.value_or(field_.initial()))) {
          if (has_infection(x)) states.push_back(x);
        }
      }
      if (!search.cut_short.empty())
        note("equilibria", fmt::format("The search was cut short, because {}.", search.cut_short));
      if (search.abridged)
        note("equilibria",
             "Equilibria in which only some of the many strains or separate regions are infected are not listed.");
    } else if (!closed) {
      note("equilibria",
           too_large("a search; only an equilibrium that the ODE reaches from the initial state is listed"));
    }
    if (rest && (system_.infected.empty() || has_infection(rest->state))) {
      states.push_back(rest->state);
      if (rest->followed) reached_ = rest->state;
    }
    // An epidemic also ends for good where only some are replaced, such as the vectors but not the hosts.
    const bool burns_out = small() && states.empty() && result_.r0 > 1 && rest && disease_free_ &&
                           !same_state(field_, rest->state, *disease_free_);
    list_equilibria(states);

    if ((closed || burns_out) && rest && rest->followed && with_growing_tallies(rest->state).allFinite()) {
      result_.final_state = rest->state;
    } else {
      note("final_state", system_.infected.empty() ? no_infected_list
                          : closed                 ? "The ODE could not be followed to a final state."
                                                   : "The model is not a closed epidemic, so it has no final state.");
    }
  }

  void list_equilibria(const std::vector<Vector>& states) {
    auto& list = result_.equilibria;
    std::optional<Conservation> totals;
    if (small()) {
      const Vector typical = disease_free_.value_or(field_.initial());
      totals.emplace(field_, typical, where(field_.size(), [&](Index i) { return !field_.is_tally(i); }));
      const bool complete = totals->entries == field_.all();
      result_.conserved = (complete ? *totals : Conservation(field_, typical, field_.all())).describe(field_);
    }
    if (disease_free_) list.push_back(judged({Kind::disease_free, *disease_free_}, totals));
    for (const Vector& x : states) {
      const auto repeats = [&](const Equilibrium& e) { return same_state(field_, e.state, x); };
      if (std::ranges::any_of(list, repeats)) continue;
      // A zero eigenvalue beyond the structural ones marks a continuum, of which one point is enough.
      const auto continues = [&](const Equilibrium& e) {
        return std::ranges::count(e.eigenvalues, 0.0) > e.structural_zeros &&
               ((e.state.array() > 0) == (x.array() > 0)).all();
      };
      if (std::ranges::any_of(list, continues)) {
        note("equilibria", "Some equilibria form a continuum, of which one point is listed.");
        continue;
      }
      list.push_back(judged({system_.infected.empty() ? Kind::unclassified : Kind::endemic, x}, totals));
    }
    std::ranges::stable_sort(list, {}, [&](const Equilibrium& e) { return result_.total_infected(e.state); });
    for (Equilibrium& equilibrium : list) equilibrium.state = with_growing_tallies(equilibrium.state);
  }

  Equilibrium judged(Equilibrium equilibrium, const std::optional<Conservation>& totals) {
    equilibrium.surfaces = held_conditions(field_, equilibrium.state);
    if (!totals) {
      if (equilibrium.kind == Kind::disease_free && result_.growth_rate) {
        // Susceptibles that are never replaced can rest at any number, which makes a line of equilibria.
        if (result_.r0 > 0 && is_closed_epidemic(system_)) equilibrium.stability = Stability::neutral;
        const bool absent_invader = all_strains_ && all_strains_->r0() > std::max(1.0, result_.r0.value_or(0));
        if (result_.growth_rate > 0 || absent_invader) equilibrium.stability = Stability::unstable;
      }
      note("eigenvalues", too_large("eigenvalues, so stability is judged only where the growth rate decides it"));
      return equilibrium;
    }
    attempt({"stability"}, [&] { judge_stability(field_, *totals, equilibrium); });
    if (options_.dt) attempt({"map_eigenvalues"}, [&] { judge_map(field_, *totals, *options_.dt, equilibrium); });
    if (equilibrium.stability == Stability::stable && equilibrium.kind != Kind::disease_free) {
      attempt({"covariance"}, [&] { add_covariance(field_, *totals, equilibrium); });
    }
    return equilibrium;
  }

  void regional_outcome(Migration& migration) {
    if (!disease_free_ || !invasion_ || !threshold_) return;
    if (!migration.r0_bounds && !migration.isolated_r0.empty()) {
      note("r0_bounds", "R0 lies outside the range of the regions' own values, which bound it only in simpler models.");
    }
    attempt({"mobility"}, [&] {
      const bool ends = result_.final_state ? !has_infection(*result_.final_state) : is_closed_epidemic(system_);
      migration.endemic = ends ? std::vector<std::size_t>()
                               : endemic_regions(field_, *disease_free_, *invasion_, *threshold_, reached_);
      migration.global_stability = global_stability(field_, result_, migration);
    });
  }

  const Model& model_;
  const AnalyzeOptions& options_;
  VectorField field_;
  const System& system_;
  Analysis result_;
  std::optional<Vector> disease_free_;
  std::optional<Vector> reached_;  ///< The endemic state in which the ODE ends, if it does.
  std::optional<Invasion> invasion_;
  std::optional<Threshold> all_strains_;
  std::optional<Threshold> threshold_;                 ///< Of the strains that are carried.
  std::future<std::vector<Elasticity>> elasticities_;  ///< Last, because it reads the members above.
};

}  // namespace

std::optional<double> basic_reproduction_number(const Model& model, double scale) {
  const AnalyzeOptions options{.scale = scale};
  return Analyzer(model, options).r0_alone();
}

}  // namespace detail::analysis

double Analysis::total(const Eigen::VectorXd& state, std::string_view compartment) const {
  const auto position =
      static_cast<Eigen::Index>(detail::analysis::position_of("compartment", compartment, compartments));
  return state.segment(position * std::ssize(groups), std::ssize(groups)).sum();
}

double Analysis::total_infected(const Eigen::VectorXd& state) const {
  double sum = 0;
  for (const std::size_t position : infected) sum += total(state, compartments[position]);
  return sum;
}

Analysis analyze(const Model& model, const AnalyzeOptions& options) {
  if (options.dt && !(*options.dt > 0 && std::isfinite(*options.dt)))
    throw InputError("--dt must be a positive number");
  if (options.period && !(*options.period > 0 && std::isfinite(*options.period)))
    throw InputError("--period must be a positive number");
  return detail::analysis::Analyzer(model, options).run();
}

}  // namespace epijump
