// A table's column of times, which may be dates.
#pragma once

#include "models/dates.hpp"
#include "tables/table.hpp"

namespace epijump::detail::models {

struct TimeColumn {
  /// `name` may be empty, for the first of time, date, t and day that the header has, or else the first column.
  /// Row numbers give way to times beside them, unless `values` names that column. Throws InputError.
  TimeColumn(const Table& table, std::size_t first_row, const std::string& name,
             const std::optional<Calendar>& calendar, DateOrder order, const std::string& values = "");

  std::size_t position = 0;
  bool dated = false;
  std::vector<double> times;  ///< From the first row on.
  std::string doubt;          ///< For a warning: why the column that was taken may be the wrong one.
};

/// "dmy", "mdy", or nothing. Throws InputError.
DateOrder parse_date_order(const std::string& text, const Origin& origin);

}  // namespace epijump::detail::models
