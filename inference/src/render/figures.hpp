// Plots of forecasts and of draws.
#pragma once

#include <epijump/inference/fit.hpp>
#include <epijump/inference/forecast.hpp>

#include "analysis/chart.hpp"
#include "inference/namespace.hpp"

namespace epijump::detail::inference {

/// The variables that have data come first. Each pair of quantiles around the median is a band.
Figure forecast_figure(const Forecast& forecast);

Figure prior_and_posterior_figure(const Fit& fit);
Figure pairs_figure(const Fit& fit);
Figure trace_figure(const Fit& fit);

}  // namespace epijump::detail::inference
