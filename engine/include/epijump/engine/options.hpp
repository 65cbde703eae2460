// What to simulate and how.
#pragma once

#include <cstdint>
#include <epijump/engine/results.hpp>
#include <epijump/models/files.hpp>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace epijump {

/// The levels of description; docs/reference/methods.md says when to use which.
enum class Method { ssa, tau, sde, hybrid, master, lna, ode, nsfd, binomial };

std::string to_string(Method method);
/// Throws InputError, with the nearest name.
Method parse_method(std::string_view name);
/// Whether the method draws an ensemble of random runs.
constexpr bool is_stochastic(Method method) {
  return method == Method::ssa || method == Method::tau || method == Method::sde || method == Method::hybrid ||
         method == Method::binomial;
}

/// Each member stands for the flag of the same name. What is left empty comes from the model's [run] table.
/// The callbacks are called on the thread that started the job.
struct Options {
  std::optional<Method> method{};       ///< Otherwise ssa.
  std::optional<std::int64_t> runs{};   ///< Otherwise 1,000.
  std::optional<std::uint64_t> seed{};  ///< Otherwise a random one, reported in Meta.
  int threads = 0;                      ///< 0 for all cores.
  std::optional<double> t_end{};
  std::optional<double> every{};  ///< Otherwise a round number near a hundredth of t_end.
  std::optional<double> dt{};     ///< A fixed step for tau, sde, hybrid, nsfd and binomial.
  double scale = 1;
  std::optional<std::vector<std::string>> by{};  ///< The dimensions to keep; all by default.
  std::vector<std::string> observe{};            ///< All compartments by default.
  std::vector<double> quantiles{0.025, 0.5, 0.975};
  std::int64_t first_run = 0;
  bool outcomes = false;                ///< Whether on_run is given each run's Outcome.
  bool distribution = false;            ///< Whether master keeps the marginal distributions.
  bool final_size = false;              ///< Whether master works out the distribution of the number of infections.
  double quantile_memory = 256;         ///< Megabytes for the runs kept for quantiles.
  std::int64_t max_states = 2'000'000;  ///< Where master gives up.
  std::string checkpoint{};             ///< A file in which finished runs are saved, and from which they resume.

  /// Sees every run, in order.
  std::function<void(const Run&)> on_run{};
  /// Sees every run's outcome, in order. Unlike on_run, it does not make ranks and checkpoints carry whole paths.
  std::function<void(std::int64_t run, const Outcome&)> on_outcome{};
  /// Told the seed before the first run, if `seed` was left empty.
  std::function<void(std::uint64_t)> on_seed{};
  /// Told the fraction done, about ten times a second. Returning false cancels the job, which throws Cancelled.
  std::function<bool(double fraction)> on_progress{};
  /// Told each warning as soon as it arises. Meta lists them too.
  std::function<void(const std::string&)> on_warning{};

  std::string draw{};              ///< "priors", or a table's file, from which each run gets its parameters.
  std::optional<Draws> draws{};    ///< The table itself, instead.
  std::vector<std::string> fix{};  ///< Targets that keep the model's value, although they have a prior or a column.
};

}  // namespace epijump
