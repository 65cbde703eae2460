#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "render/html/theory.hpp"

namespace epijump::detail::analysis {
namespace {

constexpr std::size_t most_rows = 15;

void write_attractors(HtmlPage& document, const Migration& migration) {
  const auto row_of = [&](const std::string& title, const std::vector<std::size_t>& regions) {
    std::vector<std::string> names;
    double people = 0;
    for (const std::size_t region : regions) {
      names.push_back(migration.regions[region]);
      people += migration.limit_population[region];
    }
    return std::vector{title, listed(names), rounded(static_cast<double>(regions.size())), rounded(people)};
  };
  Table rows{{"", "Regions", "Count", "Final population", "R₀"}};
  for (std::size_t k = 0; k < std::min(migration.attractors.size(), most_rows); ++k) {
    rows.push_back(row_of(fmt::format("Attractor {}", k + 1), migration.attractors[k]));
    rows.back().push_back(k < migration.attractor_r0.size() ? rounded(migration.attractor_r0[k], 4) : "");
  }
  if (!migration.source.empty()) rows.emplace_back(row_of("Source", migration.source)).emplace_back();
  document.table(rows, "llr");
  if (migration.attractors.size() > most_rows)
    document.paragraph(fmt::format("These are the first {} attractors.", most_rows));
}

void write_regions(HtmlPage& document, const Migration& migration) {
  std::vector<std::size_t> order(migration.regions.size());
  std::iota(order.begin(), order.end(), 0);
  if (order.size() > most_rows) {
    std::ranges::stable_sort(order, std::greater{},
                             [&](std::size_t region) { return migration.limit_population[region]; });
    document.paragraph(fmt::format("The {} most populous of {}:", most_rows, counted(order.size(), "region")));
    order.resize(most_rows);
  }
  Table rows{{migration.dimension, "Final population", "R₀ if cut off", "Infection stays"}};
  for (const std::size_t region : order) {
    rows.push_back({migration.regions[region], rounded(migration.limit_population[region]),
                    migration.isolated_r0.empty() ? "" : rounded(migration.isolated_r0[region], 4),
                    !migration.endemic                                   ? ""
                    : std::ranges::count(*migration.endemic, region) > 0 ? "yes"
                                                                         : "no"});
  }
  // Columns that the analysis could not fill.
  for (const std::size_t column : {3, 2}) {
    if (!rows.back()[column].empty()) continue;
    for (auto& row : rows) row.erase(row.begin() + static_cast<std::ptrdiff_t>(column));
  }
  document.table(rows, "lr");
}

}  // namespace

void write_mobility(HtmlPage& document, const Migration& migration) {
  document.heading("Mobility");
  document.paragraph(
      migration.irreducible()
          ? "Every region can be reached from every other, so together they form one attractor."
          : fmt::format("The mobility graph has {}: sets of regions that nobody leaves.{}",
                        counted(migration.attractors.size(), "attractor"),
                        migration.source.empty() ? "" : " The other regions, the source, empty into them."));
  write_attractors(document, migration);
  write_regions(document, migration);
  if (migration.global_stability) document.paragraph(migration.global_stability->statement);
}

}  // namespace epijump::detail::analysis
