#include "methods/leap/masks.hpp"

#include <algorithm>

#include "job/refusals.hpp"

namespace epijump::detail::engine {
namespace {

/// Multiplies each rate by whether its mask has the given value.
Job with_masks(Job job, double open) {
  System& system = job.system;
  Graph& graph = system.graph;
  const std::size_t slots_before = system.slots;
  for (Channel& channel : system.channels) {
    const NodeId mask = graph.variable(system.add_slot("mask"));
    channel.rate = graph.multiply(channel.rate, graph.make(Op::equal, mask, graph.constant(open)));
  }
  for (auto& start : job.starts) start.resize(system.state_size());
  job.timeline.follow_added_slots(system, slots_before);
  return job;
}

}  // namespace

Job critical_part(const Job& job) {
  Job part = with_masks(job, 1);
  if (job.traits.whole_counts) return part;
  // A rate that is proportional to its source would otherwise take a whole person from a fraction of one.
  Graph& graph = part.system.graph;
  for (Channel& channel : part.system.channels) {
    for (const auto [slot, amount] : channel.needs) {
      const NodeId enough = graph.make(Op::less_equal, graph.constant(amount), graph.count(slot));
      channel.rate = graph.multiply(channel.rate, enough);
    }
  }
  return part;
}

Job leaping_part(const Job& job) { return with_masks(job, 0); }

std::vector<std::size_t> mask_slots(const Job& job) {
  const System& system = job.system;
  const std::size_t copies = job.layout == Layout::runs ? system.groups() : 1;
  std::vector<std::size_t> slots;
  for (std::size_t j = 0; j < system.channels.size(); ++j) {
    for (std::size_t g = 0; g < copies; ++g) {
      const auto add = [&](auto...) { slots.push_back((system.slots + j) * copies + g); };
      if (job.layout == Layout::runs && system.channels[j].travels) {
        system.travel_of(system.channels[j]).destinations.for_row(g, add);
      } else {
        add();
      }
    }
  }
  return slots;
}

bool has_whole_jumps(const System& system) { return std::ranges::all_of(system.channels, moves_whole_people); }

}  // namespace epijump::detail::engine
