#include "theory/disease_free.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "theory/settle.hpp"

namespace epijump::detail::analysis {
namespace {

bool is_infected(const System& system, std::size_t slot) { return std::ranges::count(system.infected, slot) > 0; }

/// Calls visit(from, to) for each compartment that a transition takes from and each that it adds to.
template <class Visit>
void for_moves(const System& system, Visit visit) {
  for (const Channel& channel : system.channels) {
    for (const Term& from : channel.changes) {
      for (const Term& to : channel.changes) {
        if (from.amount * to.amount < 0 && (from.amount < 0 || channel.net)) visit(from, to);
      }
    }
  }
}

/// Goes back through the stages of infection. Of several origins, it prefers one that is occupied, then the first.
std::optional<std::size_t> susceptible_origin(const VectorField& field, std::size_t slot) {
  const System& system = field.system();
  std::vector<std::size_t> trail{slot};
  std::vector<std::size_t> origins;
  for (std::size_t k = 0; k < trail.size(); ++k) {
    for_moves(system, [&](const Term& from, const Term& to) {
      if (to.slot != trail[k] || from.amount != -to.amount || std::ranges::count(trail, from.slot)) return;
      (is_infected(system, from.slot) ? trail : origins).push_back(from.slot);
    });
  }
  if (origins.empty()) return std::nullopt;
  return std::ranges::min(origins, {}, [&](std::size_t origin) {
    return std::pair(!field.initial().segment(static_cast<Index>(origin) * field.groups(), field.groups()).any(),
                     origin);
  });
}

}  // namespace

Vector without_infection(const VectorField& field) {
  Vector x = field.initial();
  const auto part = [&](std::size_t slot) {
    return x.segment(static_cast<Index>(slot) * field.groups(), field.groups());
  };
  for (const std::size_t slot : field.system().infected) {
    if (const auto origin = susceptible_origin(field, slot)) part(*origin) += part(slot);
    part(slot).setZero();
  }
  return x;
}

std::optional<std::string> importing_transition(VectorField& field, const Vector& uninfected) {
  const Vector rates = field.rates(uninfected);
  for (Index k = 0; k < rates.size(); ++k) {
    for (const Term& change : field.channel_of(k).changes) {
      if (change.amount * rates[k] > 0 && is_infected(field.system(), change.slot)) return field.channel_of(k).name;
    }
  }
  return std::nullopt;
}

Vector disease_free_state(VectorField& field) {
  const auto refuse_imports = [&](const Vector& x) {
    if (const auto name = importing_transition(field, x)) {
      throw NotApplicable(
          fmt::format("The transition '{}' brings imported cases even when nobody is infected, so there "
                      "is no disease-free state and no threshold.",
                      *name));
    }
  };
  Vector x = without_infection(field);
  refuse_imports(x);
  try {
    x = settle(field, x, where(field.size(), [&](Index i) { return !field.is_infected(i); })).state;
  } catch (const NotApplicable& reason) {
    throw NotApplicable(fmt::format("Without infection {}, so there is no disease-free state.", reason.what()));
  }
  refuse_imports(x);
  return x;
}

bool takes_susceptible(const System& system, const Channel& channel) {
  return std::ranges::any_of(
      channel.changes, [&](const Term& change) { return change.amount < 0 && !is_infected(system, change.slot); });
}

bool is_closed_epidemic(const System& system) {
  Entries moves;
  std::vector<std::pair<Index, Index>> transmissions;
  for_moves(system, [&](const Term& from, const Term& to) {
    moves.emplace_back(to.slot, from.slot, 1);
    if (!is_infected(system, from.slot) && is_infected(system, to.slot)) transmissions.emplace_back(from.slot, to.slot);
  });
  Indices born;
  for (const Channel& channel : system.channels) {
    if (std::ranges::any_of(channel.changes, [&](const Term& term) { return term.amount < 0 && !channel.net; }))
      continue;
    for (const Term& change : channel.changes) born.push_back(static_cast<Index>(change.slot));
  }
  const auto slots = static_cast<Index>(system.slots);
  const Sparse graph = sparse(slots, slots, moves);
  return !transmissions.empty() && std::ranges::none_of(transmissions, [&](const auto& transmission) {
    Indices supply = born;
    supply.push_back(transmission.second);
    return std::ranges::binary_search(downstream(graph, supply), transmission.first);
  });
}

}  // namespace epijump::detail::analysis
