// The flags that several commands share.
#pragma once

#include <epijump/engine/options.hpp>
#include <epijump/models/model.hpp>

#include "cli/command.hpp"

namespace epijump::cli {

/// MODEL, --set and --infected, then the shared flags of these names, then the command's own.
std::vector<Flag> model_flags(const std::vector<std::string>& shared, const std::vector<Flag>& own = {});

/// A number, or a date as the time of the model.
double to_time(const std::string& text, const std::string& flag, const Model& model);

/// MODEL, with --set, --infected and --data applied.
Model read_model(const Arguments& arguments);

/// From whichever shared flags were given. What --set changes is not drawn.
Options read_options(const Arguments& arguments, const Model& model);

}  // namespace epijump::cli
