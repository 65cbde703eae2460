// How this process was started: alone, or as one of several by mpirun, mpiexec or srun.
#pragma once

namespace epijump::cli {

/// Whether EPIJUMP_MPI=0 says that this process works alone, whatever started it.
bool mpi_declined();

/// Whether a launcher has started several processes and given them the means to find each other, or EPIJUMP_MPI=1.
bool mpi_expected();

/// Throws InputError if this is one of several processes that cannot share a job, so that each would do all of it.
void refuse_unconnected_processes();

}  // namespace epijump::cli
