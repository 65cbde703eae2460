// Each law that a model can name, against Boost.Math.
#include "models/laws.hpp"

#include <boost/math/distributions/beta.hpp>
#include <boost/math/distributions/binomial.hpp>
#include <boost/math/distributions/gamma.hpp>
#include <boost/math/distributions/lognormal.hpp>
#include <boost/math/distributions/negative_binomial.hpp>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/poisson.hpp>
#include <boost/math/distributions/uniform.hpp>
#include <map>

#include "engine/simulation.hpp"
#include "random/variates.hpp"

namespace epijump::test {
namespace {

namespace math = boost::math;
using detail::models::Family;
using detail::models::ProbabilityLaw;
using Function = std::function<double(double)>;

std::vector<double> sorted_sample(const ProbabilityLaw& law) {
  constexpr std::size_t lanes = detail::engine::block_lanes;
  detail::engine::Streams streams;
  for (std::size_t lane = 0; lane < lanes; ++lane) streams.set(lane, detail::engine::Stream(11, lane));
  std::array<std::vector<double>, 3> rows;
  for (std::size_t k = 0; k < 3; ++k) rows[k].assign(lanes, law.arguments[k]);
  std::vector<double> sample(3000 * lanes);
  for (std::size_t i = 0; i < sample.size(); i += lanes)
    detail::engine::draw(law.family, {rows[0].data(), rows[1].data(), rows[2].data()}, streams, &sample[i], lanes);
  std::ranges::sort(sample);
  return sample;
}

void check_law(const ProbabilityLaw& law, const Function& density, const Function& below) {
  CAPTURE(law.text());
  REQUIRE(law.fault() == nullptr);
  const auto sample = sorted_sample(law);
  const auto size = static_cast<double>(sample.size());
  for (const double level : {0.001, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98, 0.999}) {
    const double x = sample[static_cast<std::size_t>(level * size)];
    CAPTURE(x);
    CHECK(std::exp(law.log_density(x)) == Approx(density(x)).epsilon(1e-9));
    const double p = std::min(below(x), 1.0);
    const auto share = static_cast<double>(std::ranges::upper_bound(sample, x) - sample.begin()) / size;
    CHECK(share == Approx(p).margin(sigmas * std::sqrt(p * (1 - p) / size) + 1 / size));
  }
  double sum = 0;
  for (const double x : sample) sum += x;
  CHECK(sum / size == Approx(law.mean()).margin(sigmas * std::sqrt(law.variance() / size)));
}

template <class Distribution>
void check_law(const ProbabilityLaw& law, const Distribution& theirs) {
  check_law(
      law, [&](double x) { return pdf(theirs, x); }, [&](double x) { return cdf(theirs, x); });
  CHECK(law.mean() == Approx(mean(theirs)).epsilon(1e-12));
  CHECK(law.variance() == Approx(variance(theirs)).epsilon(1e-12));
}

void check_law_of_counts(const ProbabilityLaw& law, const Function& probability) {
  check_law(law, probability, [&](double x) {
    double sum = 0;
    for (int k = 0; k <= x; ++k) sum += probability(k);
    return sum;
  });
}

TEST_CASE("the continuous laws have Boost's densities, moments and distribution functions") {
  check_law({Family::normal, {-3, 2}}, math::normal(-3, 2));
  check_law({Family::uniform, {-1, 4}}, math::uniform(-1, 4));
  check_law({Family::beta, {2.5, 7}}, math::beta_distribution<>(2.5, 7));
  check_law({Family::beta, {0.4, 0.9}}, math::beta_distribution<>(0.4, 0.9));
  check_law({Family::exponential, {3}}, math::gamma_distribution<>(1, 3));
  check_law({Family::gamma, {6, 2}}, math::gamma_distribution<>(9, 2.0 / 3));
  check_law({Family::gamma_by_shape, {0.2, 5}}, math::gamma_distribution<>(0.2, 5));
  check_law({Family::lognormal, {1, 0.5}}, math::lognormal(1, 0.5));
  check_law({Family::lognormal_by_mean, {2, 2}}, math::lognormal(std::log(2) / 2, std::sqrt(std::log(2))));
  const math::uniform logarithm(std::log(0.5), std::log(80));
  check_law(
      {Family::loguniform, {0.5, 80}}, [&](double x) { return pdf(logarithm, std::log(x)) / x; },
      [&](double x) { return cdf(logarithm, std::log(x)); });
}

TEST_CASE("the laws of counts have Boost's probabilities, moments and distribution functions") {
  for (const double mean : {0.3, 45.5, 20'000.0}) check_law({Family::poisson, {mean}}, math::poisson(mean));
  check_law({Family::binomial, {12, 0.8}}, math::binomial(12, 0.8));
  check_law({Family::binomial, {5000, 0.1}}, math::binomial(5000, 0.1));
  for (const double size : {0.5, 10.0, 3000.0})
    check_law({Family::negative_binomial, {30, size}}, math::negative_binomial(size, size / (size + 30)));
  check_law_of_counts({Family::beta_binomial, {40, 0.25, 8}}, [](double k) {
    return math::binomial_coefficient<double>(40, static_cast<unsigned>(k)) * math::beta(k + 2, 46 - k) /
           math::beta(2.0, 6.0);
  });
  const math::normal unrounded(2.2, 3);
  check_law_of_counts({Family::rounded_normal, {2.2, 3}},
                      [&](double k) { return cdf(unrounded, k + 0.5) - (k > 0 ? cdf(unrounded, k - 0.5) : 0); });
  check_law_of_counts({Family::exact, {4}}, [](double k) { return k == 4 ? 1.0 : 0.0; });
}

}  // namespace
}  // namespace epijump::test
