#include "likelihood/workers.hpp"

#include "engine/threads.hpp"

namespace epijump::detail::inference {

Workers::Workers(Problem given, Monitor& monitor, Watch& watch)
    : problem(std::move(given)),
      process(problem.model, problem.options, problem.data, problem.plan(), monitor),
      threads(threads_for(problem.options)),
      watch_(watch),
      fingerprint_(problem.fingerprint()) {
  workers_.emplace_back(process, watch_);
}

void Workers::run_here(Runner run_task, std::vector<Bytes>& tasks) {
  if (tasks.empty()) return;
  const auto busy = static_cast<int>(std::min<std::size_t>(threads, tasks.size()));
  while (std::ssize(workers_) < busy) workers_.emplace_back(process, watch_);
  const auto run_one = [&](std::size_t k, int thread) {
    Worker& worker = workers_[thread];
    worker.threads = threads / busy;
    worker.reported = 0;
    tasks[k] = run_task(std::move(tasks[k]), worker);
    worker.report(1);
  };
  share_out(tasks.size(), busy, run_one, [&] { watch_.poll(); });
}

// Task k goes to rank k, counted round and round.
void Workers::run_on_ranks(const std::string& kind, Runner run_task, std::vector<Bytes>& tasks, Stretch stretch) {
  Cluster* const cluster = current_cluster();
  const std::size_t ranks = std::min<std::size_t>(cluster ? cluster->size() : 1, tasks.size());
  std::vector<std::vector<Bytes>> shares(ranks);
  for (std::size_t k = 0; k < tasks.size(); ++k) shares[k % ranks].push_back(std::move(tasks[k]));
  watch_.begin(shares[0].size(), stretch.from, stretch.to);
  const auto own = [&] { run_here(run_task, shares[0]); };
  if (ranks == 1) {
    own();
  } else {
    const Bytes problem_bytes = Archive()(problem).take();
    std::vector<Bytes> requests;
    for (std::size_t rank = 1; rank < ranks; ++rank)
      requests.push_back(Archive()(problem_bytes, kind, shares[rank]).take());
    auto answers = ask_ranks(*cluster, requests, own, [&] { watch_.poll(); });
    for (std::size_t rank = 1; rank < ranks; ++rank) Archive(std::move(answers[rank - 1]))(shares[rank]);
  }
  for (std::size_t k = 0; k < tasks.size(); ++k) tasks[k] = std::move(shares[k % ranks][k / ranks]);
}

void Workers::run_anywhere(const std::string& kind, Runner run_task, std::vector<Bytes>& tasks, Stretch stretch) {
  std::vector<Bytes> open;
  std::vector<std::pair<std::size_t, std::uint64_t>> places;
  for (std::size_t k = 0; k < tasks.size(); ++k) {
    const std::uint64_t key = journal ? Digest()(fingerprint_, kind, tasks[k]).value() : 0;
    if (const Bytes* done = journal ? journal->find(key) : nullptr) {
      tasks[k] = *done;
    } else {
      open.push_back(std::move(tasks[k]));
      places.emplace_back(k, key);
    }
  }
  if (open.empty()) return;
  run_on_ranks(kind, run_task, open, stretch);
  for (std::size_t k = 0; k < open.size(); ++k) {
    if (journal) journal->add(Journal::Kind::task, places[k].second, open[k]);
    tasks[places[k].first] = std::move(open[k]);
  }
}

}  // namespace epijump::detail::inference
