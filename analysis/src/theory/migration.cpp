#include "theory/migration.hpp"

#include <algorithm>
#include <set>

#include "theory/disease_free.hpp"
#include "theory/settle.hpp"

namespace epijump::detail::analysis {
namespace {

/// Of a group, or of an entry of any state that is laid out by groups.
std::size_t region_of(const VectorField& field, Index entry) {
  return field.system().travel[0]->destinations.label_of(entry % field.groups());
}

std::vector<double> regional_population(const VectorField& field, const Vector& x) {
  std::vector<double> people(field.system().travel[0]->destinations.labels());
  for (const Index i : field.all()) people[region_of(field, i)] += field.is_tally(i) ? 0 : x[i];
  return people;
}

std::vector<std::vector<std::size_t>> as_regions(const std::vector<Indices>& sets) {
  std::vector<std::vector<std::size_t>> regions;
  regions.reserve(sets.size());
  for (const Indices& set : sets) regions.emplace_back(set.begin(), set.end());
  return regions;
}

/// For each region, the largest R0 of the reservoirs that it takes part in.
std::vector<double> r0_by_region(const VectorField& field, const Threshold& threshold) {
  std::vector<double> r0(field.system().travel[0]->destinations.labels());
  for (const Reservoir& reservoir : threshold.reservoirs) {
    for (const Index k : reservoir.entries) r0[region_of(field, k)] = std::max(r0[region_of(field, k)], reservoir.r0);
  }
  return r0;
}

std::vector<double> isolated_r0(VectorField& field, const Vector& disease_free, const Indices& carried) {
  // A region that empties is judged with the people it starts with.
  const Vector start = without_infection(field);
  const Vector people = field.population(disease_free);
  Vector x = disease_free;
  for (const Index i : field.all()) x[i] = people[i % field.groups()] > 0 ? x[i] : start[i];
  System grounded = field.system();
  std::erase_if(grounded.channels, [](const Channel& channel) { return channel.travels; });
  VectorField alone(std::move(grounded));
  const Invasion invasion = linearise(alone, x);
  const auto within = [&](Index i, Index j, double value) {
    return region_of(field, i) == region_of(field, j) ? value : 0;
  };
  return r0_by_region(field, Threshold({mapped(invasion.f, within), mapped(invasion.v, within)}).among(carried));
}

}  // namespace

Migration describe_migration(VectorField& field) {
  const Dimension& dimension = field.system().dimensions[field.system().travel[0]->dimension];
  Entries links;
  for_entries(field.routes().matrix(), [&](Index to, Index from, double) {
    links.emplace_back(region_of(field, to), region_of(field, from), 1);
  });
  const Sparse arcs = sparse(std::ssize(dimension.labels), std::ssize(dimension.labels), links);
  Migration migration{.dimension = dimension.name,
                      .regions = dimension.labels,
                      .components = as_regions(strong_components(arcs)),
                      .attractors = as_regions(attractors_of(arcs))};
  std::vector<bool> attracts(dimension.labels.size());
  for (const auto& attractor : migration.attractors) {
    for (const std::size_t region : attractor) attracts[region] = true;
  }
  for (std::size_t region = 0; region < attracts.size(); ++region) {
    if (!attracts[region]) migration.source.push_back(region);
  }
  migration.limit_population = regional_population(field, after_migration(field, without_infection(field)));
  return migration;
}

void add_regional_thresholds(VectorField& field, const Vector& disease_free, const Threshold& threshold,
                             Migration& migration) {
  const auto connected = r0_by_region(field, threshold);
  const auto people = regional_population(field, disease_free);
  for (const auto& attractor : migration.attractors) {
    double& r0 = migration.attractor_r0.emplace_back();
    for (const std::size_t region : attractor) r0 = std::max(r0, connected[region]);
  }
  migration.isolated_r0 = isolated_r0(field, disease_free, threshold.entries());
  double low = INFINITY;
  double high = 0;
  for (std::size_t region = 0; region < people.size(); ++region) {
    if (people[region] == 0) continue;
    low = std::min(low, migration.isolated_r0[region]);
    high = std::max(high, migration.isolated_r0[region]);
  }
  // They are certain to hold for one infected compartment with local transmission; otherwise they may not.
  if (low * (1 - r0_rounding) <= threshold.r0() && threshold.r0() <= high * (1 + r0_rounding))
    migration.r0_bounds.emplace(low, high);
}

std::vector<std::size_t> endemic_regions(VectorField& field, const Vector& disease_free, const Invasion& invasion,
                                         const Threshold& threshold, const std::optional<Vector>& end) {
  const Vector cases = gather(field.initial(), field.infected());
  const Sparse arcs = invasion.arcs();
  Indices invaders = threshold.invaders();
  if (cases.any()) {
    // Regions that empty in the end still pass the infection on, through their travellers.
    const Indices reached = downstream(plus(arcs, 1, linearise(field, without_infection(field)).arcs()),
                                       where(cases.size(), [&](Index k) { return cases[k] > 0; }));
    std::erase_if(invaders, [&](Index k) { return !std::ranges::binary_search(reached, k); });
  }
  const auto people = regional_population(field, disease_free);
  std::set<std::size_t> regions;
  for (const Index k : downstream(arcs, invaders)) {
    if (people[region_of(field, k)] > 0) regions.insert(region_of(field, k));
  }
  for (const Index i : field.infected()) {
    if (end && (*end)[i] > 0) regions.insert(region_of(field, i));
  }
  return {regions.begin(), regions.end()};
}

}  // namespace epijump::detail::analysis
