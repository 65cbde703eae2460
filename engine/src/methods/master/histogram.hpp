// Adds up the law of one quantity over the states.
#pragma once

#include <epijump/engine/results.hpp>
#include <utility>
#include <vector>

namespace epijump::detail::engine {

class Histogram {
 public:
  /// Whole values near `typical` get bins, the more the more states there are. Others are kept one by one, and sorted.
  Histogram(double typical, std::size_t states);

  void add(double value, double probability) {
    if (value >= lowest_ && value < end_) {
      const auto whole = static_cast<std::int64_t>(value);
      if (static_cast<double>(whole) == value) {
        bins_[whole - first_] += probability;
        return;
      }
    }
    add_atom(value, probability);
  }

  Marginal marginal() &&;

 private:
  void add_atom(double value, double probability);

  std::int64_t first_;
  double lowest_, end_;
  std::vector<double> bins_;
  std::vector<std::pair<double, double>> atoms_;
};

}  // namespace epijump::detail::engine
