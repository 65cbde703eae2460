// The observed values that a model is fitted to.
#pragma once

#include "models/system.hpp"

namespace epijump::detail::models {

/// A cell is a combination of labels of the dimensions that the table tells apart.
struct DataTable {
  /// NaN where nothing was observed.
  double at(std::size_t row, std::size_t observable, std::size_t cell) const {
    return values[(row * observables + observable) * cells + cell];
  }

  std::vector<double> times;    ///< The model's, in increasing order.
  std::vector<Origin> origins;  ///< The first line that has each time.
  std::vector<std::string> dimensions;
  std::size_t observables = 0;  ///< All of the model's, in its order.
  std::size_t cells = 1;
  std::vector<double> values;
  std::vector<std::string> warnings;
};

/// Throws InputError. `system` is the model's.
DataTable read_data(const Model& model, const System& system);

}  // namespace epijump::detail::models
