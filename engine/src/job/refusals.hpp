// What follows from a method's traits about the models and options that it cannot take.
#pragma once

#include "job/job.hpp"

namespace epijump::detail::engine {

/// These throw Unsupported, naming the part of the model that stands in the way.
[[noreturn]] void refuse(Method method, const Channel& channel, const std::string& cause);
[[noreturn]] void refuse(Method method, const Intervention& event, const std::string& cause);

/// Throws InputError for an output that the method does not have.
void refuse_options(const Options& options, const MethodTraits& method);

/// Throws Unsupported. Call it after building the timeline.
void refuse_model(const System& system, const MethodTraits& method, Layout layout);

/// Whether the transition can fire as a single event.
bool moves_whole_people(const Channel& channel);

}  // namespace epijump::detail::engine
