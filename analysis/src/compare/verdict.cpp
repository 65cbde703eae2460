#include "compare/verdict.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cassert>

#include "analysis/wording.hpp"
#include "engine/method_traits.hpp"

namespace epijump::detail::analysis {
namespace {

/// With fewer runs a standard error is itself too uncertain to show anything.
constexpr double fewest_runs_to_tell = 30;

/// The confidence limits of one look.
class Limits {
 public:
  // The shares 1 / k (k + 1) add up to one however many looks there are.
  Limits(int look, std::size_t gaps)
      : risk_(false_alarm_rate / (look * (look + 1.0))),
        pointwise_z_(normal_threshold(risk_)),
        simultaneous_z_(normal_threshold(risk_ / (2 * static_cast<double>(gaps)))) {}

  /// The largest of these bounds the largest true gap, as only the limit of that one gap has to hold. So it needs no
  /// correction for the number of gaps (the intersection-union test of Berger, 1982). The last term is the share of
  /// runs, unlike any that was seen, that a sample may have missed (the rule of three).
  double upper(const Gap& gap) const {
    if (gap.runs < fewest_runs_to_tell) return std::max(gap.size + margin(gap), 1.0);
    return gap.size + pointwise_z_ * gap.standard_error - std::log(risk_) / gap.runs;
  }
  /// Any one gap can show a difference, so this has Bonferroni's correction, which holds however they are correlated.
  double margin(const Gap& gap) const { return gap.bias + simultaneous_z_ * gap.standard_error; }
  double lower(const Gap& gap) const { return gap.runs < fewest_runs_to_tell ? 0 : gap.size - margin(gap); }

 private:
  double risk_;
  double pointwise_z_;
  double simultaneous_z_;
};

std::string series_name(const Grid& grid, std::optional<std::size_t> series) {
  if (!series) return "";
  const auto& labels = grid.groups[*series % grid.groups.size()];
  const std::string& variable = grid.variables[*series / grid.groups.size()];
  return labels.empty() ? variable : fmt::format("{}[{}]", variable, fmt::join(labels, ","));
}

std::string describe_place(const Gap& gap, const Grid& grid) {
  const std::string time = rounded(grid.times[gap.time]);
  std::string place = fmt::format("{} at t = {}", series_name(grid, gap.series), time);
  switch (gap.quantity) {
    case Quantity::mean: return "mean of " + place;
    case Quantity::sd: return "sd of " + place;
    case Quantity::distribution: return "distribution of " + place;
    case Quantity::extinction: return "chance of having died out at t = " + time;
    case Quantity::mean_peak: return "mean peak of the number infected";
    case Quantity::sd_of_peak: return "sd of the peak of the number infected";
    case Quantity::mean_infections: return "mean number of infections";
    case Quantity::sd_of_infections: return "sd of the number of infections";
  }
  return place;
}

std::string describe_size(const Gap& gap) {
  if (std::isinf(gap.size)) return "is finite on one side only";
  return fmt::format("is off by {}{}", percent(gap.size), gap.series ? " of the peak" : "");
}

/// The largest gap in any of these quantities, if they were compared.
std::optional<Discrepancy> discrepancy_in(std::initializer_list<Quantity> quantities, std::span<const Gap> gaps,
                                          const Limits& limits, const Grid& grid) {
  const Gap* largest = nullptr;
  double bound = 0;
  for (const Gap& gap : gaps) {
    if (std::ranges::count(quantities, gap.quantity) == 0) continue;
    if (!largest || gap.size >= largest->size) largest = &gap;
    bound = std::max(bound, limits.upper(gap));
  }
  if (!largest) return std::nullopt;
  return Discrepancy{.value = largest->size,
                     .margin = limits.margin(*largest),
                     .variable = series_name(grid, largest->series),
                     .time = grid.times[largest->time],
                     .bound = bound};
}

/// Of the first quantity that shows a difference, since a wrong mean says more than the wrong shape that it entails.
const Gap* clearest_difference(std::span<const Gap> gaps, const Limits& limits, double tolerance) {
  const auto rank = [&](const Gap& gap) { return std::pair(gap.quantity, -limits.lower(gap)); };
  const Gap* clearest = nullptr;
  for (const Gap& gap : gaps) {
    if (limits.lower(gap) > tolerance && (!clearest || rank(gap) < rank(*clearest))) clearest = &gap;
  }
  return clearest;
}

}  // namespace

MethodResult judge(const Side& method, const Side& reference, const Grid& grid, const Readout& readout,
                   double tolerance, int look) {
  assert(look >= 1);
  const std::vector<Gap> gaps = gaps_between(method, reference, grid, readout);
  const Limits limits(look, gaps.size());
  const auto largest = [&](std::initializer_list<Quantity> quantities) {
    return discrepancy_in(quantities, gaps, limits, grid);
  };
  MethodResult result{static_cast<const Curves&>(method.curves)};
  result.mean_error = largest({Quantity::mean}).value_or(Discrepancy{});
  result.sd_error = largest({Quantity::sd}).value_or(Discrepancy{});
  result.distribution_error = largest({Quantity::distribution}).value_or(Discrepancy{});
  result.extinction_error = largest({Quantity::extinction});
  result.peak_error = largest({Quantity::mean_peak, Quantity::sd_of_peak});
  result.infections_error = largest({Quantity::mean_infections, Quantity::sd_of_infections});

  const bool exact = traits_of(result.method).exact;
  const bool covers_all = exact || readout.infected.empty() || result.peak_error;
  const Gap& widest = *std::ranges::max_element(gaps, {}, [&](const Gap& gap) { return limits.upper(gap); });
  result.bound = covers_all ? limits.upper(widest) : INFINITY;

  if (const Gap* difference = clearest_difference(gaps, limits, tolerance)) {
    result.verdict = Verdict::differs;
    result.reason = fmt::format("its {} {}", describe_place(*difference, grid), describe_size(*difference));
  } else if (result.bound <= tolerance) {
    result.verdict = Verdict::agrees;
    result.reason = fmt::format("every error was shown to be within {}", percent(result.bound));
  } else if (exact) {
    result.verdict = Verdict::agrees;
    result.reason = "it is exact, and no gap beyond the tolerance shows";
  } else if (!covers_all) {
    result.reason = "there are no paths to judge its peak and its infections by";
  } else if (widest.runs < fewest_runs_to_tell) {
    result.reason = "there are too few runs to tell";
  } else {
    result.reason = fmt::format("its {} was only shown to be within {}; the gap seen is {}",
                                describe_place(widest, grid), percent(result.bound), percent(widest.size));
  }
  return result;
}

MethodResult reference_result(const Evidence& reference) {
  MethodResult result{static_cast<const Curves&>(reference)};
  if (!reference.extinct.empty()) result.extinction_error.emplace();
  if (traits_of(reference.method).exact) {
    result.verdict = Verdict::agrees;
    result.reason = "it is the reference";
    result.bound = 0;
  } else {
    result.reason = "it is the reference, with nothing exact to judge it by";
  }
  return result;
}

bool needs_more_runs(const MethodResult& result, double tolerance) {
  return result.verdict != Verdict::differs && result.bound > tolerance && std::isfinite(result.bound);
}

}  // namespace epijump::detail::analysis
