// Limits on users' files, well above real use. docs/reference/model-file.md states them.
#pragma once

#include <cstddef>

namespace epijump::detail::models {

constexpr std::size_t max_model_bytes = std::size_t{32} << 20;
constexpr std::size_t max_model_values = 2'000'000;
constexpr std::size_t max_table_bytes = std::size_t{256} << 20;
constexpr std::size_t max_table_cells = 30'000'000;
constexpr std::size_t max_group_table_cells = 10'000'000;
constexpr std::size_t max_table_columns = 20'000;
constexpr std::size_t max_unpacked_bytes = std::size_t{512} << 20;  ///< Of all that is read from a workbook.
constexpr std::size_t max_series_values = 50'000'000;               ///< Times x groups, also of the data.
constexpr std::size_t max_key_parts = 16;                           ///< Of a dotted TOML key.

constexpr int max_xml_depth = 200;
constexpr std::size_t max_xml_attributes = 200;
constexpr std::size_t max_xml_elements = 1'000'000;
constexpr std::size_t max_mathml_terms = 5'000;    ///< Operands along any path through one formula.
constexpr int max_sbml_depth = 500;                ///< Of a formula with its functions and rules filled in.
constexpr std::size_t max_sbml_steps = 2'000'000;  ///< Operations in all formulas, with their functions filled in.
constexpr std::size_t max_flat_size = 1'000'000;   ///< Terms of a model that is written out group by group.

}  // namespace epijump::detail::models
