// What the parts of one fit share.
#pragma once

#include <epijump/inference/fit.hpp>

#include "likelihood/workers.hpp"

namespace epijump::detail::inference {

class FitJob {
 public:
  /// `bayesian` says whether the priors weigh the points, or only bound them. Throws InputError.
  FitJob(const Model& model, const FitOptions& given, bool bayesian);

  /// The same parameters under another method. Throws Unsupported.
  std::unique_ptr<Workers> under(Method method);
  void begin_stage(const std::string& name) const;

  /// Each point has random numbers of its own, which follow from `key`.
  std::vector<Evaluation> evaluate(Workers& by, const std::vector<Point>& points, const Precision& precision,
                                   std::uint64_t key, double work_limit = INFINITY, Stretch stretch = {});
  /// What is climbed: the log-likelihood, with the priors' density if the fit is Bayesian.
  double height(const Point& point, double log_likelihood);
  /// Passes on what the method has to say about one point.
  void warn_of_method_at(const Point& point, const Precision& precision);

  const FitOptions& options;
  const bool uses_priors;
  Monitor monitor;
  Watch watch;
  Workers workers;
  std::optional<Journal> journal;
  std::uint64_t seed = 0;
  std::size_t dimension;
};

/// Points that cost far more than those of the posterior are given up, lest one absurd proposal stall the fit.
double work_limit_for(double usual_work);

}  // namespace epijump::detail::inference
