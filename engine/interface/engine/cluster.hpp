// Sharing an ensemble among processes. Rank 0 runs the program and sends each job to the others, which only serve.
// So nothing above the ensemble knows about ranks, and no other rank reads or writes a file.
#pragma once

#include <optional>
#include <string>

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

/// On every other rank: runs jobs until dismissed.
void serve(Cluster& cluster);
void dismiss(Cluster& cluster);

}  // namespace epijump::detail::engine
