#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <random>

#include "compare/findings.hpp"
#include "compare/verdict.hpp"
#include "wording/wording.hpp"

namespace epijump {
namespace detail::analysis {
namespace {

constexpr std::int64_t default_runs = 10'000;
/// From the most faithful to the least.
constexpr Method ladder[] = {Method::master, Method::ssa, Method::hybrid, Method::tau,
                             Method::sde,    Method::lna, Method::ode,    Method::nsfd};

void check(const Model& model, const CompareOptions& options) {
  if (!(options.tolerance >= 0 && options.tolerance < 1)) {
    throw InputError("--tolerance must be a share from 0 to below 1, such as 0.01");
  }
  if (options.budget && !(*options.budget > 0)) throw InputError("--budget must be a positive number of seconds");
  if (options.simulation.runs.value_or(model.run.runs.value_or(2)) < 2)
    throw InputError("compare needs at least 2 runs");
  if (!std::ranges::all_of(options.scales, [](double scale) { return scale > 0 && std::isfinite(scale); })) {
    throw InputError("--scales must be positive numbers");
  }
}

/// Without the file and the method, which the comparison names anyway.
std::string cause_of(const Unsupported& refusal) {
  const std::string_view message = refusal.what();
  const std::string_view lead_in = "cannot run this model: ";
  const auto at = message.find(lead_in);
  return std::string(at == std::string_view::npos ? message : message.substr(at + lead_in.size()));
}

class Comparer {
 public:
  Comparer(const Model& model, const CompareOptions& options, std::uint64_t seed)
      : model_(model),
        options_(options),
        runner_(model, options, seed),
        runs_(options.simulation.runs.value_or(model.run.runs.value_or(default_runs))),
        result_{.name = model.name, .seed = seed, .tolerance = options.tolerance, .grid = runner_.grid()} {}

  Comparison run() {
    result_.ode = runner_.ode();
    choose_reference();
    const auto wanted = options_.methods.empty() ? std::vector(std::begin(ladder), std::end(ladder)) : options_.methods;
    for (const Method method : ladder) {
      if (std::ranges::count(wanted, method)) add(method);
    }
    recommend();
    if (options_.on_stage) options_.on_stage("analysis");
    result_.analysis = analyze(model_, {.scale = options_.simulation.scale, .elasticities = false});
    if (const Evidence* ensemble = best_ensemble()) {
      relate_to_theory(model_, *ensemble, runner_.reading(), result_);
    } else {
      for (const char* key : {"outbreak", "equilibrium"}) note(key, "No ensemble was run to set against the theory.");
    }
    if (!options_.scales.empty()) measure_scaling(runner_, options_, result_);
    result_.warnings = runner_.warnings();
    return std::move(result_);
  }

 private:
  void note(const std::string& about, const std::string& text) { result_.notes.push_back({about, text}); }

  /// The failure of an approximation is a finding. That of the exact method is the model's, and is passed on.
  std::optional<Evidence> try_to_run(Task task) {
    task.thrifty = is_stochastic(task.method) && !options_.budget && !options_.simulation.runs && !model_.run.runs;
    if (refusals_.contains(task.method)) return std::nullopt;
    try {
      return runner_.run(task);
    } catch (const Unsupported& refusal) {
      refusals_[task.method] = cause_of(refusal);
    } catch (const RunError& failure) {
      if (task.method == Method::ssa) throw;
      refusals_[task.method] = failure.what();
    }
    return std::nullopt;
  }

  /// The verdict leaves out when the last case goes, but some users want just that.
  void note_late_extinction(const Curves& method) {
    if (method.extinct.empty() || reference_.extinct.empty()) return;
    const double p = method.extinct.back();
    const double q = reference_.extinct.back();
    const auto share = [](std::int64_t runs) { return runs > 0 ? 1 / static_cast<double>(runs) : 0; };
    const double variance = std::max(p * (1 - p), q * (1 - q)) * (share(method.runs) + share(reference_.runs));
    if (!(std::abs(p - q) > options_.tolerance + 3 * std::sqrt(std::max(variance, 0.0)))) return;
    note("extinct", fmt::format("{} follows the curves, but not the end of the last case: at the end it has {} "
                                "extinct, and the reference {}. If that matters, use hybrid or ssa.",
                                to_string(method.method), percent(p), percent(q)));
  }

  void choose_reference() {
    if (options_.reference) reference_ = runner_.run({*options_.reference, runs_, runs_});
    for (const Method method : ladder) {
      if (options_.reference) break;
      // Unless it was asked for, the master equation is worth having only where it is quick.
      const bool asked = options_.budget || std::ranges::count(options_.methods, method);
      const double share = method == Method::master && !asked ? 5 / runner_.budget() : 1;
      if (auto evidence = try_to_run({method, runs_, runs_, 1, share})) {
        reference_ = std::move(*evidence);
        break;
      }
    }
    result_.reference = reference_;
    if (result_.exact_reference()) return;
    note("reference",
         fmt::format("The reference, {}, is itself an approximation{}.", to_string(reference_.method),
                     options_.reference ? "" : ", the best that is affordable; for ssa, " + refusals_[Method::ssa]));
  }

  void add(Method method) {
    const bool is_reference = method == reference_.method && method != Method::ssa;
    const std::int64_t runs = method == reference_.method ? reference_.runs : runs_;
    const auto evidence = is_reference ? reference_ : try_to_run({method, runs});
    if (!evidence) return result_.skipped.push_back({method, refusals_[method]});
    MethodResult judged = judge(*evidence, reference_, result_.grid, runner_.reading(), options_.tolerance);
    if (is_reference) {
      judged.verdict = result_.exact_reference() ? Verdict::agrees : Verdict::undecided;
      judged.reason =
          result_.exact_reference() ? "it is the reference" : "it is the reference, with nothing exact to judge it by";
    }
    if (is_stochastic(method) && evidence->runs < runs_) cut_ = true;
    if (is_stochastic(method) && !ensemble_) ensemble_ = evidence;
    result_.methods.push_back(std::move(judged));
  }

  void recommend() {
    if (cut_) {
      note("runs", fmt::format("Ensembles of fewer than {} were cut short to save time; --budget allows more.",
                               counted(runs_, "run")));
    }
    const auto cost = [&](const MethodResult& m) {
      if (m.verdict != Verdict::agrees) return std::numeric_limits<double>::infinity();
      return m.runs > 0 ? m.seconds * static_cast<double>(runs_) / static_cast<double>(m.runs) : m.seconds;
    };
    const auto fastest = std::ranges::min_element(result_.methods, {}, cost);
    if (fastest != result_.methods.end() && fastest->verdict == Verdict::agrees) {
      result_.recommended = fastest->method;
      note_late_extinction(*fastest);
    } else {
      result_.recommended = reference_.method;
      note("recommended", "None of the methods was shown to agree, so the reference is recommended.");
    }
  }

  const Evidence* best_ensemble() const {
    return is_stochastic(reference_.method) ? &reference_ : ensemble_ ? &*ensemble_ : nullptr;
  }

  const Model& model_;
  const CompareOptions& options_;
  Runner runner_;
  std::int64_t runs_;
  Comparison result_;
  Evidence reference_;
  std::optional<Evidence> ensemble_;  ///< The most faithful among the methods compared.
  std::map<Method, std::string> refusals_;
  bool cut_ = false;
};

}  // namespace
}  // namespace detail::analysis

const MethodResult& Comparison::operator[](Method method) const {
  const auto found = std::ranges::find(methods, method, &MethodResult::method);
  if (found == methods.end()) throw InputError(fmt::format("{} is not among the methods compared", to_string(method)));
  return *found;
}

Comparison compare(const Model& model, const CompareOptions& options) {
  detail::analysis::check(model, options);
  return detail::analysis::Comparer(model, options, options.simulation.seed.value_or(std::random_device()())).run();
}

}  // namespace epijump
