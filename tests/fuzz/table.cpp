// Any bytes are either refused as a table, or give groups, values, series and links that are whole and in range.
#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "tables/table_readers.hpp"

using namespace epijump;
using namespace epijump::detail::models;

namespace {

template <class Read>
void refused_or_sound(Read is_sound) {
  try {
    if (!is_sound()) std::abort();
  } catch (const InputError&) {
    return;
  }
}

void read_in_every_role(const Table& table) {
  refused_or_sound([&] {
    Dimension dimension{"region"};
    const std::size_t groups = read_groups(table, "", {}, dimension).size();
    return std::ranges::all_of(dimension.columns, [&](const Quantity& q) { return q.value.entries.size() == groups; });
  });
  refused_or_sound([&] {
    Series series;
    std::vector<std::string> warnings;
    read_series(table, {}, {.calendar = epijump::Calendar{}}, series, warnings);
    return series.times.size() == series.values.size() && std::ranges::is_sorted(series.times);
  });
  Labels labels("region");
  for (const char* label : {"a", "01", "2", "b"}) {
    labels.add(label, {});
    refused_or_sound([&] {
      return std::ranges::all_of(read_links(table, labels, "", Diagonal::kept), [&](const Link& link) {
        return link.from < labels.size() && link.to < labels.size() && link.value > 0 && std::isfinite(link.value);
      });
    });
    refused_or_sound([&] {
      Quantity quantity;
      read_value(table, {labels}, "", 0.0, quantity);
      return quantity.value.entries.size() == labels.size();
    });
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  refused_or_sound([&] {
    read_in_every_role(Table({data, size}, "fuzz"));
    return true;
  });
  return 0;
}
