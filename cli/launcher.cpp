#include "cli/launcher.hpp"

#include <fmt/format.h>

#include <cstdlib>
#include <epijump/models/error.hpp>
#include <string_view>

#include "engine/cluster.hpp"

namespace epijump::cli {
namespace {

std::string_view mpi_setting() {
  const char* setting = std::getenv("EPIJUMP_MPI");
  return setting ? setting : "";
}

/// How many processes the launcher says it started, if it says. The innermost launcher comes first.
std::optional<int> launched_processes() {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}) {
    if (const char* size = std::getenv(name)) return std::atoi(size);
  }
  return std::nullopt;
}

/// PMI is how the processes of an MPI job find each other.
bool has_pmi() { return std::getenv("OMPI_COMM_WORLD_SIZE") || std::getenv("PMI_SIZE") || std::getenv("PMIX_RANK"); }

}  // namespace

bool mpi_declined() { return mpi_setting() == "0"; }

bool mpi_expected() {
  return mpi_setting() == "1" || (mpi_setting().empty() && has_pmi() && launched_processes() != 1);
}

void refuse_unconnected_processes() {
  if (mpi_declined()) return;
  if (!mpi_setting().empty() && mpi_setting() != "1")
    throw InputError(fmt::format("EPIJUMP_MPI must be 0 or 1, not '{}'", mpi_setting()));
  const auto refuse = [](const char* cause) {
    throw InputError(
        fmt::format("started as one of several ranks, but {}. Each process would do the whole job and write the same "
                    "files; if each has a job of its own, set EPIJUMP_MPI=0",
                    cause));
  };
  const bool several = launched_processes() > 1;
  if (const auto* cluster = detail::engine::current_cluster()) {
    if (several && cluster->size() == 1) refuse("MPI finds no others: use the launcher of the MPI it was built with");
  } else if (mpi_expected()) {
    refuse("this build has no MPI (that needs epijump-mpi beside the program, which the Python package lacks)");
  } else if (several && !std::getenv("SLURM_PTY_PORT")) {
    // `srun --pty` is an interactive shell, whose commands run once.
    refuse("srun gave them no way to find each other: use srun --mpi=pmix, or mpirun");
  }
}

}  // namespace epijump::cli
