#include "expression/arguments.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace epijump::detail::models {
namespace {

std::optional<std::array<NodeId, 3>> fit_signature(const Signature& signature, std::span<const Argument> given,
                                                   NodeId unused) {
  if (given.size() != signature.size()) return std::nullopt;
  std::array<NodeId, 3> values{unused, unused, unused};
  std::array<bool, 3> taken{};
  for (std::size_t k = 0; k < given.size(); ++k) {
    if (given[k].name.empty() && !signature.by_position) return std::nullopt;
    const std::size_t place =
        given[k].name.empty() ? k : std::ranges::find(signature.arguments, given[k].name) - signature.arguments.begin();
    if (place >= signature.size() || taken[place]) return std::nullopt;
    taken[place] = true;
    values[place] = given[k].value;
  }
  return values;
}

}  // namespace

bool has_signature(std::span<const Signature> signatures, std::string_view name) {
  return std::ranges::count(signatures, name, &Signature::name) > 0;
}

std::vector<std::string> law_names(std::span<const Signature> signatures) {
  std::vector<std::string> names;
  for (const Signature& signature : signatures) {
    if (names.empty() || names.back() != signature.name) names.emplace_back(signature.name);
  }
  return names;
}

std::string usage_of(std::span<const Signature> signatures, std::string_view name) {
  std::string text;
  for (const Signature& signature : signatures) {
    if (signature.name != name) continue;
    text += fmt::format("{}{}(", text.empty() ? "" : " or ", name);
    for (std::size_t k = 0; k < signature.size(); ++k)
      text += fmt::format("{}{}{}", k > 0 ? ", " : "", signature.arguments[k], signature.by_position ? "" : " = ...");
    text += ')';
  }
  return text;
}

std::optional<std::pair<std::size_t, std::array<NodeId, 3>>> match_arguments(std::span<const Signature> signatures,
                                                                             std::string_view name,
                                                                             std::span<const Argument> given,
                                                                             NodeId unused) {
  for (std::size_t position = 0; position < signatures.size(); ++position) {
    if (signatures[position].name != name) continue;
    if (const auto values = fit_signature(signatures[position], given, unused)) return std::pair(position, *values);
  }
  return std::nullopt;
}

}  // namespace epijump::detail::models
