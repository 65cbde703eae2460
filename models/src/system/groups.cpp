#include "system/groups.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <unordered_set>
#include <utility>

#include "models/spelling.hpp"

namespace epijump::detail::models {

System system_over_groups(const Model& model) {
  System system;
  system.origin = {model.origin.file};
  system.start = model.run.start;
  if (!std::isfinite(system.start) || (system.start != 0 && model.run.start_date))
    throw InputError(model.run.origin, "the start must be a finite number, or a date");
  std::size_t groups = 1;
  for (const Dimension& dimension : model.groups) {
    const auto fail = [&](const std::string& cause) {
      throw InputError(dimension.origin, fmt::format("dimension '{}' {}", dimension.name, cause));
    };
    if (std::ranges::count(model.groups, dimension.name, &Dimension::name) > 1) fail("is defined twice");
    if (dimension.labels.empty()) fail("has no groups");
    std::unordered_set<std::string_view> seen;
    for (const auto& label : dimension.labels) {
      if (!seen.insert(label).second) fail(fmt::format("lists '{}' twice", label));
    }
    if ((groups *= dimension.labels.size()) > max_groups)
      fail(fmt::format("brings the model above {} groups", max_groups));
    if (!dimension.doubt.empty()) {
      const std::string message = dimension.doubt + "; name the column of labels with key = \"...\"";
      system.warnings.emplace_back(InputError(dimension.origin, message).what());
    }
    system.dimensions.push_back({.name = dimension.name, .labels = dimension.labels, .origin = dimension.origin});
  }
  system.graph = Graph(groups);
  return system;
}

std::string_view name_in(std::string_view target) {
  return target.substr(0, target.ends_with(']') ? target.find('[') : std::string_view::npos);
}

std::vector<bool> groups_in(std::string_view target, const System& system) {
  const std::size_t bracket = name_in(target).size();
  std::vector<bool> chosen(system.groups(), true);
  if (bracket == target.size()) return chosen;
  const std::string_view wanted = target.substr(bracket + 1, target.size() - bracket - 2);
  std::vector<std::string> parts(1);
  for (const char c : wanted) c == ',' ? parts.push_back("") : parts.back().push_back(c);
  for (std::size_t g = 0; g < chosen.size(); ++g) {
    const auto labels = system.labels(g);
    std::size_t found = 0;
    for (const auto& label : labels) found += found < parts.size() && label == parts[found];
    chosen[g] = found == parts.size() || std::ranges::count(labels, wanted) > 0 ||
                system.indexed("", g) == target.substr(bracket);
  }
  if (std::ranges::count(chosen, true) > 0) return chosen;
  std::vector<std::string> valid;
  for (const Dimension& dimension : system.dimensions) std::ranges::copy(dimension.labels, std::back_inserter(valid));
  throw InputError(unknown("group", wanted, valid));
}

std::vector<std::size_t> entry_of_each_group(const Value& value, const System& system, const Origin& origin) {
  std::vector<std::size_t> positions(value.over.empty() ? 0 : system.groups());
  std::size_t expected = 1;
  for (const auto& name : value.over) {
    const std::size_t d = position_of("dimension", name, names_of(system.dimensions), origin);
    if (std::ranges::count(value.over, name) > 1)
      throw InputError(origin, fmt::format("dimension '{}' is given twice", name));
    const std::size_t labels = system.dimensions[d].labels.size();
    const std::size_t stride = system.stride(d);
    for (std::size_t g = 0; g < positions.size(); ++g) positions[g] = positions[g] * labels + g / stride % labels;
    expected *= labels;
  }
  if (value.entries.size() != expected) {
    throw InputError(
        origin, fmt::format("expected {} values, one for each group, but found {}", expected, value.entries.size()));
  }
  return positions;
}

std::size_t check_links(const std::vector<Link>& links, const std::string& over, const System& system,
                        const Origin& origin) {
  const std::size_t d = position_of("dimension", over, names_of(system.dimensions), origin);
  const auto& labels = system.dimensions[d].labels;
  for (const Link& link : links) {
    if (link.from >= labels.size() || link.to >= labels.size()) {
      throw InputError(origin, fmt::format("entry ({}, {}) lies outside the {} groups of '{}'", link.from, link.to,
                                           labels.size(), over));
    }
    if (!std::isfinite(link.value) || link.value < 0) {
      throw InputError(origin, fmt::format("the entry from '{}' to '{}' is {}; it must be finite and not negative",
                                           labels[link.from], labels[link.to], link.value));
    }
  }
  return d;
}

Coupling couple(const Matrix& matrix, const System& system) {
  const std::size_t d = check_links(matrix.links, matrix.over, system, matrix.origin);
  const std::size_t labels = system.dimensions[d].labels.size();
  std::vector<Link> links = matrix.links;
  if (matrix.normalize_rows) {
    std::vector<double> sums(labels);
    for (const Link& link : links) sums[link.from] += link.value;
    for (Link& link : links) link.value = apply(Op::divide, link.value, sums[link.from], 0);
  }
  return {std::move(links), labels, system.stride(d), system.groups()};
}

std::vector<double> populations(const System& system, std::size_t dimension) {
  std::vector<double> result(system.dimensions[dimension].labels.size());
  const std::size_t stride = system.stride(dimension);
  for (std::size_t i = 0; i < system.compartments * system.groups(); ++i)
    result[i / stride % result.size()] += system.initial[i];
  return result;
}

// Contacts are reciprocal: N[i] C[i][j] = N[j] C[j][i]. A matrix that was saved the other way round obeys this
// with its rows and columns exchanged.
void check_orientation(const Matrix& matrix, System& system) {
  const auto people = populations(system, check_links(matrix.links, matrix.over, system, matrix.origin));
  std::vector<Link> links = matrix.links;
  const auto pair = [](const Link& link) {
    return std::pair(std::min(link.from, link.to), std::max(link.from, link.to));
  };
  std::ranges::stable_sort(links, {}, pair);
  const auto imbalance = [&](bool transposed) {
    double net = 0;
    double unmatched = 0;
    double all = 0;
    for (std::size_t k = 0; k < links.size(); ++k) {
      const Link& link = links[k];
      if (link.from == link.to) continue;
      const double contacts = people[transposed ? link.to : link.from] * link.value;
      all += contacts;
      net += link.from < link.to ? contacts : -contacts;
      if (k + 1 == links.size() || pair(links[k + 1]) != pair(link)) unmatched += std::abs(std::exchange(net, 0));
    }
    return unmatched / all;
  };
  const double as_given = imbalance(false);
  // Survey matrices are reciprocal to a percent or two, so only a clear gain speaks for transposing.
  constexpr double usual_imbalance = 0.02;
  constexpr double clear_gain = 5;
  if (as_given > usual_imbalance && imbalance(true) < as_given / clear_gain) {
    const auto message = fmt::format(
        "check the orientation of matrix '{0}': it is reciprocal only when transposed. Entry (i, j) "
        "should be the contacts of one person of group i with group j; otherwise use transpose({0})",
        matrix.name);
    system.warnings.emplace_back(InputError(matrix.origin, message).what());
  }
}

}  // namespace epijump::detail::models
