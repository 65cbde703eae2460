// The multi-type branching process of an infection that is still rare.
#include <algorithm>

#include "theory/threshold.hpp"

namespace epijump::detail::analysis {
namespace {

/// At R0 = 1 Newton's method gains only one binary digit a round.
constexpr int most_extinction_rounds = 100;
constexpr double fixed_point_gap = 1e-15;
constexpr double least_extinction_step = 1e-12;

/// At this rate, one case of type `parent` is replaced by its offspring, which may include itself.
struct Branching {
  Index parent;
  double rate;
  std::vector<std::pair<Index, double>> offspring;  ///< Types and their numbers.
};

std::vector<Branching> branchings(VectorField& field, const Vector& disease_free) {
  const Indices rates = where(field.jumps().cols(), [](Index) { return true; });
  const Sparse jumps = submatrix(field.jumps(), field.infected(), rates);
  std::vector<Branching> all;
  for_entries(
      submatrix(field.rate_slopes(disease_free), rates, field.infected()), [&](Index k, Index parent, double rate) {
        Branching branching{parent, rate, {{parent, 1}}};
        for (Sparse::InnerIterator jump(jumps, k); jump; ++jump) {
          if (field.channel_of(k).travels) {
            // The column holds the mean jump, but a traveller goes to one place.
            if (jump.value() > 0) all.push_back({parent, rate * jump.value(), {{jump.row(), 1}}});
          } else if (jump.row() == parent) {
            branching.offspring[0].second += jump.value();
          } else {
            branching.offspring.emplace_back(jump.row(), jump.value());
          }
        }
        std::erase_if(branching.offspring, [](const auto& child) { return child.second == 0; });
        const auto is_count = [](const auto& child) {
          return child.second > 0 && child.second == std::floor(child.second);
        };
        if (field.channel_of(k).travels || jumps.col(k).nonZeros() == 0) return;
        if (field.channel_of(k).net || rate < 0 || !std::ranges::all_of(branching.offspring, is_count)) {
          throw NotApplicable("The transition '" + field.channel_of(k).name +
                              "' does not act on whole single cases, so the early outbreak is no branching process.");
        }
        all.push_back(std::move(branching));
      });
  return all;
}

}  // namespace

// Newton's method from q = 0 rises to the least fixed point (Esparza, Kiefer and Luttenberger, 2010).
double outbreak_probability(VectorField& field, const Vector& disease_free, const Vector& cases) {
  const auto all = branchings(field, disease_free);
  const Index types = cases.size();
  Vector q = Vector::Zero(types);
  Vector total_rate = q;
  for (const Branching& branching : all) total_rate[branching.parent] += branching.rate;
  for (int round = 0; round < most_extinction_rounds; ++round) {
    Vector gap = -q;
    Entries slopes;
    for (const auto& [parent, rate, offspring] : all) {
      const double share = rate / total_rate[parent];
      double all_die = share;
      for (const auto& [type, number] : offspring) {
        all_die *= std::pow(q[type], number);
        double slope = share * number;
        for (const auto& [other, count] : offspring) slope *= std::pow(q[other], count - (other == type));
        slopes.emplace_back(parent, type, slope);
      }
      gap[parent] += all_die;
    }
    if (gap.lpNorm<Eigen::Infinity>() <= fixed_point_gap) break;
    // The excess over 1 keeps the matrix regular where cases only move about and never end.
    constexpr double excess = 1e-13;
    const Vector step =
        LinearSolver(plus(diagonal(Vector::Constant(types, 1 + excess)), -1, sparse(types, types, slopes)))(gap);
    q = (q + step).cwiseMax(0).cwiseMin(1);
    if (step.lpNorm<Eigen::Infinity>() <= least_extinction_step) break;
  }
  double log_extinction = 0;
  for (Index type = 0; type < types; ++type) log_extinction += cases[type] > 0 ? cases[type] * std::log(q[type]) : 0;
  return -std::expm1(log_extinction) + 0.0;
}

}  // namespace epijump::detail::analysis
