// What a likelihood is of, as plain data that can go to another rank.
#pragma once

#include "engine/archive.hpp"
#include "engine/observed_process.hpp"
#include "inference/namespace.hpp"

namespace epijump::detail::inference {

struct Problem {
  /// Reads the data. Throws InputError.
  static Problem of(const Model& model, const Options& options, std::optional<std::vector<std::string>> free);

  Problem under(Method method) const;
  const MethodTraits& traits() const { return traits_of(options.method.value_or(Method::ssa)); }
  DrawPlan plan() const;
  /// Of all that the likelihood and the priors depend on.
  std::uint64_t fingerprint() const;
  /// Says that the likelihood is zero at a row, and what may help.
  std::string lost_at(std::size_t row, std::int64_t particles) const;

  Model model;
  Options options;  ///< Without callbacks.
  DataTable data;
  std::optional<std::vector<std::string>> free;  ///< The targets that can be set; without them, those with a prior.
};

void transfer(Archive& archive, Problem& problem);

/// The options' seed, or else a random one, which they are told.
std::uint64_t choose_seed(const Options& options);
/// Those of the options, or all that this process or rank may use.
int threads_for(const Options& options);
/// Throws InputError unless the flag's value lies between the two.
std::int64_t within(const char* flag, std::int64_t value, std::int64_t least, std::int64_t most);

/// Ancestors are numbered in 32 bits.
constexpr std::int64_t max_particles = 1'000'000'000;

}  // namespace epijump::detail::inference
