#include <fmt/format.h>

#include <algorithm>
#include <epijump/models/files.hpp>

#include "io/limits.hpp"
#include "io/text.hpp"
#include "models/system.hpp"
#include "tables/table_readers.hpp"

namespace epijump {
namespace {

bool is_date(const Quantity& parameter) {
  return std::ranges::any_of(parameter.value.entries, [](const Formula& entry) {
    const auto* text = std::get_if<std::string>(&entry);
    return text && text->starts_with("date(");
  });
}

}  // namespace

Draws load_draws(const Model& model, const std::string& path) {
  return parse_draws(model, detail::models::read_file(path, detail::models::max_table_bytes, {}), path);
}

Draws parse_draws(const Model& model, std::string text, const std::string& file) {
  using namespace detail::models;
  // Of fit and --outcomes, of R's posterior, and the row names that R and pandas write.
  constexpr std::string_view bookkeeping[] = {
      "chain",           "draw",   "log_likelihood", "log_prior", "run", "infections", "peak", "peak_time",
      "extinction_time", ".chain", ".iteration",     ".draw",     ""};
  const Table table(std::move(text), file);
  require_header(table, "name the parameters in it");
  Draws draws{.rows = std::vector<std::vector<double>>(table.rows() - 1), .origin = table.origin(0)};
  for (std::size_t column = 0; column < table.width(); ++column) {
    const std::string_view name = table.at(0, column);
    if (std::ranges::count(bookkeeping, name) > 0 && std::ranges::count(model.parameters, name, &Quantity::name) == 0)
      continue;
    draws.names.emplace_back(name);
  }
  // The names come first, since a column of text is better called unknown than not a number.
  for (const std::string& name : draws.names) {
    if (std::ranges::count(draws.names, name) > 1)
      throw InputError(draws.origin, fmt::format("two columns are named '{}'", name));
    find_settable(model, name, draws.origin);
  }
  for (const std::string& name : draws.names) {
    const std::size_t column = table.column(name);
    std::vector<double> times;
    if (table.rows() > 1 && (read_date(table.at(1, column)) || is_date(find_settable(model, name, draws.origin))))
      times = TimeColumn(table, 1, name, model.run.calendar(), DateOrder::unknown).times;
    for (std::size_t row = 1; row < table.rows(); ++row)
      draws.rows[row - 1].push_back(times.empty() ? table.number(row, column) : times[row - 1]);
  }
  return draws;
}

}  // namespace epijump
