// What the copies of a Stepper share: the model, compiled up to some time and with some parameters free to change.
#pragma once

#include <map>
#include <mutex>
#include <set>

#include "run/run_queue.hpp"

namespace epijump::detail::engine {

/// Safe to use from several threads.
class StepperCore {
 public:
  /// Something that can be read from a state.
  struct Reading {
    std::string name;
    NodeId node;
    std::optional<std::size_t> slot;  ///< If the state holds it.
    enum class Kind { compartment, definition, firings, parameter } kind;
  };

  /// `options` has its method and seed filled in.
  StepperCore(const Model& model, const Options& options);
  ~StepperCore();

  /// The core that reaches time t, and the one whose states have a slot for the parameter. Each is compiled once.
  std::shared_ptr<const StepperCore> longer(double t) const;
  std::shared_ptr<const StepperCore> freeing(const std::string& parameter) const;

  const Job& job() const { return job_; }
  const std::vector<std::string>& groups() const { return groups_; }
  /// Throws InputError, with the nearest name.
  const Reading& reading(std::string_view name) const;
  std::vector<double> evaluate(const Reading& reading, double t, std::span<const double> state) const;

  /// The state at time 0, after its events.
  std::vector<double> start(std::uint64_t key) const;
  /// `key` picks the random stream. `altered` says that the state is not as the last segment left it.
  void advance(const Segment& segment, std::uint64_t key, bool altered) const;

 private:
  struct Source;
  struct Workspace;

  StepperCore(std::shared_ptr<Source> source, double horizon, std::vector<std::string> free);
  std::shared_ptr<const StepperCore> variant(double horizon, const std::vector<std::string>& free) const;
  void list_readings();
  std::unique_ptr<Workspace> take_workspace() const;

  std::shared_ptr<Source> source_;
  Job job_;
  SolverFactory solvers_;
  std::vector<std::string> groups_;
  std::vector<Reading> readings_;

  mutable std::mutex mutex_;
  mutable std::vector<std::unique_ptr<Workspace>> idle_;
  mutable std::map<std::pair<double, std::vector<std::string>>, std::shared_ptr<const StepperCore>> variants_;
};

}  // namespace epijump::detail::engine
