// Tasks shared among threads and ranks.
#pragma once

#include "likelihood/journal.hpp"
#include "likelihood/problem.hpp"
#include "likelihood/worker.hpp"

namespace epijump::detail::inference {

/// The part of a stage's progress that some tasks make up.
struct Stretch {
  double from = 0;
  double to = 0;
};

class Workers {
 public:
  /// Does the task that some bytes hold, and returns it as bytes.
  using Runner = Bytes (*)(Bytes task, Worker&);

  /// `monitor` is told the warnings of the preparation. Throws InputError or Unsupported.
  Workers(Problem given, Monitor& monitor, Watch& watch);

  template <class Task>
  static Bytes runner(Bytes bytes, Worker& worker) {
    Task task;
    Archive(std::move(bytes))(task);
    task.run(worker);
    return Archive()(task).take();
  }

  template <class Task>
  void run(std::vector<Task>& tasks, Stretch stretch = {}) {
    std::vector<Bytes> all;
    for (const Task& task : tasks) all.push_back(Archive()(task).take());
    run_anywhere(Task::kind, runner<Task>, all, stretch);
    for (std::size_t k = 0; k < tasks.size(); ++k) Archive(std::move(all[k]))(tasks[k]);
  }
  void run_here(Runner run_task, std::vector<Bytes>& tasks);

  /// For the calling thread, between tasks.
  Coordinates& coordinates() { return workers_[0].coordinates; }
  bool noisy() const { return process.method().stochastic(); }

  const Problem problem;
  const ObservedProcess process;
  int threads;
  Journal* journal = nullptr;  ///< Where finished tasks are saved and looked up.

 private:
  void run_anywhere(const std::string& kind, Runner run_task, std::vector<Bytes>& tasks, Stretch stretch);
  void run_on_ranks(const std::string& kind, Runner run_task, std::vector<Bytes>& tasks, Stretch stretch);

  Watch& watch_;
  std::uint64_t fingerprint_;
  std::deque<Worker> workers_;
};

}  // namespace epijump::detail::inference
