#include "inference/ranks.hpp"

#include "fit/chain.hpp"
#include "fit/climb.hpp"
#include "fit/iterated_filtering.hpp"
#include "likelihood/workers.hpp"

namespace epijump::detail::inference {
namespace {

template <class... Tasks>
Workers::Runner runner_of_kind(const std::string& kind) {
  const std::map<std::string, Workers::Runner> runners{{Tasks::kind, Workers::runner<Tasks>}...};
  return runners.at(kind);
}

/// Most requests are for the problem of the one before, which then stays prepared.
class TaskServer {
 public:
  Bytes answer(Bytes request, int threads, const std::function<bool()>& go_on) {
    Bytes problem_bytes;
    std::string kind;
    std::vector<Bytes> tasks;
    Archive(std::move(request))(problem_bytes, kind, tasks);
    options_.on_progress = [go_on](double /*fraction*/) { return go_on(); };
    watch_.begin(tasks.size(), 0, 1);
    if (!workers_ || problem_bytes != prepared_) {
      Problem problem;
      Archive{problem_bytes}(problem);
      if (problem.options.threads == 0) problem.options.threads = threads;
      workers_.emplace(std::move(problem), monitor_, watch_);
      prepared_ = std::move(problem_bytes);
    }
    workers_->run_here(runner_of_kind<Evaluation, Climb, ChainRun, FilteringPass>(kind), tasks);
    return Archive()(tasks).take();
  }

 private:
  Options options_;
  Monitor monitor_{options_};
  Watch watch_{monitor_};
  Bytes prepared_;
  std::optional<Workers> workers_;
};

}  // namespace

RequestServer request_server() { return std::bind_front(&TaskServer::answer, std::make_shared<TaskServer>()); }

}  // namespace epijump::detail::inference
