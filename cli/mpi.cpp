// The program under mpirun: rank 0 runs the command, and the others serve its ensembles.
#include <mpi.h>

#include <algorithm>
#include <climits>
#include <csignal>
#include <iostream>
#include <list>
#include <thread>

#include "cli/command.hpp"
#include "engine/cluster.hpp"

namespace {

using epijump::detail::engine::Bytes;

/// MPI's own errors abort the whole job, which is its default.
class MpiCluster : public epijump::detail::engine::Cluster {
 public:
  MpiCluster() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
    MPI_Comm machine{};
    int neighbours = 1;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_size(machine, &neighbours);
    MPI_Comm_free(&machine);
    const int share = static_cast<int>(std::thread::hardware_concurrency()) / neighbours;
    threads_ = std::clamp(share, 1, epijump::detail::engine::available_threads());
  }
  ~MpiCluster() override {
    for (auto& sending : outbox_) MPI_Wait(&sending.request, MPI_STATUS_IGNORE);
    MPI_Finalize();
  }

  int rank() const override { return rank_; }
  int size() const override { return size_; }
  int threads() const override { return threads_; }

  void send(int to, Bytes message) override {
    if (message.size() > INT_MAX) {
      std::cerr << "epijump: error: a message between ranks would exceed 2 GB; record less with --by or --observe\n";
      MPI_Abort(MPI_COMM_WORLD, 1);
    }
    Sending& sending = outbox_.emplace_back(Sending{std::move(message)});
    MPI_Isend(sending.bytes.data(), static_cast<int>(sending.bytes.size()), MPI_BYTE, to, 0, MPI_COMM_WORLD,
              &sending.request);
  }

  std::optional<Bytes> poll() override {
    for (int sent = 1; sent && !outbox_.empty();) {
      MPI_Test(&outbox_.front().request, &sent, MPI_STATUS_IGNORE);
      if (sent) outbox_.pop_front();
    }
    int waiting = 0;
    int size = 0;
    MPI_Status status;
    MPI_Iprobe(MPI_ANY_SOURCE, 0, MPI_COMM_WORLD, &waiting, &status);
    if (!waiting) return std::nullopt;
    MPI_Get_count(&status, MPI_BYTE, &size);
    Bytes bytes(size, '\0');
    MPI_Recv(bytes.data(), size, MPI_BYTE, status.MPI_SOURCE, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    return bytes;
  }

 private:
  struct Sending {
    Bytes bytes;
    MPI_Request request{};
  };

  int rank_ = 0;
  int size_ = 1;
  int threads_ = 1;
  std::list<Sending> outbox_;
};

}  // namespace

int main(int argc, char** argv) {
  MpiCluster cluster;
  if (cluster.rank() > 0) {
    // Rank 0 gets the signal too. It saves its checkpoint and then stops the others.
    std::signal(SIGINT, SIG_IGN);
    std::signal(SIGTERM, SIG_IGN);
    epijump::detail::engine::serve(cluster);
    return 0;
  }
  epijump::detail::engine::current_cluster() = &cluster;
  const int status = epijump::cli::run_command_line({argv + 1, argv + argc});
  epijump::detail::engine::dismiss(cluster);
  return status;
}
