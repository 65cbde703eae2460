#include "render/text/routh_text.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace epijump {

void detail::analysis::write_routh(TextPage& page, const RouthTable& table) {
  using Repair = RouthTable::Row::Repair;
  const bool exact = std::ranges::all_of(table.rows, [](const auto& row) {
    return std::ranges::all_of(row.exact, [](const std::string& entry) { return entry.size() <= 13; });
  });
  Table cells;
  std::vector<std::string> repairs;
  for (const auto& row : table.rows) {
    cells.push_back({fmt::format("s^{}", row.power)});
    for (std::size_t j = 0; j < row.values.size(); ++j) {
      cells.back().push_back(exact ? row.exact[j] : fmt::format("{:.6g}", row.values[j]));
    }
    if (row.repair == Repair::none) continue;
    repairs.push_back(
        fmt::format("Row s^{} {}.", row.power,
                    row.repair == Repair::zero_row
                        ? "was all zeros, and is replaced by the derivative of the row above"
                        : "began with k zeros, and is multiplied by 1 + (-s^2)^k, which keeps the counts"));
  }
  page.table(cells, "lr");
  for (const auto& repair : repairs) page.paragraph(repair);
  page.paragraph(table.discrete ? fmt::format("Roots: {} inside the unit circle, {} on it, {} outside.", table.left,
                                              table.imaginary, table.right)
                                : fmt::format("Roots: {} on the left, {} on the imaginary axis, {} on the right.",
                                              table.left, table.imaginary, table.right));
}

std::string to_text(const RouthTable& table) {
  detail::analysis::TextPage page;
  page.heading(table.discrete ? "Routh table, after substituting z = (s + 1)/(s - 1)" : "Routh table");
  detail::analysis::write_routh(page, table);
  page.heading(table.stable()    ? "Stable."
               : table.right > 0 ? "Unstable."
                                 : "Not stable: some roots are on the boundary.");
  return page.text();
}

}  // namespace epijump
