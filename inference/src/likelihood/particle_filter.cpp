#include "likelihood/particle_filter.hpp"

#include <algorithm>
#include <cfloat>

#include "engine/limits.hpp"
#include "engine/stream.hpp"
#include "engine/threads.hpp"

namespace epijump::detail::inference {
namespace {

/// A chunk is long enough to keep the lanes full, and short enough for the cache and to leave some for each thread.
constexpr std::size_t least_chunk = 256;
constexpr std::size_t largest_chunk = 1024;
constexpr std::size_t chunks_wanted = 16;
constexpr std::size_t chunk_without_lanes = 8;

std::size_t chunk_size(std::size_t particles, bool lanes) {
  if (!lanes) return chunk_without_lanes;
  return std::clamp(particles / chunks_wanted / least_chunk * least_chunk, least_chunk, largest_chunk);
}

}  // namespace

ProcessRunner& ParticleFilter::runner(int thread) {
  while (std::ssize(runners_) <= thread) runners_.emplace_back(process_);
  return runners_[thread];
}

std::uint64_t ParticleFilter::key_of(std::size_t stage) const { return Stream(key_, stage)(); }

void ParticleFilter::prepare(const FilterPlan& plan) {
  key_ = plan.key;
  stride_ = plan.start.size() + plan.extra;
  if (plan.particles * stride_ > current_.capacity()) {
    const std::size_t kept = plan.keeps_ancestry ? process_.times().size() : 0;
    const std::size_t bytes = (2 * stride_ + 1) * sizeof(double) + (kept + 1) * sizeof(std::uint32_t);
    check_memory(static_cast<double>(plan.particles) * static_cast<double>(bytes), "use fewer --particles");
  }
  current_.resize(plan.particles * stride_);
  next_.resize(current_.size());
  weights_.resize(plan.particles);
  ancestry_.clear();
  chunks_.clear();
  const std::size_t size = chunk_size(plan.particles, process_.has_lanes());
  for (std::size_t first = 0; first < plan.particles; first += size)
    chunks_.push_back({first, std::min(size, plan.particles - first)});
  runner(std::min(plan.threads, static_cast<int>(chunks_.size())) - 1);
}

void ParticleFilter::propagate(const FilterPlan& plan, std::size_t stage, Chunk& chunk, int thread, double work_limit) {
  const States states{&next_[chunk.first * stride_], chunk.count, stride_, plan.keeps_ancestry};
  for (std::size_t k = 0; k < chunk.count; ++k) {
    std::ranges::copy(stage == 0 ? plan.start : particle(chunk.first + k), states[k]);
    for (const std::uint32_t entry : process_.incidences()) states[k][entry] = 0;
  }
  if (plan.perturb) plan.perturb(stage, chunk.first, states, thread);
  Monitor monitor(watch_.polling(), work_limit);
  monitor.progress(0);
  runners_[thread].advance(stage, states, key_of(stage) + chunk.first, monitor);
  chunk.work = monitor.work();
  chunk.warnings = monitor.warnings();

  double* const weights = &weights_[chunk.first];
  chunk.log_scale = runners_[thread].weigh(stage, states, weights);
  double sum = 0;
  double squares = 0;
  for (std::size_t k = 0; k < chunk.count; ++k) {
    squares += weights[k] * weights[k];
    sum += weights[k];
    weights[k] = sum;
  }
  chunk.sum = sum;
  chunk.squares = squares;
}

// Each particle marks the place of its first offspring, where the next overwrites it if it has none. That takes no
// branches, which would be mispredicted for every other particle.
void ParticleFilter::resample(double largest, double total, double uniform) {
  const std::size_t particles = weights_.size();
  // Rounding must not leave the last place to a particle without weight.
  const double places_per_weight = static_cast<double>(particles) / total * (1 + 4 * DBL_EPSILON);
  ancestors_.assign(particles + 2, 0);
  double before = 0;
  for (const Chunk& chunk : chunks_) {
    const double scale = std::exp(chunk.log_scale - largest);
    for (std::size_t k = chunk.first; k < chunk.first + chunk.count; ++k) {
      const auto place = static_cast<std::int64_t>((before + scale * weights_[k]) * places_per_weight + uniform);
      ancestors_[place] = static_cast<std::uint32_t>(k + 1);
    }
    before += scale * chunk.sum;
  }
  ancestors_.resize(particles);
  std::uint32_t ancestor = 0;
  for (std::uint32_t& mark : ancestors_) {
    ancestor = std::max(ancestor, mark);
    mark = ancestor;
  }
}

FilterResult ParticleFilter::run(const FilterPlan& plan, Monitor& monitor) {
  prepare(plan);
  FilterResult result;
  const std::size_t stages = process_.last_observed_stage() + 1;
  for (std::size_t stage = 0; stage < stages; ++stage) {
    const double work_left = monitor.work_left();
    share_out(
        chunks_.size(), plan.threads,
        [&](std::size_t chunk, int thread) { propagate(plan, stage, chunks_[chunk], thread, work_left); },
        [&] { watch_.poll(); });
    current_.swap(next_);

    const double largest = std::ranges::max_element(chunks_, {}, &Chunk::log_scale)->log_scale;
    double total = 0;
    double squares = 0;
    for (const Chunk& chunk : chunks_) {
      monitor.spend(chunk.work);
      for (const auto& warning : chunk.warnings) monitor.warn(warning);
      const double scale = std::isinf(largest) ? 0 : std::exp(chunk.log_scale - largest);
      total += scale * chunk.sum;
      squares += scale * scale * chunk.squares;
    }
    if (process_.row_at(stage)) {
      result.add_row(largest + std::log(total / static_cast<double>(plan.particles)));
      result.ess.push_back(total > 0 ? total * total / squares : 0);
    }
    if (total == 0) break;
    resample(largest, total, Stream(key_, stage, 1).uniform());
    if (plan.keeps_ancestry) ancestry_.push_back(ancestors_);
    monitor.progress(static_cast<double>(stage + 1) / static_cast<double>(stages));
  }
  result.work = monitor.work();
  result.warnings = monitor.warnings();
  return result;
}

std::vector<std::uint64_t> ParticleFilter::lineage(std::size_t k) const {
  std::vector<std::uint64_t> keys(ancestry_.size());
  for (std::size_t stage = keys.size(); stage-- > 0;) {
    k = ancestry_[stage][k];
    keys[stage] = key_of(stage) + k;
  }
  return keys;
}

}  // namespace epijump::detail::inference
