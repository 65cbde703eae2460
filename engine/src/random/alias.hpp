// Picks a traveller's destination in constant time (Walker's alias method, built as in Vose, 1991).
#pragma once

#include "engine/namespace.hpp"
#include "models/system.hpp"

namespace epijump::detail::engine {

class AliasTables {
 public:
  /// Each row of `shares` sums to 1 or is empty.
  AliasTables(const Coupling& shares, std::size_t groups);

  /// A group, from 64 random bits. One that has no destinations gets itself.
  std::size_t pick(std::size_t group, std::uint64_t bits) const {
    const Row& row = rows_[group];
    const std::uint64_t position = (bits >> 20) * row.size;
    const Entry& entry = entries_[row.start + (position >> 44)];
    return row.first_group + entry.offsets[static_cast<std::uint32_t>(position >> 12) >= entry.threshold];
  }

  /// The most destinations that one row may have.
  static constexpr std::size_t longest_row = (1 << 20) - 1;

 private:
  struct Row {
    std::uint32_t start, size;
    std::uint32_t first_group;  ///< Of those that differ from this one only in their region.
  };
  struct Entry {
    std::uint32_t threshold;  ///< The chance of the first offset, times 2^32.
    std::uint32_t offsets[2];
  };

  std::vector<Row> rows_;
  std::vector<Entry> entries_;
};

/// For each kind of movement.
inline std::vector<AliasTables> alias_tables(const Kinetics& kinetics) {
  std::vector<AliasTables> tables;
  tables.reserve(kinetics.travel.size());
  for (const auto& travel : kinetics.travel) tables.emplace_back(travel->destinations, kinetics.groups());
  return tables;
}

}  // namespace epijump::detail::engine
