// How many particles, or digits of master, a likelihood needs.
#pragma once

#include "fit/fit_job.hpp"

namespace epijump::detail::inference {

/// Within the 1 to 1.7 at which a chain gains most for its time (Doucet, Pitt, Deligiannidis and Kohn, 2015).
constexpr double sampling_sd = 1.25;
constexpr std::int64_t first_particles = 200;
/// A fit with more would take days, so they are left to --particles.
constexpr std::int64_t most_tuned_particles = 200'000;

struct Tuned {
  Precision precision;
  double sd = 0;    ///< Of the log-likelihood; infinite if the filter is often lost.
  double work = 0;  ///< Of one evaluation.
};

/// For the points as a whole. Without a `wanted_sd` the particles stay as in `from`.
Tuned tune(FitJob& job, Workers& workers, const std::vector<Point>& points, Precision from,
           std::optional<double> wanted_sd, std::uint64_t key, Stretch stretch = {});

/// For the job's own method, unless its options give the particles.
Tuned tune_for_sampling(FitJob& job, const std::vector<Point>& points, const Precision& from, std::uint64_t key,
                        Stretch stretch = {});

}  // namespace epijump::detail::inference
