#include "compare/recommendation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "analysis/wording.hpp"

namespace epijump::detail::analysis {
namespace {

/// A smaller gain is not worth a weaker promise.
constexpr double notable_speedup = 2;

double seconds_for(const Curves& method, std::int64_t runs) {
  return method.runs > 0 ? method.seconds * static_cast<double>(runs) / static_cast<double>(method.runs)
                         : method.seconds;
}

double bound_without_extinction(const MethodResult& method) {
  if (!method.peak_error || !method.infections_error) return method.bound;
  return std::max({method.mean_error.bound, method.sd_error.bound, method.distribution_error.bound,
                   method.peak_error->bound, method.infections_error->bound});
}

/// The first by some measure among those that pass a test; null if none does.
template <class Test, class Measure>
const MethodResult* least(const std::vector<MethodResult>& methods, Test passes, Measure measure) {
  const MethodResult* best = nullptr;
  for (const MethodResult& method : methods) {
    if (passes(method) && (!best || measure(method) < measure(*best))) best = &method;
  }
  return best;
}

}  // namespace

void recommend(Comparison& comparison, std::int64_t runs) {
  const auto seconds = [&](const Curves& method) { return seconds_for(method, runs); };
  const auto agrees = [](const MethodResult& method) { return method.verdict == Verdict::agrees; };
  const MethodResult* fastest = least(comparison.methods, agrees, seconds);
  const Curves& chosen = fastest ? static_cast<const Curves&>(*fastest) : comparison.reference;
  comparison.recommended = chosen.method;
  if (!fastest) {
    comparison.notes.push_back(
        {"recommended", "None of the methods was shown to agree, so the reference is recommended."});
  }

  const auto faster = [&](const MethodResult& method) { return notable_speedup * seconds(method) < seconds(chosen); };
  const auto gain = [&](const MethodResult& method) {
    return fmt::format("{} is {} times as fast as {}", to_string(method.method),
                       rounded(std::round(seconds(chosen) / seconds(method))), to_string(chosen.method));
  };
  std::string text;
  const auto may_agree = [&](const MethodResult& method) {
    return faster(method) && method.verdict == Verdict::undecided && method.bound < 1;
  };
  if (const MethodResult* nearest = least(comparison.methods, may_agree, std::mem_fn(&MethodResult::bound))) {
    text = fmt::format("{}, and will do if errors of up to {} do not matter.", gain(*nearest), percent(nearest->bound));
  }
  const auto agrees_otherwise = [&](const MethodResult& method) {
    return faster(method) && bound_without_extinction(method) <= comparison.tolerance;
  };
  if (const MethodResult* other = least(comparison.methods, agrees_otherwise, seconds)) {
    text += fmt::format("{}{}, and within the tolerance in all but the chance of having died out.",
                        text.empty() ? "" : " ", gain(*other));
  }
  if (!text.empty()) comparison.notes.push_back({"faster", text});
}

}  // namespace epijump::detail::analysis
