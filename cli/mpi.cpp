// The program under mpirun: rank 0 runs the command, and the others serve its ensembles.
#include <mpi.h>

#include <algorithm>
#include <climits>
#include <iostream>
#include <list>
#include <thread>

#include "cli/command.hpp"
#include "cli/launcher.hpp"
#include "engine/cluster.hpp"
#include "inference/ranks.hpp"
#include "models/digest.hpp"
#include "signals.hpp"

namespace {

using epijump::detail::engine::Bytes;

/// MPI's own errors abort the whole job, which is its default.
class MpiCluster : public epijump::detail::engine::Cluster {
 public:
  MpiCluster() {
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &thread_level_);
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

  /// Whether other threads may compute while this one calls MPI.
  bool allows_threads() const { return thread_level_ >= MPI_THREAD_FUNNELED; }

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
  int thread_level_ = MPI_THREAD_SINGLE;
  std::list<Sending> outbox_;
};

/// The lowest rank on which the condition holds. All ranks must ask together.
std::optional<int> first_rank_where(bool holds, const MpiCluster& cluster) {
  int first = holds ? cluster.rank() : cluster.size();
  MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
  return first < cluster.size() ? std::optional(first) : std::nullopt;
}

/// Why these ranks cannot share a job. All get the same answer.
std::optional<std::string> find_obstacle(const MpiCluster& cluster, const std::vector<std::string>& words) {
  const std::uint64_t own_command = epijump::detail::models::Digest()(words).value();
  std::uint64_t first_command = own_command;
  MPI_Bcast(&first_command, 1, MPI_UINT64_T, 0, MPI_COMM_WORLD);
  if (const auto rank = first_rank_where(own_command != first_command, cluster)) {
    return "rank " + std::to_string(*rank) +
           " has other arguments than rank 0, but ranks share one job; to give each its own, set EPIJUMP_MPI=0";
  }
  if (const auto rank = first_rank_where(!cluster.allows_threads(), cluster)) {
    return "the MPI library of rank " + std::to_string(*rank) +
           " does not allow threads (MPI_THREAD_FUNNELED); use one that does, or set EPIJUMP_MPI=0 and give each "
           "process its own runs with --first-run";
  }
  return std::nullopt;
}

}  // namespace

int main(int argc, char** argv) {
  const std::vector<std::string> words(argv + 1, argv + argc);
  if (epijump::cli::mpi_declined()) return epijump::cli::run_command_line(words);
  MpiCluster cluster;
  if (const auto obstacle = find_obstacle(cluster, words)) {
    if (cluster.rank() == 0) std::cerr << "epijump: error: " << *obstacle << '\n';
    // The launcher stops all ranks when one fails, which must not happen before the message is out.
    return cluster.rank() == 0 ? 2 : 0;
  }
  if (cluster.rank() > 0) {
    // Rank 0 saves its checkpoint and then stops the others.
    epijump::cli::ignore_stop_signals();
    epijump::detail::engine::serve(cluster, epijump::detail::inference::request_server());
    return 0;
  }
  epijump::detail::engine::current_cluster() = &cluster;
  const int status = epijump::cli::run_command_line(words);
  epijump::detail::engine::dismiss(cluster);
  return status;
}
