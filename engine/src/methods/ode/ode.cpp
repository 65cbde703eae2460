#include "methods/ode/ode.hpp"

#include <boost/math/tools/minima.hpp>
#include <utility>

#include "methods/ode/ode_driver.hpp"
#include "run/path.hpp"

namespace epijump::detail::engine {
namespace {

class OdePath : public OdeDriver {
 public:
  OdePath(const Job& job, Monitor& monitor, const PathStart& start)
      : OdeDriver(job, monitor, start.state, 0), slope_(size_) {
    if (start.run) recorder_.use_noise(job.seed, *start.run);
  }

  Path solve() {
    path_.values.resize(job_.grid.size());
    path_.steps = follow();
    if (job_.infections) path_.outcome = tracker_.finish(job_.system, *job_.infections, at(job_.t_end).data());
    // On a plateau the highest point is decided by the integration error; the true path is still rising at the end.
    constexpr double plateau = 1e-8;
    if (auto& outcome = path_.outcome;
        outcome && outcome->peak_time > 0 && outcome->final_infected > outcome->peak * (1 - plateau))
      outcome->peak_time = job_.t_end;
    return std::move(path_);
  }

 private:
  void record(std::size_t time, std::span<const double> state) override {
    observe(job_.times[time], state, &path_.values[job_.grid.index(time, 0)]);
  }

  void passed(double from, double to) override {
    if (!job_.infections) return;
    const auto infected = [&](double t) { return infected_total(job_.system, at(t).data()); };
    drift(to, at(to), slope_);
    const bool was_rising = std::exchange(rising_, infected_total(job_.system, slope_.data()) > 0);
    if (was_rising && !rising_ && from < to) {
      constexpr int bits = 30;  // More than a maximum can be located to.
      const auto [t, negated] =
          boost::math::tools::brent_find_minima([&](double s) { return -infected(s); }, from, to, bits);
      tracker_.see(t, -negated);
    }
    // The ODE only approaches zero; an event alone can take it there.
    if (const double now = infected(to); now > 0 || (from == to && last_ > 0)) tracker_.see(to, now);
    last_ = infected(to);
  }

  Path path_;
  OutcomeTracker tracker_;
  std::vector<double> slope_;
  double last_ = 0;
  bool rising_ = false;
};

class OdeSegment : public OdeDriver {
 public:
  OdeSegment(const Job& job, Monitor& monitor, const Segment& segment)
      : OdeDriver(job, monitor, segment.state, 0, &segment), end_(segment.state) {}

 private:
  void record(std::size_t /*time*/, std::span<const double> state) override { std::ranges::copy(state, end_.begin()); }

  std::span<double> end_;
};

}  // namespace

void follow_ode(const Job& job, Monitor& monitor, const Segment& segment) {
  OdeSegment(job, monitor, segment).follow();
}

Path ode_path(const Job& job, Monitor& monitor, const PathStart& start) { return OdePath(job, monitor, start).solve(); }

}  // namespace epijump::detail::engine
