// From gaps to a verdict: an equivalence test and a test for a difference, which may be repeated as runs are added.
#pragma once

#include "compare/gaps.hpp"

namespace epijump::detail::analysis {

/// `look` counts the times that the method has been judged, from 1. Over all looks together, the chance of a wrong
/// bound is at most `false_alarm_rate`, and so is that of a wrong `differs`.
MethodResult judge(const Side& method, const Side& reference, const Grid& grid, const Readout& readout,
                   double tolerance, int look);

/// The row of the method that is itself the reference.
MethodResult reference_result(const Evidence& reference);

/// Whether more runs could still show a difference or bring the bound within the tolerance.
bool needs_more_runs(const MethodResult& result, double tolerance);

}  // namespace epijump::detail::analysis
