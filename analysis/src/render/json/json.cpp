// The results as JSON, in one file because the JSON library is slow to compile. What is not finite becomes null.
#include <epijump/analysis/compare.hpp>
#include <nlohmann/json.hpp>

namespace epijump {
namespace {

using Json = nlohmann::ordered_json;

std::string dump(const Json& json) { return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n'; }

template <class T>
Json or_null(const std::optional<T>& value) {
  return value ? Json(*value) : Json();
}

template <class T, class Convert>
Json or_null(const std::optional<T>& value, Convert convert) {
  return value ? Json(convert(*value)) : Json();
}

Json unless_empty(Json json) { return json.empty() ? Json() : std::move(json); }

template <class Range, class Convert>
Json list_of(const Range& items, Convert convert) {
  Json list = Json::array();
  for (const auto& item : items) list.push_back(convert(item));
  return list;
}

const auto word = [](auto value) { return to_string(value); };

Json complex_numbers(const std::vector<std::complex<double>>& values) {
  return unless_empty(list_of(values, [](const auto& z) { return Json{z.real(), z.imag()}; }));
}

Json matrix(const Eigen::MatrixXd& a) {
  return list_of(a.rowwise(), [](const auto& row) { return std::vector<double>(row.begin(), row.end()); });
}

Json notes(const std::vector<Note>& all) {
  Json json = Json::object();
  for (const auto& [about, text] : all)
    json[about] = json.contains(about) ? json[about].get<std::string>() + ' ' + text : text;
  return json;
}

Json routh_table(const RouthTable& table) {
  return {{"table", list_of(table.rows, [](const auto& row) { return row.values; })},
          {"exact_table", list_of(table.rows, [](const auto& row) { return row.exact; })},
          {"stable", table.stable()},
          {table.discrete ? "inside" : "left", table.left},
          {table.discrete ? "on" : "imaginary", table.imaginary},
          {table.discrete ? "outside" : "right", table.right}};
}

Json state(const Analysis& a, const Eigen::VectorXd& x) {
  Json json = Json::object();
  const double* first = x.data();
  for (const auto& name : a.compartments) {
    json[name] = a.dimensions.empty() ? Json(*first) : Json(std::vector<double>(first, first + a.groups.size()));
    first += a.groups.size();
  }
  return json;
}

Json equilibrium(const Analysis& a, const Equilibrium& e) {
  const auto held = [&](const HeldCondition& c) {
    return Json{
        {"transition", c.transition}, {"group", a.dimensions.empty() ? Json() : Json(c.group)}, {"rate", c.rate}};
  };
  Json json{{"kind", to_string(e.kind)},
            {"state", state(a, e.state)},
            {"stability", or_null(e.stability, word)},
            {"eigenvalues", complex_numbers(e.eigenvalues)},
            {"structural_zeros", e.structural_zeros},
            {"characteristic_polynomial", unless_empty(e.characteristic_polynomial)},
            {"routh", or_null(e.routh, routh_table)},
            {"covariance", or_null(e.covariance, matrix)},
            {"period", or_null(e.period)},
            {"on_surface", !e.surfaces.empty()},
            {"surfaces", list_of(e.surfaces, held)}};
  if (a.dt) {
    json["map_eigenvalues"] = complex_numbers(e.map_eigenvalues);
    json["map_stability"] = or_null(e.map_stability, word);
  }
  return json;
}

Json infected_block(const Analysis& a, const InfectedBlock& b) {
  const Json groups = list_of(b.groups, [&](std::size_t g) { return a.groups[g]; });
  return {{"compartments", list_of(b.compartments, [&](std::size_t c) { return a.compartments[c]; })},
          {"groups", a.dimensions.empty() ? Json() : groups},
          {"r0", b.r0},
          {"reachable", b.reachable}};
}

Json migration(const Migration& m) {
  const auto names = [&](const std::vector<std::size_t>& regions) {
    return list_of(regions, [&](std::size_t region) { return m.regions[region]; });
  };
  const auto claim = [](const Migration::GlobalStability& g) {
    return Json{{"established", g.established},
                {"condition", g.established ? Json(g.condition) : Json()},
                {"statement", g.statement}};
  };
  return {{"regions", m.regions},
          {"irreducible", m.irreducible()},
          {"components", list_of(m.components, names)},
          {"attractors", list_of(m.attractors, names)},
          {"source", names(m.source)},
          {"limit_population", m.limit_population},
          {"isolated_r0", unless_empty(m.isolated_r0)},
          {"attractor_r0", unless_empty(m.attractor_r0)},
          {"r0_bounds", or_null(m.r0_bounds)},
          {"endemic", or_null(m.endemic, names)},
          {"global_stability", or_null(m.global_stability, claim)}};
}

Json method(const MethodResult& m) {
  Json json{{"verdict", to_string(m.verdict)},
            {"reason", m.reason},
            {"seconds", m.seconds},
            {"runs", m.runs > 0 ? Json(m.runs) : Json()},
            {"extinct", m.extinct.empty() ? Json() : Json(m.extinct.back())}};
  const auto add = [&](const std::string& name, const std::optional<Discrepancy>& error) {
    json[name + "_error"] = error ? Json(error->value) : Json();
    json[name + "_margin"] = error ? Json(error->margin) : Json();
    json[name + "_bound"] = error ? Json(error->bound) : Json();
  };
  add("mean", m.mean_error);
  add("sd", m.sd_error);
  add("distribution", m.distribution_error);
  add("extinction", m.extinction_error);
  add("peak", m.peak_error);
  add("infections", m.infections_error);
  json["bound"] = m.bound;
  json["work"] = m.work;
  return json;
}

Json outbreak(const OutbreakCheck& check) {
  return {{"method", to_string(check.method)},
          {"predicted", or_null(check.predicted)},
          {"observed", check.observed},
          {"standard_error", check.standard_error},
          {"surviving_peak", check.surviving_peak},
          {"peak_time_sd", check.peak_time_sd},
          {"ode", check.ode},
          {"mean", check.mean},
          {"surviving_mean", unless_empty(check.surviving_mean)}};
}

Json late_ensemble(const EquilibriumCheck& check) {
  Json json{{"method", to_string(check.method)},
            {"kind", to_string(check.kind)},
            {"runs", check.runs},
            {"reached", check.reached}};
  for (const auto& row : check.rows) {
    json["state"][row.compartment] = row.predicted_mean;
    json["predicted_sd"][row.compartment] = or_null(row.predicted_sd);
    json["mean"][row.compartment] = row.mean;
    json["sd"][row.compartment] = row.sd;
  }
  return json;
}

Json scaling(const Scaling& s) {
  return {{"method", to_string(s.method)},
          {"scales", s.scales},
          {"runs", s.runs},
          {"bias", s.bias},
          {"bias_noise", s.bias_noise},
          {"fluctuation", s.fluctuation},
          {"bias_slope", or_null(s.bias_slope)},
          {"fluctuation_slope", or_null(s.fluctuation_slope)}};
}

}  // namespace

std::string to_json(const RouthTable& table) { return dump(routh_table(table)); }

std::string to_json(const Analysis& analysis) {
  const Analysis& a = analysis;
  const auto as_state = [&](const Eigen::VectorXd& x) { return state(a, x); };
  const auto direction = [](const Bifurcation& b) {
    return Json{{"direction", to_string(b.direction)}, {"coefficient", b.coefficient}};
  };
  Json elasticities;
  for (const auto& [parameter, value] : a.elasticities) elasticities[parameter] = value;
  return dump({{"name", a.name},
               {"groups", a.dimensions.empty() ? Json() : Json(a.groups)},
               {"infected", list_of(a.infected, [&](std::size_t c) { return a.compartments[c]; })},
               {"r0", or_null(a.r0)},
               {"blocks", list_of(a.blocks, [&](const InfectedBlock& b) { return infected_block(a, b); })},
               {"initial_reproduction_number", or_null(a.initial_reproduction_number)},
               {"period", or_null(a.period)},
               {"averaged_r0", or_null(a.averaged_r0)},
               {"growth_rate", or_null(a.growth_rate)},
               {"herd_immunity_threshold", or_null(a.herd_immunity_threshold)},
               {"outbreak_probability", or_null(a.outbreak_probability)},
               {"elasticities", elasticities},
               {"bifurcation", or_null(a.bifurcation, direction)},
               {"disease_free", or_null(a.disease_free, as_state)},
               {"next_generation", or_null(a.next_generation, matrix)},
               {"final_state", or_null(a.final_state, as_state)},
               {"conserved", a.conserved},
               {"equilibria", list_of(a.equilibria, [&](const Equilibrium& e) { return equilibrium(a, e); })},
               {"mobility", or_null(a.mobility, migration)},
               {"notes", notes(a.notes)},
               {"warnings", a.warnings}});
}

std::string to_json(const Comparison& comparison) {
  const Comparison& c = comparison;
  Json methods = Json::object();
  Json skipped = Json::object();
  for (const MethodResult& m : c.methods) methods[to_string(m.method)] = method(m);
  for (const auto& [name, reason] : c.skipped) skipped[to_string(name)] = reason;
  return dump({{"name", c.name},
               {"seed", c.seed},
               {"tolerance", c.tolerance},
               {"false_alarm_rate", false_alarm_rate},
               {"reference", to_string(c.reference.method)},
               {"reference_is_exact", c.exact_reference()},
               {"reference_runs", c.reference.runs > 0 ? Json(c.reference.runs) : Json()},
               {"recommended", to_string(c.recommended)},
               {"methods", methods},
               {"skipped", skipped},
               {"failed", list_of(c.failed, word)},
               {"r0", or_null(c.analysis.r0)},
               {"times", c.grid.times},
               {"outbreak", or_null(c.outbreak, outbreak)},
               {"equilibrium", or_null(c.equilibrium, late_ensemble)},
               {"scaling", or_null(c.scaling, scaling)},
               {"findings", c.findings},
               {"notes", notes(c.notes)},
               {"warnings", c.warnings}});
}

}  // namespace epijump
