// The streaming writers of output.hpp, for the runs of several scenarios.
#pragma once

#include <epijump/engine/output.hpp>

namespace epijump::detail::engine {

/// Unless `scenario` is null, each row starts with the text that it then points to.
std::function<void(const Run&)> path_writer(std::ostream& out, const std::string* scenario);
std::function<void(std::int64_t, const Outcome&)> outcome_writer(std::ostream& out, const std::string* scenario);

}  // namespace epijump::detail::engine
