// Help with mistyped names.
#pragma once

#include <epijump/models/error.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace epijump::detail::models {

/// "unknown <kind> 'name'; did you mean 'nearest'?", or a list of the first valid names when none is near.
std::string unknown(std::string_view kind, std::string_view name, const std::vector<std::string>& valid);

/// The `name` members of a range.
template <class Range>
std::vector<std::string> names_of(const Range& items) {
  std::vector<std::string> names;
  names.reserve(items.size());
  for (const auto& item : items) names.push_back(item.name);
  return names;
}

/// The position of `name` among `valid`. Throws InputError at `origin` with the message of `unknown`.
std::size_t position_of(std::string_view kind, std::string_view name, const std::vector<std::string>& valid,
                        const Origin& origin = {});

}  // namespace epijump::detail::models
