// The likelihoods that need no particles. Each thread needs its own.
#pragma once

#include "engine/observed_process.hpp"
#include "job/job.hpp"

namespace epijump::detail::engine {

using Filter = std::function<FilterResult(std::span<const double> start, const Precision&, int threads, Monitor&)>;

/// The observations' laws around the one path of the ODE.
Filter path_filter(const ObservedProcess& process, const Job& job);
/// The linear noise approximation, restarted at each row (Fearnhead, Giagos and Sherlock, 2014).
Filter kalman_filter(const ObservedProcess& process, const Job& job);
/// The master equation's distribution, weighed at each row.
Filter master_filter(const ObservedProcess& process, const Job& job, const Options& options);

}  // namespace epijump::detail::engine
