#include "random/variates.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstring>

#include "random/samplers.hpp"

namespace epijump::detail::engine {
namespace {

/// A number of trials that is this near a whole one, as a share of it, is that one but for rounding.
constexpr double trials_rounding = 1e-12;

struct alignas(64) LaneRow {
  double& operator[](std::size_t lane) { return values[lane]; }
  double operator[](std::size_t lane) const { return values[lane]; }

  double values[block_lanes];
};

/// The arguments are those of a standard law, and 0 in the lanes that have nothing to draw.
class Variates {
 public:
  Variates(Streams& streams, std::size_t count) : streams_(streams), count_(count) {}

  LaneRow of(Family family, const LaneRow& a, const LaneRow& b, const LaneRow& c) {
    switch (family) {
      case Family::normal:
      case Family::lognormal:
      case Family::rounded_normal: return from_normal(family, a, b);
      case Family::uniform:
      case Family::loguniform: return from_uniform(family, a, b);
      case Family::beta: return beta(a, b);
      case Family::poisson: return sampled(Law::poisson, a, a);
      case Family::binomial: return binomial(a, b);
      case Family::negative_binomial: {
        const LaneRow mean = gamma(b, each([&](std::size_t i) { return b[i] > 0 ? a[i] / b[i] : 0; }));
        return sampled(Law::poisson, mean, mean);
      }
      case Family::beta_binomial:
        return binomial(a, beta(each([&](std::size_t i) { return b[i] * c[i]; }),
                                each([&](std::size_t i) { return (1 - b[i]) * c[i]; })));
      default: return gamma(a, b);
    }
  }

 private:
  template <class Value>
  LaneRow each(Value value) const {
    LaneRow row;
    for (std::size_t i = 0; i < count_; ++i) row[i] = value(i);
    std::fill(row.values + count_, row.values + padded(count_), 0.0);
    return row;
  }

  LaneRow sampled(Law law, const LaneRow& a, const LaneRow& b) {
    LaneRow row;
    sample(law, streams_, a.values, b.values, row.values, count_);
    return row;
  }

  LaneRow from_normal(Family family, const LaneRow& mean, const LaneRow& sd) {
    const LaneRow z = sampled(Law::normal, mean, sd);
    return each([&](std::size_t i) {
      const double x = mean[i] + sd[i] * z[i];
      return family == Family::normal      ? x
             : family == Family::lognormal ? std::exp(x)
                                           : std::max(std::floor(x + 0.5), 0.0);
    });
  }

  LaneRow from_uniform(Family family, const LaneRow& low, const LaneRow& high) {
    const LaneRow u = sampled(Law::uniform, low, high);
    return each([&](std::size_t i) {
      return family == Family::uniform ? std::lerp(low[i], high[i], u[i])
                                       : std::exp(std::lerp(std::log(low[i]), std::log(high[i]), u[i]));
    });
  }

  LaneRow gamma(const LaneRow& shape, const LaneRow& scale) {
    const LaneRow standard = sampled(Law::gamma, shape, scale);
    return each([&](std::size_t i) { return standard[i] * scale[i]; });
  }

  /// In logarithms, because a gamma variate of a small shape may underflow.
  LaneRow log_of_gamma(const LaneRow& shape) {
    const LaneRow raised = sampled(Law::gamma, each([&](std::size_t i) { return shape[i] + 1; }), shape);
    const LaneRow exponential = sampled(Law::exponential, shape, shape);
    return each([&](std::size_t i) { return std::log(raised[i]) - exponential[i] / shape[i]; });
  }

  LaneRow beta(const LaneRow& a, const LaneRow& b) {
    const LaneRow x = log_of_gamma(a);
    const LaneRow y = log_of_gamma(b);
    return each([&](std::size_t i) { return a[i] > 0 ? 1 / (1 + std::exp(y[i] - x[i])) : 0; });
  }

  LaneRow binomial(const LaneRow& n, const LaneRow& p) {
    const auto is_whole = [&](std::size_t i) { return std::abs(n[i] - std::round(n[i])) <= trials_rounding * n[i]; };
    const LaneRow whole = each([&](std::size_t i) { return is_whole(i) ? std::round(n[i]) : std::floor(n[i]); });
    const LaneRow successes = sampled(Law::trials, whole, p);
    const LaneRow last = sampled(Law::trials, each([&](std::size_t i) { return is_whole(i) ? 0 : 1; }), p);
    return each([&](std::size_t i) { return successes[i] + last[i] * (n[i] - whole[i]); });
  }

  Streams& streams_;
  std::size_t count_;
};

}  // namespace

void draw(Family family, const std::array<const double*, 3>& arguments, Streams& streams, double* result,
          std::size_t count) {
  assert(count <= block_lanes);
  LaneRow a, b, c, certain;
  for (LaneRow* row : {&a, &b, &c}) std::fill(row->values + count, row->values + padded(count), 0.0);
  const auto is_even = [&](const double* row) { return std::memcmp(row, row + 1, (count - 1) * sizeof(double)) == 0; };
  // Most often all lanes have the same law.
  const std::size_t alike = count > 0 && std::ranges::all_of(arguments, is_even) ? count : 1;
  LaneSet settled = 0;
  for (std::size_t i = 0; i < count; i += alike) {
    const ProbabilityLaw given{family, {arguments[0][i], arguments[1][i], arguments[2][i]}};
    ProbabilityLaw standard = given.fault() ? ProbabilityLaw{Family::exact, {NAN}} : given.standard();
    if (standard.family == Family::exact) {
      settled |= first_lanes(alike) << i;
      std::fill_n(&certain[i], alike, standard.arguments[0]);
      standard.arguments = {};
    }
    std::fill_n(&a[i], alike, standard.arguments[0]);
    std::fill_n(&b[i], alike, standard.arguments[1]);
    std::fill_n(&c[i], alike, standard.arguments[2]);
  }
  const Family drawn = family == Family::lognormal_by_mean ? Family::lognormal : family;
  std::copy_n(Variates(streams, count).of(drawn, a, b, c).values, count, result);
  for_each_lane(settled, [&](std::size_t i) { result[i] = certain[i]; });
}

double draw(const ProbabilityLaw& law, const Stream& stream) {
  thread_local Streams streams;
  streams.set(0, stream);
  double result = 0;
  draw(law.family, {law.arguments.data(), &law.arguments[1], &law.arguments[2]}, streams, &result, 1);
  return result;
}

}  // namespace epijump::detail::engine
