#include "ensemble/remote_ranks.hpp"

#include <fmt/format.h>

#include <thread>

#include "engine/work_limit.hpp"
#include "ensemble/worker_pool.hpp"

namespace epijump {

using detail::engine::Archive;

// These are in the namespace of their types, where Archive looks for them.
void transfer(Archive& archive, Origin& origin) { archive(origin.file, origin.line); }
void transfer(Archive& a, Quantity& x) { a(x.name, x.value.over, x.value.entries, x.origin); }
void transfer(Archive& a, Transition& x) { a(x.name, x.rule, x.origin); }
void transfer(Archive& a, Dimension& x) { a(x.name, x.labels, x.columns); }
void transfer(Archive& a, Link& x) { a(x.from, x.to, x.value); }
void transfer(Archive& a, Matrix& x) { a(x.name, x.over, x.links, x.normalize_rows); }
void transfer(Archive& a, Mobility& x) { a(x.over, x.links, x.unit, x.balance, x.scale, x.moves, x.origin); }
void transfer(Archive& a, Series& x) { a(x.name, x.times, x.values, x.interpolation, x.over); }
void transfer(Archive& a, Event& x) {
  a(x.name, x.at, x.every, x.when, x.set, x.once, x.at_start, x.origin, x.delay, x.cancel, x.let);
}
void transfer(Archive& archive, Draws& draws) { archive(draws.names, draws.rows); }
void transfer(Archive& archive, Model& model) {
  archive(model.infected, model.infections, model.groups, model.matrices, model.parameters, model.compartments,
          model.definitions, model.transitions, model.mobility, model.series, model.events, model.run.t_end,
          model.run.every, model.run.runs, model.run.method, model.run.start, model.run.start_date, model.run.time_unit,
          model.run.dt, model.more_mobility, model.waits, model.priors, model.observations, model.negative_rates);
}
void transfer(Archive& archive, Options& options) {
  archive(options.method, options.runs, options.threads, options.t_end, options.every, options.dt, options.scale,
          options.by, options.observe, options.first_run, options.draw, options.draws, options.fix);
}

}  // namespace epijump

namespace epijump::detail::engine {
namespace {

enum class Kind : std::uint8_t {
  job,
  merged,
  stop,
  quit,
  chunk,
  warning,
  failure,
  out_of_work,
  stopped,
  request,
  answer
};

template <class... Parts>
Bytes message(Kind kind, const Parts&... parts) {
  return Archive()(kind, parts...).take();
}

Kind kind_of(Archive& received) {
  Kind kind{};
  received(kind);
  return kind;
}

void tell_all(Cluster& cluster, const Bytes& bytes) {
  for (int rank = 1; rank < cluster.size(); ++rank) cluster.send(rank, bytes);
}

// A blocking receive would spin, and take a core from whatever else rank 0 is doing.
Bytes await_bytes(
    Cluster& cluster, const std::function<void()>& idle = [] {}) {
  constexpr std::chrono::microseconds between_polls(200);
  for (;; std::this_thread::sleep_for(between_polls)) {
    if (auto bytes = cluster.poll()) return std::move(*bytes);
    idle();
  }
}

Archive await(Cluster& cluster) { return Archive(await_bytes(cluster)); }

/// Returns when rank 0 says stop, which sets `stopped`.
void do_share(Cluster& cluster, Archive& order, bool& stopped) {
  Model model;
  Options options;
  std::vector<std::string> variable;
  Chunking chunking;
  std::int64_t first = 0;
  order(model, options, options.outcomes, variable, chunking, first);

  Monitor monitor(options);
  Job job(model, options, monitor, {variable});
  double work_limit = 0;
  order(job.seed, job.starts, job.layout, work_limit);
  WorkerPool pool(job, chunking, first + cluster.rank(), cluster.size(),
                  options.threads > 0 ? options.threads : cluster.threads());
  pool.merged_up_to(first);
  pool.work(work_limit, [&] {
    for (const Chunk& chunk : pool.take_finished()) cluster.send(0, message(Kind::chunk, chunk, chunk.work));
    for (const auto& warning : pool.take_warnings()) cluster.send(0, message(Kind::warning, warning));
    while (!stopped) {
      auto bytes = cluster.poll();
      if (!bytes) break;
      Archive received(std::move(*bytes));
      stopped = kind_of(received) == Kind::stop;
      if (!stopped) {
        received(first);
        pool.merged_up_to(first);
      }
    }
    return stopped;
  });
}

void answer(Cluster& cluster, Archive& order, const RequestServer& server, bool& stopped) {
  Bytes request;
  order(request);
  const Bytes reply = server(std::move(request), cluster.threads(), [&] {
    stopped = stopped || cluster.poll().has_value();
    return !stopped;
  });
  cluster.send(0, message(Kind::answer, cluster.rank(), reply));
}

/// Of the ranks from 1 to `last`, whatever else they still send is dropped.
void stop_ranks(Cluster& cluster, int last) {
  for (int rank = 1; rank <= last; ++rank) cluster.send(rank, message(Kind::stop));
  for (int running = last; running > 0;) running -= static_cast<Kind>(await_bytes(cluster)[0]) == Kind::stopped;
}

std::vector<Bytes> await_answers(Cluster& cluster, std::size_t count, const std::function<void()>& idle) {
  std::vector<Bytes> answers(count);
  for (std::size_t k = 0; k < count; ++k) {
    Archive received(await_bytes(cluster, idle));
    if (kind_of(received) != Kind::answer) {
      std::string cause;
      received(cause);
      throw RunError(cause);
    }
    int rank = 0;
    received(rank);
    received(answers[rank - 1]);
  }
  return answers;
}

}  // namespace

std::vector<Bytes> ask_ranks(Cluster& cluster, const std::vector<Bytes>& requests, const std::function<void()>& own,
                             const std::function<void()>& idle) {
  const auto last = static_cast<int>(requests.size());
  for (int rank = 1; rank <= last; ++rank) cluster.send(rank, message(Kind::request, requests[rank - 1]));
  std::vector<Bytes> answers;
  try {
    own();
    answers = await_answers(cluster, requests.size(), idle);
  } catch (...) {
    stop_ranks(cluster, last);
    throw;
  }
  stop_ranks(cluster, last);
  return answers;
}

Cluster*& current_cluster() {
  static thread_local Cluster* cluster = nullptr;
  return cluster;
}

void serve(Cluster& cluster, const RequestServer& server) {
  for (;;) {
    Archive order = await(cluster);
    const Kind kind = kind_of(order);
    if (kind == Kind::quit) return;
    bool stopped = false;
    try {
      kind == Kind::job ? do_share(cluster, order, stopped) : answer(cluster, order, server, stopped);
    } catch (const OutOfWork& error) {
      cluster.send(0, message(Kind::out_of_work, std::string(error.what())));
    } catch (const std::exception& error) {
      cluster.send(0, message(Kind::failure, fmt::format("{} (on rank {})", error.what(), cluster.rank())));
    }
    while (!stopped) {
      Archive received = await(cluster);
      stopped = kind_of(received) == Kind::stop;
    }
    cluster.send(0, message(Kind::stopped));
  }
}

void dismiss(Cluster& cluster) { tell_all(cluster, message(Kind::quit)); }

RemoteRanks::RemoteRanks(Cluster& cluster, const Job& job, const Options& options, const Chunking& chunking,
                         std::int64_t first, double work_limit)
    : cluster_(cluster), announced_(first) {
  // No other rank reads a file.
  Options settled = options;
  settled.t_end = job.grid.times.back();
  if (job.draws && job.draws->table) {
    settled.draw.clear();
    settled.draws = job.draws->table;
  }
  tell_all(cluster, message(Kind::job, job.model, settled, job.infections.has_value(), job.variable, chunking, first,
                            job.seed, job.starts, job.layout, work_limit));
}

RemoteRanks::~RemoteRanks() { stop_ranks(cluster_, cluster_.size() - 1); }

std::vector<Chunk> RemoteRanks::collect(Monitor& monitor) {
  std::vector<Chunk> chunks;
  while (auto bytes = cluster_.poll()) {
    Archive received(std::move(*bytes));
    const Kind kind = kind_of(received);
    std::string text;
    if (kind == Kind::chunk) {
      Chunk& chunk = chunks.emplace_back();
      received(chunk, chunk.work);
    } else {
      received(text);
    }
    if (kind == Kind::out_of_work) throw OutOfWork();
    if (kind == Kind::warning) monitor.warn(text);
    if (kind == Kind::failure) throw RunError(text);
  }
  return chunks;
}

// A window holds at least two chunks for each rank, so an announcement after each round keeps them all busy.
void RemoteRanks::merged_up_to(std::int64_t chunk) {
  if (chunk - announced_ >= cluster_.size()) tell_all(cluster_, message(Kind::merged, announced_ = chunk));
}

}  // namespace epijump::detail::engine
