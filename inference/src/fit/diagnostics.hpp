// What chains of draws say, and whether they can be trusted (Vehtari, Gelman, Simpson, Carpenter and Bürkner, 2021).
#pragma once

#include <epijump/inference/fit.hpp>

#include "inference/namespace.hpp"

namespace epijump::detail::inference {

constexpr double converged_rhat = 1.01;
constexpr double converged_ess = 400;

/// `values` holds chains of one length, one after another.
double bulk_ess(std::span<const double> values, std::size_t chains);
PosteriorSummary summarise(std::string name, std::span<const double> values, std::size_t chains);

/// The largest gap between the two samples' distribution functions, as in Kolmogorov and Smirnov's test.
double distribution_gap(std::vector<double> first, std::vector<double> second);

double mean_of(std::span<const double> values);
/// With n - 1 below the line.
double variance_of(std::span<const double> values);
/// Interpolated between the order statistics, as R and NumPy do.
double quantile_of(std::vector<double> values, double level);
std::vector<double> column_of(const std::vector<std::vector<double>>& rows, std::size_t column);

}  // namespace epijump::detail::inference
