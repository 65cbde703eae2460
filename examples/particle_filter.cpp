// A bootstrap particle filter: the likelihood of the boarding school's daily counts, for a few values of beta.
// The file has a header, then a row for each day from day 1, with the number of boys in bed in its second column.
#include <cmath>
#include <epijump/engine/stepper.hpp>
#include <epijump/models/files.hpp>
#include <fstream>
#include <iostream>
#include <numeric>
#include <random>

namespace {

/// A count is negative binomial around the number infected.
double chance_of(double count, double infected) {
  const double mean = infected + 0.1;
  const double size = 10;
  return std::exp(std::lgamma(count + size) - std::lgamma(size) - std::lgamma(count + 1) +
                  size * std::log(size / (size + mean)) + count * std::log(mean / (size + mean)));
}

double log_likelihood(const epijump::Stepper& start, const std::vector<double>& counts) {
  constexpr std::size_t size = 1'000;
  std::mt19937_64 random(1);
  std::vector<epijump::Stepper> particles{start};
  std::vector<double> weights{1};
  double total = 0;
  for (const double count : counts) {
    std::discrete_distribution<std::size_t> ancestor(weights.begin(), weights.end());
    std::vector<epijump::Stepper> offspring;
    weights.clear();
    for (std::size_t k = 0; k < size; ++k) {
      // A plain copy would repeat its siblings' future.
      epijump::Stepper& particle = offspring.emplace_back(particles[ancestor(random)].fork(k));
      particle.advance_until(particle.time() + 1);
      weights.push_back(chance_of(count, particle.value("I")));
    }
    total += std::log(std::accumulate(weights.begin(), weights.end(), 0.0) / size);
    if (std::isinf(total)) break;
    particles = std::move(offspring);
  }
  return total;
}

}  // namespace

int main(int argc, char** argv) {
  std::ifstream file(argc == 2 ? argv[1] : "");
  std::vector<double> counts;
  std::string cell;
  std::getline(file, cell);
  for (double count = 0; std::getline(file, cell, ',') >> count; std::getline(file, cell)) counts.push_back(count);
  if (counts.empty() || !file.eof()) {
    std::cerr << "usage: particle_filter COUNTS.csv\n";
    return 2;
  }
  epijump::Stepper start(epijump::load_model("boarding-school"), {.method = epijump::Method::ssa, .seed = 1});
  for (const double beta : {0.8, 1.2, 1.6, 2.0, 3.0, 4.0}) {
    start.set("beta", beta);
    std::cout << "log-likelihood at beta " << beta << ": " << log_likelihood(start, counts) << '\n';
  }
}
