// The parts of a model that can come from a table. Each reader throws InputError with the table's file and line.
#pragma once

#include "tables/labels.hpp"
#include "tables/table.hpp"
#include "tables/time_column.hpp"

namespace epijump::detail::models {

/// Fills the labels and columns of a dimension from a table with a row per group. `key` may be empty, for the first
/// column; `names` stands in for a header if it is not empty.
Labels read_groups(const Table& table, const std::string& key, std::vector<std::string> names, Dimension& dimension);

/// Fills the value from a table with a column for each dimension along which it varies. `column` may be empty if only
/// one other column is left.
void read_value(const Table& table, const std::vector<Labels>& dimensions, const std::string& column,
                const std::optional<Formula>& otherwise, Quantity& quantity);

/// The columns of a table that name dimensions, by the name of the dimension or of its key.
struct GroupColumns {
  /// Those in `taken` are passed over.
  GroupColumns(const Table& table, const std::vector<Labels>& dimensions, const std::vector<std::size_t>& taken = {});

  /// The number of combinations of their labels, and the one in a row. The last dimension varies fastest.
  std::size_t size() const;
  std::size_t of_row(const Table& table, std::size_t row) const;
  /// " for region 'city'", or nothing if there are no such columns.
  std::string describe(std::size_t combination) const;

  std::vector<const Labels*> over;
  std::vector<std::size_t> positions;
};

/// The column that `name` picks, or else the only one that is not `taken` and does not number the rows.
std::size_t value_column(const Table& table, const std::string& name, std::vector<std::size_t> taken);

void require_header(const Table& table, std::string_view remedy);

/// How to read a series. All may be left empty.
struct SeriesColumns {
  std::string time{}, column{};
  std::optional<Calendar> calendar{};
  DateOrder order = DateOrder::unknown;
  std::optional<double> otherwise{};  ///< For groups without rows.
};

/// Fills `over`, times and values. The series' interpolation is set already.
void read_series(const Table& table, const std::vector<Labels>& dimensions, const SeriesColumns& columns,
                 Series& series, std::vector<std::string>& warnings);

Table open_data(const Data& data);

enum class Diagonal { kept, ignored };

/// The entries other than zero of a square matrix or an edge list, by row and then by column. `column` picks
/// the values of an edge list, and may be empty.
std::vector<Link> read_links(const Table& table, const Labels& labels, const std::string& column, Diagonal diagonal);

}  // namespace epijump::detail::models
