// How likely a model's data are. docs/reference/fitting.md says how each method finds that.
#pragma once

#include <epijump/engine/options.hpp>
#include <iosfwd>
#include <memory>

namespace epijump {

struct LikelihoodOptions {
  /// Of these, `method`, `seed`, `threads`, `dt`, `scale`, `max_states`, `fix` and the last three callbacks apply.
  Options simulation{};
  std::int64_t particles = 10'000;
  std::int64_t replicates = 1;  ///< Independent filters. A method without particles needs only one.
};

struct Likelihood {
  struct Row {
    double time;
    double log_likelihood;      ///< Of this row, given those before it.
    std::optional<double> ess;  ///< Of the particles' weights.
  };

  double log_likelihood = 0;  ///< The logarithm of the replicates' mean likelihood; minus infinity if that is zero.
  std::optional<double> se;   ///< 0 without particles. With them, it needs two replicates.
  std::vector<double> replicates;
  std::vector<Row> rows;  ///< They add up to the whole, and end with the first whose likelihood is zero.
  std::optional<Calendar> calendar;
  std::string method;
  std::optional<std::int64_t> particles;
  std::optional<std::uint64_t> seed;
  double seconds = 0;
  std::vector<std::string> warnings;
};

/// At the model's own values. Throws like `simulate`.
Likelihood likelihood(const Model& model, const LikelihoodOptions& options = {});

/// The log-likelihood as a function of the parameters, for a sampler or an optimiser of your own. The model is
/// prepared once. Calls take turns, and each has random numbers of its own, which follow from the seed.
class LogLikelihood {
 public:
  /// `names` are as Model::set takes them; by default, those that have a prior and are not fixed. Throws InputError.
  explicit LogLikelihood(const Model& model, const LikelihoodOptions& options = {},
                         const std::vector<std::string>& names = {});
  LogLikelihood(LogLikelihood&&) noexcept;
  LogLikelihood& operator=(LogLikelihood&&) noexcept;
  ~LogLikelihood();

  const std::vector<std::string>& names() const;
  /// The model's own.
  const std::vector<double>& values() const;
  /// Minus infinity for values with which the model cannot run; the first such call warns of the cause.
  double operator()(std::span<const double> values);
  /// Throws InputError if `names` were given.
  double log_prior(std::span<const double> values);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

std::string to_text(const Likelihood& likelihood);
std::string to_json(const Likelihood& likelihood);
/// As CSV.
void write_rows(std::ostream& out, const Likelihood& likelihood);

}  // namespace epijump
