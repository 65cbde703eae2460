#include "methods/leap/leap_block.hpp"

#include <algorithm>
#include <numeric>

namespace epijump::detail::engine {

namespace {

/// A step's tapes are long, and run many times over.
constexpr bool chained = true;

std::size_t first_not_finite(const double* row, std::size_t size) {
  // Partial sums, so that the additions need not wait for each other.
  std::array<double, widest_vector> sums{};
  for (std::size_t i = 0; i < size; i += widest_vector) {
#pragma GCC unroll 8
    for (std::size_t k = 0; k < widest_vector; ++k) sums[k] += row[i + k];
  }
  if (std::isfinite(std::accumulate(sums.begin(), sums.end(), 0.0))) return size;
  return std::find_if(row, row + size, [](double x) { return !std::isfinite(x); }) - row;
}

/// NaN wins.
template <Op op>
double over_groups(const double* row, std::size_t groups) {
  return std::accumulate(row + 1, row + groups, row[0], [](double a, double b) { return apply(op, a, b, 0); });
}

}  // namespace

LeapBlock::LeapBlock(const Job& job, const LeapPlan& plan, std::span<const Routes> routes, Law law)
    : state(plan.kinetics.slots, job.layout == Layout::runs ? block_lanes : job.system.groups()),
      clock(2, state.stride()),
      draws(plan.kinetics.channels.size(), state.stride()),
      plan_(plan),
      channels_(plan.kinetics.channels.size()),
      groups_(job.layout == Layout::groups ? job.system.groups() : 0),
      law_(law),
      survey_(*plan.survey, state.stride(), inputs(0), times, chained),
      forecast_(*plan.forecast, state.stride(), inputs(1), times, chained) {
  if (law == Law::diffusion) noise_.emplace(channels_, state.stride());
  for (const int half : {0, 1}) {
    means_.emplace_back(*plan.means[half], state.stride(), inputs(LeapPlan::parts), times, chained);
    fire_.emplace_back(*plan.fire[half], state.stride(), inputs(LeapPlan::parts), times, chained);
  }
  for (std::size_t mobility = 0; mobility < routes.size(); ++mobility) {
    for (const int half : {0, 1}) {
      std::vector<Migration::Travellers> kinds;
      for (std::size_t j = 0; j < channels_; ++j) {
        const Channel& channel = plan.kinetics.channels[j];
        if (channel.travels && channel.mobility == mobility)
          kinds.push_back({means_[half][j], state[channel.changes[0].slot]});
      }
      migration_[half].emplace_back(plan.kinetics.travel[mobility]->destinations, routes[mobility].aliases,
                                    std::move(kinds), groups_, law_ == Law::poisson ? law_ : Law::hybrid,
                                    routes[mobility].pairs);
    }
  }
}

std::vector<const double*> LeapBlock::inputs(std::size_t parts) const {
  auto rows = state.pointers();
  rows.push_back(steps);
  for (std::size_t part = 0; part < parts; ++part) {
    for (std::size_t j = 0; j < channels_; ++j) {
      rows.push_back(part == LeapPlan::rates   ? survey_[j]
                     : part == LeapPlan::draws ? draws[j]
                                               : forecast_[(part - 1) * channels_ + j]);
    }
  }
  return rows;
}

void LeapBlock::survey(std::size_t runs) {
  if (groups_ == 0) return survey_.run(runs);
  std::fill_n(times, groups_, double{times[0]});
  survey_.run(groups_);
  const auto row = [&](LeapPlan::Survey what) { return survey_[channels_ + what]; };
  for (const auto what : {LeapPlan::total_rate, LeapPlan::flag})
    *surveyed_[what] = over_groups<Op::add>(row(what), groups_);
  *surveyed_[LeapPlan::feedback_step] = over_groups<Op::min>(row(LeapPlan::feedback_step), groups_);
  *surveyed_[LeapPlan::largest] = over_groups<Op::max>(row(LeapPlan::largest), groups_);
}

void LeapBlock::forecast(std::size_t runs) {
  if (groups_ == 0) return forecast_.run(runs);
  spread_step();
  forecast_.run(groups_);
  const auto row = [&](LeapPlan::Forecast what) { return forecast_[2 * channels_ + what]; };
  for (const auto what : {LeapPlan::crossing, LeapPlan::bend})
    *forecasted_[what] = over_groups<Op::add>(row(what), groups_);
  *forecasted_[LeapPlan::margin] = over_groups<Op::min>(row(LeapPlan::margin), groups_);
}

void LeapBlock::draw_firings(int half, std::size_t columns) {
  if (noise_ && half == 0) noise_->renew(streams, steps, columns);
  for (std::size_t j = 0; j < channels_; ++j) {
    if (plan_.kinetics.channels[j].travels) continue;
    const double* means = means_[half][j];
    const double* room = means_[half][channels_ + j];
    if (noise_) {
      noise_->sample(j, half, streams, means, room, draws[j]);
    } else {
      sample(law_, streams, means, room, draws[j], columns);
    }
  }
}

std::optional<std::size_t> LeapBlock::leap(std::size_t runs, Stream& stream) {
  const std::size_t columns = groups_ == 0 ? runs : groups_;
  spread_step();
  for (const int half : {0, 1}) {
    means_[half].run(columns);
    if (half == 1) {
      const std::size_t column = first_not_finite(means_[1][2 * channels_], columns);
      if (column < columns) return groups_ == 0 ? column : 0;
    }
    draw_firings(half, columns);
    // Travel comes last in the first half and first in the second, like any other channel at the end of the list.
    for (std::size_t k = migration_[1].size(); half == 1 && k-- > 0;) migration_[1][k].move(streams, stream);
    fire_[half].run(columns);
    for (std::size_t k = 0; k < plan_.changed.size(); ++k)
      std::copy_n(fire_[half][k], columns, state[plan_.changed[k]]);
    for (std::size_t k = 0; half == 0 && k < migration_[0].size(); ++k) migration_[0][k].move(streams, stream);
  }
  return std::nullopt;
}

}  // namespace epijump::detail::engine
