#include "models/requirements.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace epijump::detail::models {

RequirementCheck::RequirementCheck(const System& system, bool at_start) : system_(system) {
  std::vector<NodeId> roots;
  for (const Requirement& requirement : system.requirements) {
    if (requirement.start_only && !at_start) continue;
    requirements_.push_back(&requirement);
    roots.insert(roots.end(), {requirement.holds, requirement.value});
  }
  if (!roots.empty()) evaluator_.emplace(system.graph, roots, system.slots);
}

std::optional<InputError> RequirementCheck::failure(double t, std::span<const double> state) {
  if (!evaluator_) return std::nullopt;
  evaluator_->run(t, state);
  for (std::size_t k = 0; k < requirements_.size(); ++k) {
    const auto holds = (*evaluator_)[2 * k];
    const std::size_t group = std::ranges::find(holds, 0.0) - holds.begin();
    if (group == holds.size()) continue;
    std::string cause = requirements_[k]->cause;
    const bool everywhere = std::ranges::count(holds, 0.0) == std::ssize(holds);
    const auto value =
        fmt::format("{:.6g}{}", (*evaluator_)[2 * k + 1][group], everywhere ? "" : system_.in_group(group));
    return InputError(requirements_[k]->origin, cause.replace(cause.rfind("{}"), 2, value));
  }
  return std::nullopt;
}

}  // namespace epijump::detail::models
