#include "theory/vector_field.hpp"

#include <algorithm>

#include "engine/work_limit.hpp"

namespace epijump::detail::analysis {
namespace {

/// A state is on a surface within ten times the tolerance of the integrator that found it. One that is held at zero
/// may be off by the rounding of its flows over a thousandth of a unit of time.
constexpr Sliding::Settings on_surface{.contact = 1e-8, .least_time = 1e-3};
/// Positive, and too small to show in any sum.
constexpr double rare = 1e-100;

}  // namespace

VectorField::VectorField(System system)
    : system_(std::move(system)),
      switched_(switched_system(system_)),
      sliding_(switched_ ? std::make_unique<Sliding>(*switched_, on_surface) : nullptr),
      dynamics_(kinetics()),
      linearisation_(kinetics()),
      whole_(system_.initial),
      initial_(Vector::Map(whole_.data(), static_cast<Index>(system_.compartments) * groups())),
      is_infected_(system_.compartments),
      is_tally_(system_.slots, true) {
  for (const std::size_t slot : system_.infected) {
    is_infected_[slot] = true;
    is_tally_[slot] = false;
  }
  for (const NodeId id : system_.graph.reachable(system_.rates())) {
    if (is_slot(system_.graph[id].op)) is_tally_[system_.graph[id].index] = false;
  }
  for (const Channel& channel : system_.channels) {
    for (const Term& change : channel.changes) is_tally_[change.slot] = is_tally_[change.slot] && change.amount > 0;
  }
  const auto every = [](Index) { return true; };
  all_ = where(size(), every);
  infected_ = where(size(), [&](Index entry) { return is_infected(entry); });
  jumps_ = submatrix(linearisation_.jumps(), all_, where(linearisation_.jumps().cols(), every));
  jump_sizes_ = absolute(jumps_);
}

void VectorField::set_time(double t) {
  time_ = t;
  for (const SeriesSlots& series : system_.series) series.store(t, whole_, system_.groups());
}

std::string VectorField::name(Index entry) const {
  return system_.indexed(system_.slot_names[entry / groups()], entry % groups());
}

Vector VectorField::population(const Vector& x) const {
  Vector people = Vector::Zero(groups());
  for (Index i = 0; i < size(); ++i) people[i % groups()] += is_tally(i) ? 0 : std::abs(x[i]);
  return people;
}

std::span<const double> VectorField::whole(const Vector& x) {
  std::copy_n(x.data(), size(), whole_.begin());
  return whole_;
}

std::span<const double> VectorField::with_sides(const Vector& x, bool slopes) {
  if (!sliding_) return whole(x);
  whole(x);
  for (const Index i : infected_) whole_[i] = slopes && x[i] == 0 ? rare : x[i];
  sliding_->choose_sides(time_, whole_);
  return sliding_->balanced(time_, whole(x));
}

Vector VectorField::projected(const Vector& x) {
  if (!sliding_) return x;
  with_sides(x, false);
  std::vector<double> moved = whole_;
  sliding_->project(time_, whole_, moved);
  return Vector::Map(moved.data(), size());
}

Vector VectorField::rates(const Vector& x) {
  return Vector::Map(dynamics_.rates(time_, with_sides(x, false)).data(), jumps_.cols());
}

Vector VectorField::rates_on_any_side(const Vector& x, const std::function<double()>& weight) {
  const auto sides = with_sides(x, false);
  std::vector<double> state(sides.begin(), sides.end());
  for (const SwitchingSurface& surface : switched_->surfaces)
    std::ranges::generate(std::span(state).subspan(surface.weight_slot * groups(), groups()), weight);
  return Vector::Map(dynamics_.rates(time_, state).data(), jumps_.cols());
}

Vector VectorField::jumps_at_first_case(const Vector& x) {
  std::vector<double> state = whole_;
  std::ranges::copy(x, state.begin());
  Dynamics as_written(system_);
  const Vector absent = Vector::Map(as_written.rates(time_, state).data(), jumps_.cols());
  for (const Index i : infected_) state[i] = x[i] == 0 ? rare : x[i];
  const Vector gains = Vector::Map(as_written.rates(time_, state).data(), jumps_.cols()) - absent;
  return (gains.array().abs() > std::sqrt(rare)).select(gains, 0);
}

Sparse VectorField::rate_slopes(const Vector& x) { return linearisation_.rate_slopes(time_, with_sides(x)); }

Vector VectorField::drift(const Vector& x) {
  Vector slope(size());
  dynamics_.drift(time_, with_sides(x, false), {slope.data(), static_cast<std::size_t>(size())});
  return slope;
}

Sparse VectorField::diffusion(const Vector& x) {
  const Vector sizes = rates(x).cwiseAbs();
  return submatrix(linearisation_.diffusion({sizes.data(), static_cast<std::size_t>(sizes.size())}), all_, all_);
}

Vector VectorField::turnover(const Vector& x) {
  // Terms may also cancel within one rate, as in r N (1 - N / K); its slopes show their size.
  Vector sizes = rates(x).cwiseAbs();
  for_entries(rate_slopes(x), [&](Index rate, Index entry, double slope) {
    if (std::isfinite(slope)) sizes[rate] = std::max(sizes[rate], std::abs(slope * x[entry]));
  });
  return product(jump_sizes_, sizes);
}

bool VectorField::negligible(const Vector& drift, const Vector& x, double tolerance) {
  const Vector scale = turnover(x);
  return std::ranges::all_of(all_, [&](Index i) {
    return is_tally(i) || (std::isfinite(drift[i]) && std::abs(drift[i]) <= tolerance * scale[i]);
  });
}

const Routes& VectorField::routes() {
  if (routes_) return *routes_;
  Evaluator leaving(system_.graph, std::span(&system_.travel[0]->leaving, 1), system_.slots);
  leaving.run(0, system_.initial);
  Entries flows;
  for (Index g = 0; g < groups(); ++g) {
    system_.travel[0]->destinations.for_row(g, [&](std::size_t to, double share) {
      flows.emplace_back(to, g, share * leaving[0][g]);
      flows.emplace_back(g, g, -share * leaving[0][g]);
    });
  }
  return routes_.emplace(sparse(groups(), groups(), flows), population(initial_));
}

void SlidingBudget::check(double elsewhere) const {
  constexpr double work_allowed = 3 * work_per_second;
  if (spent() - start_ + elsewhere > work_allowed)
    throw NotApplicable("sliding along the conditions takes too much work");
}

}  // namespace epijump::detail::analysis
