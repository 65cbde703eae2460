// The parts of a model that can come from a table. Each reader throws InputError with the table's file and line.
#pragma once

#include "tables/labels.hpp"
#include "tables/table.hpp"

namespace epijump::detail::models {

/// Fills the labels and columns of a dimension from a table with a row per group. `key` may be empty, for the first
/// column; `names` stands in for a header if it is not empty.
Labels read_groups(const Table& table, const std::string& key, std::vector<std::string> names, Dimension& dimension);

/// Fills the value from a table with a column for each dimension along which it varies. `column` may be empty if only
/// one other column is left.
void read_value(const Table& table, const std::vector<Labels>& dimensions, const std::string& column,
                const std::optional<Formula>& otherwise, Quantity& quantity);

/// Fills times and values. `time` may be empty for the first column, and `column` if there is only one other.
void read_series(const Table& table, const std::string& time, const std::string& column, Series& series);

enum class Diagonal { kept, ignored };

/// The entries other than zero of a square matrix or an edge list, by row and then by column. `column` picks
/// the values of an edge list, and may be empty.
std::vector<Link> read_links(const Table& table, const Labels& labels, const std::string& column, Diagonal diagonal);

}  // namespace epijump::detail::models
