#include "theory/stages.hpp"

#include <algorithm>

#include "algebra/matrices.hpp"

namespace epijump::detail::analysis {

void sum_stages(const System& system, Analysis& analysis) {
  if (system.compartments == system.named_compartments) return;
  const auto groups = static_cast<Index>(system.groups());
  const Index size = static_cast<Index>(system.named_compartments) * groups;
  const auto sum_rows = [&](Dense rows) -> Dense {
    for (const Wait& wait : system.waits) {
      const Index first = static_cast<Index>(wait.slots[0]) * groups;
      for (const std::size_t slot : std::span(wait.slots).subspan(1))
        rows.middleRows(first, groups) += rows.middleRows(static_cast<Index>(slot) * groups, groups);
    }
    return rows.topRows(size);
  };
  const auto is_hidden = [&](std::size_t slot) { return slot >= system.named_compartments; };
  analysis.compartments.resize(system.named_compartments);
  std::erase_if(analysis.infected, is_hidden);
  for (InfectedBlock& block : analysis.blocks) std::erase_if(block.compartments, is_hidden);
  for (auto* state : {&analysis.disease_free, &analysis.final_state}) {
    if (*state) *state = sum_rows(**state);
  }
  // New cases are all in first stages, so the rows that are left out are 0.
  const Index infected = std::ssize(analysis.infected) * groups;
  if (auto& matrix = analysis.next_generation) matrix = Dense(matrix->topLeftCorner(infected, infected));
  for (Equilibrium& equilibrium : analysis.equilibria) {
    equilibrium.state = sum_rows(equilibrium.state);
    if (auto& covariance = equilibrium.covariance) covariance = sum_rows(sum_rows(*covariance).transpose());
  }
}

}  // namespace epijump::detail::analysis
