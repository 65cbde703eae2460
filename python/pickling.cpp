// Results as the plain Python values that pickle stores, and back.
#include <complex>
#include <cstring>
#include <tuple>

#include "bindings.hpp"

namespace epijump::python {
namespace {

/// Ties the members of a struct. It no longer compiles if the struct gains one, so none can be left out.
#define EPIJUMP_MEMBERS(Type, ...)     \
  auto members(const Type& value) {    \
    const auto& [__VA_ARGS__] = value; \
    return std::tie(__VA_ARGS__);      \
  }

EPIJUMP_MEMBERS(Origin, file, line)
EPIJUMP_MEMBERS(Calendar, start, unit)
EPIJUMP_MEMBERS(Draws, names, rows, origin)
EPIJUMP_MEMBERS(Grid, times, variables, dimensions, groups, calendar)
EPIJUMP_MEMBERS(Marginal, values, probabilities)
EPIJUMP_MEMBERS(Meta, version, method, seed, runs, quantile_runs, threads, simd, events, seconds, model_hash, states,
                error_bound, warnings)
EPIJUMP_MEMBERS(Statistics, grid, mean, sd, quantile_levels, quantiles, distribution, final_size,
                extinction_probability, covariance, meta)
EPIJUMP_MEMBERS(ScenarioResult, name, summary, difference)
EPIJUMP_MEMBERS(Scenarios, results)
EPIJUMP_MEMBERS(Forecast, scenarios, observed, last_observed, particles)

EPIJUMP_MEMBERS(Vary, name, values)
EPIJUMP_MEMBERS(Estimate, mean, standard_error)
EPIJUMP_MEMBERS(SweepEquilibrium, infected, stability)
EPIJUMP_MEMBERS(SweepPoint, values, infections, peak, peak_time, extinct, r0, disease_free_stability, endemic)
EPIJUMP_MEMBERS(Sweep, axes, points, meta)

EPIJUMP_MEMBERS(Note, about, text)
EPIJUMP_MEMBERS(HeldCondition, transition, group, rate)
EPIJUMP_MEMBERS(RouthTable::Row, power, values, exact, repair)
EPIJUMP_MEMBERS(RouthTable, discrete, rows, left, imaginary, right)
EPIJUMP_MEMBERS(Equilibrium, kind, state, stability, eigenvalues, structural_zeros, characteristic_polynomial, routh,
                map_eigenvalues, map_stability, covariance, period, surfaces)
EPIJUMP_MEMBERS(Bifurcation, direction, coefficient)
EPIJUMP_MEMBERS(InfectedBlock, compartments, groups, r0, reachable)
EPIJUMP_MEMBERS(Elasticity, parameter, elasticity)
EPIJUMP_MEMBERS(Migration::GlobalStability, established, condition, statement)
EPIJUMP_MEMBERS(Migration, dimension, regions, components, attractors, source, limit_population, isolated_r0,
                attractor_r0, r0_bounds, endemic, global_stability)
EPIJUMP_MEMBERS(Analysis, name, compartments, dimensions, groups, infected, dt, disease_free, next_generation, r0,
                initial_reproduction_number, growth_rate, herd_immunity_threshold, outbreak_probability, elasticities,
                bifurcation, final_state, conserved, equilibria, mobility, notes, warnings, blocks, period, averaged_r0)

EPIJUMP_MEMBERS(Curves, method, runs, seconds, mean, sd, extinct, final_size)
EPIJUMP_MEMBERS(Discrepancy, distance, margin, variable, time, bound)
EPIJUMP_MEMBERS(OutbreakCheck, method, predicted, observed, standard_error, ode, mean, surviving_mean, surviving_peak,
                peak_time_sd)
EPIJUMP_MEMBERS(EquilibriumCheck::Row, compartment, predicted_mean, mean, predicted_sd, sd)
EPIJUMP_MEMBERS(EquilibriumCheck, method, kind, runs, reached, rows)
EPIJUMP_MEMBERS(Scaling, method, scales, runs, bias, bias_noise, fluctuation, bias_slope, fluctuation_slope)
EPIJUMP_MEMBERS(Comparison::Skipped, method, reason)
EPIJUMP_MEMBERS(Comparison, name, seed, tolerance, grid, reference, ode, methods, skipped, recommended, analysis,
                outbreak, equilibrium, scaling, findings, notes, warnings, failed)

EPIJUMP_MEMBERS(PosteriorSummary, name, mean, sd, low, median, high, ess, rhat)
EPIJUMP_MEMBERS(FitCheck, method, verdict, draws, ess, shift)
EPIJUMP_MEMBERS(Fit, draws, log_likelihood, log_prior, prior, parameters, r0, converged, acceptance, check, method,
                seed, chains, warmup, thin, particles, seconds, warnings)

#undef EPIJUMP_MEMBERS

// Structured bindings cannot take these apart.
auto members(const MethodResult& each) {
  return std::tie(static_cast<const Curves&>(each), each.mean_error, each.sd_error, each.distribution_error,
                  each.extinction_error, each.verdict, each.reason, each.peak_error, each.infections_error, each.bound,
                  each.work);
}

auto members(const Summary& summary) { return std::tie(summary.statistics()); }

auto members(const std::pair<double, double>& pair) { return std::tie(pair.first, pair.second); }

auto members(const std::complex<double>& number) { return std::tuple(number.real(), number.imag()); }

auto members(const std::chrono::sys_days& day) { return std::tuple(day.time_since_epoch()); }

auto members(const std::chrono::days& days) { return std::tuple(days.count()); }

template <class T, template <class...> class Template>
constexpr bool is_a = false;

template <class... Arguments, template <class...> class Template>
constexpr bool is_a<Template<Arguments...>, Template> = true;

template <class T>
constexpr bool is_scalar = std::is_arithmetic_v<T> || std::is_same_v<T, std::string>;

template <class T>
constexpr bool is_matrix = std::is_base_of_v<Eigen::MatrixBase<T>, T>;

template <class T>
nb::object packed(const T& value) {
  if constexpr (is_scalar<T>) {
    return nb::cast(value);
  } else if constexpr (std::is_enum_v<T>) {
    return nb::cast(static_cast<int>(value));
  } else if constexpr (std::is_same_v<T, std::vector<double>>) {
    return nb::bytes(value.data(), value.size() * sizeof(double));
  } else if constexpr (is_matrix<T>) {
    return nb::make_tuple(value.rows(), value.cols(), nb::bytes(value.data(), value.size() * sizeof(double)));
  } else if constexpr (is_a<T, std::optional>) {
    return value ? packed(*value) : nb::none();
  } else if constexpr (is_a<T, std::vector>) {
    nb::list items;
    for (const auto& item : value) items.append(packed(item));
    return items;
  } else {
    return std::apply([](const auto&... member) { return nb::make_tuple(packed(member)...); }, members(value));
  }
}

void expect(bool fits) {
  if (!fits) throw InputError("this result was pickled by another version of epijump, which is needed to open it");
}

template <class T>
T unpacked(nb::handle state);

template <class T, class Members, std::size_t... index>
T unpacked_members(nb::handle state, std::index_sequence<index...> /*unused*/) {
  expect(nb::len(state) == sizeof...(index));
  std::tuple values{unpacked<std::remove_cvref_t<std::tuple_element_t<index, Members>>>(nb::object(state[index]))...};
  return T{std::move(std::get<index>(values))...};
}

template <class T>
T unpacked(nb::handle state) {
  if constexpr (is_scalar<T>) {
    return nb::cast<T>(state);
  } else if constexpr (std::is_enum_v<T>) {
    return static_cast<T>(nb::cast<int>(state));
  } else if constexpr (std::is_same_v<T, std::vector<double>>) {
    const auto bytes = nb::cast<nb::bytes>(state);
    T values(bytes.size() / sizeof(double));
    if (!values.empty()) std::memcpy(values.data(), bytes.data(), values.size() * sizeof(double));
    return values;
  } else if constexpr (is_matrix<T>) {
    const auto rows = nb::cast<Eigen::Index>(state[0]);
    const auto columns = nb::cast<Eigen::Index>(state[1]);
    const auto values = unpacked<std::vector<double>>(nb::object(state[2]));
    expect(rows * columns == std::ssize(values));
    return Eigen::Map<const T>(values.data(), rows, columns);
  } else if constexpr (is_a<T, std::optional>) {
    return state.is_none() ? T() : T(unpacked<typename T::value_type>(state));
  } else if constexpr (is_a<T, std::vector>) {
    T items;
    for (const nb::handle item : state) items.push_back(unpacked<typename T::value_type>(item));
    return items;
  } else {
    using Members = decltype(members(std::declval<T>()));
    return unpacked_members<T, Members>(state, std::make_index_sequence<std::tuple_size_v<Members>>());
  }
}

template <class Result>
void let_pickle() {
  nb::borrow<nb::class_<Result>>(nb::type<Result>())
      .def("__getstate__", [](const Result& self) { return packed(self); })
      .def("__setstate__", [](Result& self, const nb::tuple& state) { new (&self) Result(unpacked<Result>(state)); });
}

}  // namespace

void define_pickling() {
  let_pickle<Summary>();
  let_pickle<Scenarios>();
  let_pickle<Forecast>();
  let_pickle<Sweep>();
  let_pickle<Analysis>();
  let_pickle<Comparison>();
  let_pickle<Fit>();
}

}  // namespace epijump::python
