#include "theory/periodic.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/math/tools/toms748_solve.hpp>
#include <numbers>

#include "engine/stops.hpp"
#include "theory/disease_free.hpp"
#include "theory/periodic_state.hpp"

namespace epijump::detail::analysis {
namespace {

/// The Gauss points lie this share of an interval from its middle.
constexpr double gauss_offset = std::numbers::sqrt3 / 6;
/// An interval is no longer than the mean stay in the fastest stage, within these bounds on their number. That gives
/// R0 to about six digits.
constexpr double fewest_intervals = 256;
constexpr double most_intervals = 4096;
/// Entries of matrices that are held, and products with them in one period: some hundred MB, and about a second.
constexpr double most_held_entries = 3e7;
constexpr double most_products = 3e9;
/// Rates a period apart may differ by this share of their largest value.
constexpr double period_mismatch = 1e-6;
constexpr double floquet_tolerance = 1e-10;

/// Beyond the end of a series nothing is known, so it is taken to repeat.
void check_period(VectorField& field, double period, const std::vector<double>& times) {
  const System& system = field.system();
  double known_until = INFINITY;
  for (const SeriesSlots& entry : system.series) known_until = std::min(known_until, entry.series.times.back());
  const Vector everywhere = field.initial().array() + 1;
  const auto rates_at = [&](double t) {
    field.set_time(t);
    return field.rates(everywhere);
  };
  Vector largest = Vector::Zero(field.jumps().cols());
  Vector gap = largest;
  for (const double t : times) {
    if (t + period > known_until) break;
    const Vector now = rates_at(t);
    largest = largest.cwiseMax(now.cwiseAbs());
    gap = gap.cwiseMax((rates_at(t + period) - now).cwiseAbs());
  }
  Index worst = 0;
  if ((gap - period_mismatch * largest).maxCoeff(&worst) <= 0) return;
  const Channel& channel = field.channel_of(worst);
  throw InputError(channel.origin,
                   fmt::format("the rate of '{}' does not repeat with the period {}", channel.name, period));
}

/// The ends of intervals of at most this length, none of which holds a stop.
std::vector<double> mesh_of(const std::vector<double>& stops, double longest) {
  std::vector<double> mesh{0};
  for (const double stop : stops) {
    const double from = mesh.back();
    const auto parts = static_cast<int>(std::ceil((stop - from) / longest));
    for (int k = 1; k <= parts; ++k) mesh.push_back(std::lerp(from, stop, static_cast<double>(k) / parts));
  }
  return mesh;
}

/// exp(a) x, by Taylor's series in pieces of norm 2 at most. x is kept at a sum of 1; returns the log of its growth.
double apply_exponential(const Sparse& a, int pieces, Vector& x) {
  constexpr int most_terms = 30;
  double growth = 0;
  for (int piece = 0; piece < pieces; ++piece) {
    Vector term = x;
    for (int k = 1; k < most_terms && term.cwiseAbs().sum() > 1e-16; ++k) {
      term = product(a, term) / (k * pieces);
      x += term;
    }
    const double size = x.cwiseAbs().sum();
    growth += std::log(size);
    x /= size;
  }
  return growth;
}

}  // namespace

PeriodicInvasion::PeriodicInvasion(VectorField& field, double period) : period_(period) {
  const Invasion first = linearise(field, without_infection(field));
  const double intervals = std::clamp(period * first.v.diagonal().maxCoeff(), fewest_intervals, most_intervals);
  const auto stops = stops_of_rates(field.system(), period);
  const auto mesh = mesh_of(stops, period / intervals);
  if (2.0 * static_cast<double>(mesh.size()) * static_cast<double>(first.arcs().nonZeros() + field.size()) >
      most_held_entries)
    throw NotApplicable("The model is too large for the threshold of periodic rates.");
  std::vector<double> times;
  for (std::size_t k = 1; k < mesh.size(); ++k) {
    for (const double offset : {-gauss_offset, gauss_offset})
      times.push_back(std::lerp(mesh[k - 1], mesh[k], 0.5 + offset));
  }
  check_period(field, period, times);
  const auto states = periodic_disease_free_state(field, stops, times);

  const auto invasion_at = [&](std::size_t point) {
    field.set_time(times[point]);
    if (const auto name = importing_transition(field, states[point]))
      throw NotApplicable(fmt::format("The transition '{}' brings imported cases, so there is no threshold.", *name));
    return linearise(field, states[point]);
  };
  average_ = {sparse(first.f.rows(), first.f.rows(), {}), sparse(first.f.rows(), first.f.rows(), {})};
  for (std::size_t k = 0; k + 1 < mesh.size(); ++k) {
    intervals_.push_back({mesh[k + 1] - mesh[k], invasion_at(2 * k), invasion_at(2 * k + 1)});
    const double weight = intervals_.back().length / period / 2;
    for (const Invasion* point : {&intervals_.back().early, &intervals_.back().late})
      average_ = {plus(average_.f, weight, point->f), plus(average_.v, weight, point->v)};
  }
}

// Each interval is crossed by the commutator-free Magnus scheme of order four (Blanes and Moan, 2006).
double PeriodicInvasion::growth_rate(const Indices& entries, double divisor) const {
  std::vector<std::pair<Sparse, int>> exponents;
  double products = 0;
  const Vector ones = Vector::Ones(std::ssize(entries));
  for (const auto& [length, early, late] : intervals_) {
    const auto net = [&](const Invasion& at) {
      const Invasion part = at.part(entries);
      return plus(part.v, -1 / divisor, part.f);
    };
    const Sparse first = net(early);
    const Sparse second = net(late);
    for (const double lean : {gauss_offset, -gauss_offset}) {
      const Sparse exponent = -length * (0.25 + lean) * plus(first, (0.25 - lean) / (0.25 + lean), second);
      const double pieces = std::ceil(product(transposed(absolute(exponent)), ones).maxCoeff() / 2);
      // A piece takes some twenty products, each with a fixed cost.
      products += 20 * pieces * static_cast<double>(exponent.nonZeros() + 100);
      if (!(products < most_products)) throw NotApplicable("The rates are too fast, for this period, to follow them.");
      exponents.emplace_back(exponent, static_cast<int>(pieces));
    }
  }
  const auto over_period = [&](Vector& x) {
    double growth = 0;
    for (const auto& [exponent, pieces] : exponents) growth += apply_exponential(exponent, pieces, x);
    return growth;
  };
  // Where the period is long, the leading direction takes over at once.
  constexpr int plain_rounds = 5;
  Vector x = ones / ones.sum();
  double growth = 0;
  for (int round = 0; round < plain_rounds; ++round) {
    const Vector before = x;
    growth = over_period(x);
    if ((x - before).cwiseAbs().sum() < floquet_tolerance) return growth / period_;
  }
  const LinearMap monodromy = [&](Vector y) -> Vector {
    const double size = y.cwiseAbs().sum();
    y /= size;
    const double factor = size * std::exp(over_period(y) - growth);
    return factor * y;
  };
  return (growth + std::log(perron(monodromy, x.cwiseMax(floquet_tolerance)).value)) / period_;
}

double PeriodicInvasion::r0(const Indices& entries, double guess) const {
  constexpr double first_factor = 1.25;
  constexpr int bits = 32;
  std::uintmax_t rounds = 60;
  const auto [low, high] = boost::math::tools::bracket_and_solve_root(
      [&](double divisor) { return growth_rate(entries, divisor); }, guess, first_factor, false,
      boost::math::tools::eps_tolerance<double>(bits), rounds);
  return (low + high) / 2;
}

}  // namespace epijump::detail::analysis
