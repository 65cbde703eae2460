#include "theory/search.hpp"

#include <algorithm>
#include <random>
#include <set>
#include <utility>

#include "theory/conservation.hpp"
#include "theory/on_surface.hpp"
#include "theory/settle.hpp"

namespace epijump::detail::analysis {
namespace {

/// Beyond this many separate strains or regions, the sets of them are too many to try.
constexpr std::size_t max_separate = 5;
/// The share of its group's population that an entry is given, to see what it sets going.
constexpr double seed_share = 0.01;
/// The shares of the susceptible that are infected, to find what attracts from few cases and from many.
constexpr double small_outbreak = 1e-3;
constexpr double large_outbreak = 0.5;
/// Newton's method aims at rounding, and after many rounds settles for a hundred times that.
constexpr int most_newton_rounds = 80;
constexpr int exacting_rounds = 60;
constexpr double exact_balance = 1e-14;
constexpr double close_balance = 1e-12;
/// In the logarithm of a count: the longest step, and the distance at which it has run off to zero or infinity.
constexpr double longest_log_step = 2;
constexpr double farthest_log = 70;
/// The drift at a root, as a share of the turnover, with the equations that the totals stood in for.
constexpr double verified_rest = 1e-9;
/// A direction in which the logarithmic imbalance has less slope than this is one of a continuum.
constexpr double flat_slope = 1e-9;
/// Two states are one if they agree to this share. A double root is found to only half the digits of a simple one.
constexpr double same_share = 1e-5;
/// Starts have prevalences from this one up. A root with less than the second is the disease-free state.
constexpr double least_start_prevalence = 1e-9;
constexpr double least_root_prevalence = 1e-12;

/// The starts that a support of this size can afford, since each round costs the cube of the size.
struct Starts {
  int even, random;
};
constexpr Starts starts_for(Index size) {
  if (size <= 12) return {12, 24};
  if (size <= 50) return {12, 8};
  return {size <= 150 ? 12 : 3, 0};
}

/// The entries that turn positive when the seeds are added to `base`, tallies aside.
Indices support_of(VectorField& field, const Vector& base, const Indices& seeds) {
  const Vector sizes = seed_share * typical_sizes(field, base);
  Vector x = scatter(base, seeds, gather(sizes, seeds));
  for (bool grew = true; std::exchange(grew, false);) {
    const Vector slope = field.drift(x);
    for (const Index i : field.all()) {
      if (x[i] == 0 && slope[i] > 0) {
        x[i] = sizes[i];
        grew = true;
      }
    }
  }
  return where(field.size(), [&](Index i) { return x[i] != 0 && !field.is_tally(i); });
}

/// Newton's method on log(inflow / outflow) as a function of the logarithms of the counts. Rates are mostly products,
/// so this is nearly linear over many decades, and the disease-free state, with 0 = 0, is no root of it.
class LogNewton {
 public:
  LogNewton(VectorField& field, const Vector& base, const Indices& support)
      : field_(field),
        totals_(field, base, support),
        rates_(where(field.jumps().cols(), [](Index) { return true; })),
        jumps_(submatrix(field.jumps(), support, rates_)),
        base_(base),
        levels_(product(totals_.weights, Dense(gather(base, support)))) {
    for (const Index i : field.all()) base_[i] = field.is_tally(i) ? base[i] : 0;
  }

  std::optional<Vector> solve_from(Vector x) {
    const Vector start = x;
    for (int round = 0; round < most_newton_rounds; ++round) {
      budget_.check();
      Dense slopes;
      const Vector gaps = imbalance(x, slopes);
      if (!gaps.allFinite() || !slopes.allFinite()) break;
      if (gaps.lpNorm<Eigen::Infinity>() <= (round < exacting_rounds ? exact_balance : close_balance))
        return scatter(base_, totals_.entries, x);
      constexpr double shift = 1e-13;  // Picks one point where the equilibria form a continuum.
      slopes.diagonal().array() -= shift;
      const Vector step = solve(slopes, -gaps);
      x.array() *= (step * std::min(1.0, longest_log_step / step.lpNorm<Eigen::Infinity>())).array().exp();
      if (!(x.cwiseQuotient(start).array().log().abs() < farthest_log).all()) break;
    }
    return std::nullopt;
  }

  /// A total that is conserved on one side of a surface only leaves a continuum of roots there, and the path decides
  /// among them. Nor does the iteration know the weights on a surface.
  bool is_isolated(const Vector& state) {
    if (!held_conditions(field_, state).empty()) return false;
    Dense slopes;
    imbalance(gather(state, totals_.entries), slopes);
    return null_space(slopes, flat_slope).cols() == 0;
  }

 private:
  Vector imbalance(const Vector& x, Dense& slopes) {
    const Vector state = scatter(base_, totals_.entries, x);
    const Vector rates = field_.rates(state);
    Vector in = Vector::Zero(x.size());
    Vector out = in;
    for_entries(jumps_, [&](Index i, Index k, double amount) {
      (amount * rates[k] > 0 ? in : out)[i] += std::abs(amount * rates[k]);
    });
    const auto two_sided = [&](Index i) { return in[i] > 0 && out[i] > 0; };
    const Sparse weighted = mapped(jumps_, [&](Index i, Index k, double amount) {
      return two_sided(i) ? amount / (amount * rates[k] > 0 ? in : out)[i] : amount;
    });
    slopes = dense(product(weighted, submatrix(field_.rate_slopes(state), rates_, totals_.entries))) * x.asDiagonal();

    // A net flow has no two sides to compare, and a conserved total stands in for its pivot's equation.
    Vector gaps(x.size());
    for (Index i = 0; i < x.size(); ++i) gaps[i] = two_sided(i) ? std::log(in[i] / out[i]) : in[i] - out[i];
    std::vector<bool> relative(x.size());
    for (Index i = 0; i < x.size(); ++i) relative[i] = two_sided(i);
    for (Index row = 0; row < totals_.count(); ++row) {
      const Index i = totals_.pivots[row];
      const Vector terms = totals_.weights.row(row).transpose().cwiseProduct(x);
      relative[i] = terms.minCoeff() >= 0 && levels_[row] > 0;
      gaps[i] = relative[i] ? std::log(terms.sum() / levels_[row]) : terms.sum() - levels_[row];
      slopes.row(i) = terms / (relative[i] ? terms.sum() : 1);
    }
    for (Index i = 0; i < x.size(); ++i) {
      const double size = slopes.row(i).lpNorm<1>();
      if (!relative[i] && size > 0) {
        gaps[i] /= size;
        slopes.row(i) /= size;
      }
    }
    return gaps;
  }

  VectorField& field_;
  Conservation totals_;
  Indices rates_;
  Sparse jumps_;
  Vector base_, levels_;
  SlidingBudget budget_{field_};
};

/// Starts from low prevalences up to nearly all, first evenly and then at random.
void search_support(VectorField& field, const Vector& base, const Indices& support, std::vector<Vector>& found) {
  const Index size = std::ssize(support);
  if (size == 0) return;
  LogNewton newton(field, base, support);
  const Vector sizes = gather(typical_sizes(field, base), support);
  const Vector present = gather(base, support).cwiseAbs();
  const auto [even_starts, random_starts] = starts_for(size);
  std::mt19937_64 random;
  const auto uniform = [&] { return std::ldexp(static_cast<double>(random()), -64); };
  for (int attempt = 0; attempt < even_starts + random_starts; ++attempt) {
    const double prevalence = 0.5 * std::pow(least_start_prevalence, std::pow(attempt / (even_starts - 1.0), 2));
    Vector x(size);
    for (Index k = 0; k < size; ++k) {
      const bool usual = present[k] > 0 && !field.is_infected(support[k]);
      x[k] = attempt >= even_starts ? sizes[k] * std::pow(10, 1 - 6 * uniform())
             : usual                ? present[k] * (1 - prevalence)
                                    : sizes[k] * prevalence;
    }
    const auto state = newton.solve_from(x);
    if (!state || !field.at_rest(*state, verified_rest)) continue;
    if (field.switched() && !newton.is_isolated(*state)) continue;
    // At R0 = 1 exactly, the iteration creeps towards the disease-free state until rounding stops it.
    const Vector cases = gather(*state, field.infected());
    if (cases.size() == 0 || cases.sum() > least_root_prevalence * sizes.minCoeff()) found.push_back(*state);
  }
}

/// The search leaves tallies at their start, so a total that includes some may fall short, but never be exceeded.
bool breaks_totals(const VectorField& field, const Conservation& totals, const Vector& base, const Vector& x) {
  for (const auto weights : totals.weights.rowwise()) {
    const double excess = weights.dot(x - base);
    if (std::abs(excess) <= same_share * weights.cwiseAbs().dot(x.cwiseAbs() + base.cwiseAbs())) continue;
    const auto makes_up = [&](Index i) { return field.is_tally(i) && weights[i] * excess < 0; };
    if (std::ranges::none_of(field.all(), makes_up)) return true;
  }
  return false;
}

Indices united(Indices a, const Indices& b) {
  a.insert(a.end(), b.begin(), b.end());
  std::ranges::sort(a);
  a.erase(std::unique(a.begin(), a.end()), a.end());
  return a;
}

/// The supports that one infected entry can start and then keep refilling: one for each strain or separate region.
std::vector<Indices> self_sustaining(VectorField& field, const Vector& base, const Indices& seeds) {
  const Vector sizes = seed_share * typical_sizes(field, base);
  std::set<Indices> supports;
  for (const Index seed : seeds) {
    const Indices support = support_of(field, base, {seed});
    if (supports.contains(support)) continue;
    const Vector rates = field.rates(scatter(base, support, gather(sizes, support)));
    bool refilled = false;
    for (Index k = 0; k < rates.size(); ++k) {
      const double amount = rates[k] == 0 ? 0 : field.jumps().coeff(seed, k);
      refilled = refilled || amount * rates[k] > 0 || (amount != 0 && field.channel_of(k).net);
    }
    if (refilled) supports.insert(support);
  }
  return {supports.begin(), supports.end()};
}

/// Fires each new infection for this share of what is left of its source, which keeps the conserved totals.
Vector with_outbreak(VectorField& field, Vector x, double share) {
  for (Index k = 0; k < field.jumps().cols(); ++k) {
    if (field.channel_of(k).infections == 0) continue;
    double room = INFINITY;
    for (Sparse::InnerIterator jump(field.jumps(), k); jump; ++jump) {
      if (jump.value() < 0) room = std::min(room, x[jump.row()] / -jump.value());
    }
    if (std::isinf(room)) room = field.population(x)[k % field.groups()];
    for (Sparse::InnerIterator jump(field.jumps(), k); jump; ++jump) x[jump.row()] += share * room * jump.value();
  }
  return x;
}

}  // namespace

std::vector<Vector> equilibria_on_surfaces(VectorField& field, const Vector& base) {
  std::vector<Vector> found;
  for (const double share : {small_outbreak, large_outbreak}) {
    try {
      const Vector x = settle(field, with_outbreak(field, base, share), field.all()).state;
      if (!held_conditions(field, x).empty()) found.push_back(x);
    } catch (const NotApplicable&) {
      break;  // A path that never rests takes all the work allowed, and the next is likely to do so too.
    }
  }
  return found;
}

Search find_equilibria(VectorField& field, const Vector& base, const Indices& invaders) {
  const Vector people = field.population(base);
  Indices seeds = field.infected();
  if (people.any()) std::erase_if(seeds, [&](Index i) { return people[i % field.groups()] == 0; });
  const std::vector<Indices> separate = self_sustaining(field, base, seeds);

  Search search{.abridged = separate.size() > max_separate};
  std::vector<Indices> sets{{}};
  if (search.abridged) {
    sets.push_back(seeds);
    sets.emplace_back();
    for (const Index k : invaders) sets.back().push_back(field.infected()[k]);
  } else {
    for (const Indices& part : separate) {
      for (std::size_t k = 0, before = sets.size(); k < before; ++k) sets.push_back(united(sets[k], part));
    }
  }
  std::set<Indices> supports;
  for (const Indices& set : sets) supports.insert(support_of(field, base, set));
  for (const Indices& support : supports) {
    const bool infected = std::ranges::any_of(support, [&](Index i) { return field.is_infected(i); });
    try {
      if (infected || field.infected().empty()) search_support(field, base, support, search.states);
    } catch (const NotApplicable& reason) {
      search.cut_short = reason.what();
      break;
    }
  }
  if (!search.states.empty()) {
    const Conservation totals(field, base, field.all());
    std::erase_if(search.states, [&](const Vector& x) { return breaks_totals(field, totals, base, x); });
  }
  return search;
}

bool same_state(const VectorField& field, const Vector& a, const Vector& b) {
  return std::ranges::all_of(field.all(), [&](Index i) {
    return field.is_tally(i) || std::abs(a[i] - b[i]) <= same_share * std::max(std::abs(a[i]), std::abs(b[i]));
  });
}

}  // namespace epijump::detail::analysis
