// Sharing an ensemble among processes. Rank 0 runs the program and sends each job to the others, which only serve.
// So nothing above the ensemble knows about ranks, and no other rank reads or writes a file.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace epijump::detail::engine {

using Bytes = std::string;

/// The cores that this process may use.
int available_threads();

/// The transport. Messages between two ranks arrive in order. Only the thread that made it uses it.
class Cluster {
 public:
  virtual ~Cluster() = default;
  virtual int rank() const = 0;
  virtual int size() const = 0;
  /// The cores that this rank may use without crowding others on its machine.
  virtual int threads() const = 0;
  /// Does not wait for the receiver.
  virtual void send(int to, Bytes message) = 0;
  virtual std::optional<Bytes> poll() = 0;
};

/// Where rank 0 shares out its ensembles from now on; null for nowhere.
Cluster*& current_cluster();

/// Answers a request from a later layer. It is to give up once `go_on` returns false.
using RequestServer = std::function<Bytes(Bytes request, int threads, const std::function<bool()>& go_on)>;

/// Sends request k to rank k + 1, does `own` meanwhile, and then calls `idle` until it has their answers.
/// Throws RunError if one fails.
std::vector<Bytes> ask_ranks(Cluster& cluster, const std::vector<Bytes>& requests, const std::function<void()>& own,
                             const std::function<void()>& idle);

/// On every other rank: runs jobs and answers requests until dismissed.
void serve(Cluster& cluster, const RequestServer& server);
void dismiss(Cluster& cluster);

}  // namespace epijump::detail::engine
