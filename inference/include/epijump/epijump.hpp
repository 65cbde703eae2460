// The whole public interface.
#pragma once

#include <epijump/analysis/analyze.hpp>
#include <epijump/analysis/compare.hpp>
#include <epijump/analysis/report.hpp>
#include <epijump/analysis/routh.hpp>
#include <epijump/analysis/show.hpp>
#include <epijump/analysis/sweep.hpp>
#include <epijump/engine/output.hpp>
#include <epijump/engine/scenarios.hpp>
#include <epijump/engine/simulate.hpp>
#include <epijump/engine/stepper.hpp>
#include <epijump/inference/fit.hpp>
#include <epijump/inference/forecast.hpp>
#include <epijump/inference/likelihood.hpp>
#include <epijump/models/files.hpp>
