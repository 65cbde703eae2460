// Every command. Each is defined in the file of its name, or of its nearest relative.
#pragma once

#include "cli/command.hpp"

namespace epijump::cli {

Command run_command();
Command scenarios_command();
Command likelihood_command();
Command fit_command();
Command forecast_command();
Command compare_command();
Command analyze_command();
Command sweep_command();
Command routh_command();
Command show_command();
Command models_command();
Command convert_command();
Command checkpoint_command();

}  // namespace epijump::cli
