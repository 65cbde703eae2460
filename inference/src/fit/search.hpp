// Where a fit starts: the best points that a search finds, and the shape of the likelihood around them.
#pragma once

#include "fit/normal.hpp"
#include "fit/tuning.hpp"

namespace epijump::detail::inference {

struct Peak {
  Point point;
  double height;
};

struct Search {
  std::vector<Peak> peaks;  ///< The best first.
  Tuned tuned;              ///< At the best.
};

/// Throws RunError if the likelihood is zero wherever it looks.
Search search(FitJob& job);

/// Laplace's approximation around the best peak, from differences that are wide enough to stand out from any noise.
Normal approximate_normal(FitJob& job, const Search& found);

}  // namespace epijump::detail::inference
