// The one list of methods.
#include <algorithm>

#include "engine/method_traits.hpp"
#include "engine/surfaces.hpp"
#include "methods/binomial/binomial.hpp"
#include "methods/leap/leap.hpp"
#include "methods/lna/lna.hpp"
#include "methods/master/event_outcomes.hpp"
#include "methods/master/master.hpp"
#include "methods/nsfd/nsfd.hpp"
#include "methods/ode/ode.hpp"
#include "methods/ssa/ssa.hpp"
#include "models/spelling.hpp"

namespace epijump::detail::engine {
namespace {

using Result = MethodTraits::Result;

// clang-format off
constexpr MethodTraits method_table[] = {
    {.method = Method::ssa, .name = "ssa", .summary = "exact random runs", .result = Result::ensemble,
     .faithfulness_rank = 2,
     .exact = true, .whole_counts = true, .sees_every_event = true, .refuse = refuse_for_ssa, .solvers = ssa_solvers},
    {.method = Method::tau, .name = "tau", .summary = "leaps of many events", .result = Result::ensemble,
     .faithfulness_rank = 4, .whole_counts = true, .takes_dt = true, .solvers = tau_solvers},
    {.method = Method::sde, .name = "sde", .summary = "diffusion", .result = Result::ensemble,
     .faithfulness_rank = 5, .takes_dt = true, .solvers = sde_solvers},
    {.method = Method::hybrid, .name = "hybrid", .summary = "exact when few", .result = Result::ensemble,
     .faithfulness_rank = 3, .whole_counts = true, .takes_dt = true, .solvers = hybrid_solvers},
    {.method = Method::master, .name = "master", .summary = "exact probabilities", .result = Result::distribution,
     .faithfulness_rank = 1, .exact = true, .whole_counts = true, .refuse = refuse_for_master, .solve = solve_master},
    {.method = Method::lna, .name = "lna", .summary = "ODE with normal noise", .result = Result::normal_law,
     .faithfulness_rank = 6, .refuse = refuse_for_lna, .solve = solve_lna},
    {.method = Method::ode, .name = "ode", .summary = "no randomness", .result = Result::path,
     .faithfulness_rank = 7, .net_flows = true, .prepare = widen_triggers, .path = ode_path, .follow = follow_ode},
    {.method = Method::nsfd, .name = "nsfd", .summary = "ODE in fixed steps", .result = Result::path,
     .faithfulness_rank = 8, .takes_dt = true, .refuse = refuse_for_nsfd,
     .prepare = widen_triggers, .path = nsfd_path},
    {.method = Method::binomial, .name = "binomial", .summary = "runs in fixed steps", .result = Result::ensemble,
     .faithfulness_rank = 9, .whole_counts = true, .takes_dt = true, .frozen_rates = true,
     .refuse = refuse_for_binomial, .solvers = binomial_solvers},
};
// clang-format on

constexpr bool table_agrees_with_is_stochastic() {
  for (const MethodTraits& row : method_table) {
    if (row.stochastic() != is_stochastic(row.method)) return false;
  }
  return true;
}
static_assert(table_agrees_with_is_stochastic());

}  // namespace

std::span<const MethodTraits> all_methods() { return method_table; }

const MethodTraits& traits_of(Method method) {
  const auto* row = std::ranges::find(method_table, method, &MethodTraits::method);
  if (row == std::end(method_table)) throw InputError("no such method");
  return *row;
}

std::string methods_with(bool (MethodTraits::*trait)() const) {
  std::vector<std::string> names;
  for (const MethodTraits& row : method_table) {
    if ((row.*trait)()) names.emplace_back(row.name);
  }
  std::string text = names[0];
  for (std::size_t k = 1; k < names.size(); ++k) text += (k + 1 < names.size() ? ", " : " or ") + names[k];
  return text;
}

}  // namespace epijump::detail::engine

namespace epijump {

std::string to_string(Method method) { return detail::engine::traits_of(method).name; }

Method parse_method(std::string_view name) {
  using namespace detail::engine;
  std::vector<std::string> names;
  for (const MethodTraits& row : all_methods()) names.emplace_back(row.name);
  return all_methods()[position_of("method", name, names)].method;
}

}  // namespace epijump
