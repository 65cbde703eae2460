// Limits on the size of a job, checked before it starts.
#pragma once

#include <cstdint>
#include <string>

namespace epijump::detail::engine {

/// Doubles hold whole numbers exactly up to 9e15.
constexpr double max_count = 9e15;
constexpr std::int64_t max_runs = 1'000'000'000'000;
/// The times at which events fire or rates jump.
constexpr std::size_t max_stops = 2'000'000;
/// Output times, and output times x variables x groups.
constexpr double max_times = 2e7;
constexpr double max_values = 1e9;

/// The bytes that this process may use: the least of the machine's memory, its container's, and its own limit.
double available_memory();

/// Throws InputError with the advice if `bytes` will not fit.
void check_memory(double bytes, const std::string& advice);

void check_output_size(double times, std::size_t values_per_time);

constexpr const char* smaller_output = "record less with --by none, --observe or a larger --every";

}  // namespace epijump::detail::engine
