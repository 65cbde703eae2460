#include "commands.hpp"

namespace epijump::cli {

std::vector<Command> commands() {
  return {run_command(),     scenarios_command(), likelihood_command(), fit_command(),   forecast_command(),
          compare_command(), analyze_command(),   sweep_command(),      routh_command(), show_command(),
          models_command(),  convert_command(),   checkpoint_command()};
}

}  // namespace epijump::cli
