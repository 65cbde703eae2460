// Short ways to write models and to read their analysis.
#pragma once

#include <fmt/format.h>

#include <epijump/epijump.hpp>
#include <random>

#include "support/catch.hpp"

/// The transitions are named t0, t1, ...
inline epijump::Model make_model(std::vector<std::string> infected, std::vector<epijump::Quantity> compartments,
                                 const std::vector<std::string>& rules) {
  epijump::Model model{.infected = std::move(infected), .compartments = std::move(compartments)};
  for (const auto& rule : rules) model.transitions.push_back({fmt::format("t{}", model.transitions.size()), rule});
  return model;
}

inline epijump::Model load_fixture(const std::string& name) { return epijump::load_model(fixture(name + ".toml")); }

inline Approx close_to(double value, double relative = 1e-6) { return Approx(value).epsilon(relative).margin(1e-12); }

/// The value of an optional, or an exception that fails the test.
template <class T>
const T& got(const std::optional<T>& result) {
  if (!result) throw std::logic_error("a result is missing");
  return *result;
}

inline std::string note_on(const std::vector<epijump::Note>& notes, const std::string& about) {
  std::string all;
  for (const auto& note : notes) all += note.about == about ? note.text : "";
  return all;
}

/// Random parameters that are the same on every platform.
class Dice {
 public:
  explicit Dice(std::uint64_t seed) : engine_(seed) {}

  /// Uniform in the logarithm.
  double between(double low, double high) { return low * std::pow(high / low, std::ldexp(engine_(), -64)); }
  int below(int count) { return static_cast<int>(engine_() % count); }
  /// Gives the model's parameter a random value, and returns it.
  double set(epijump::Model& model, const char* name, double low, double high) {
    const double value = between(low, high);
    model.set(name, value);
    return value;
  }

 private:
  std::mt19937_64 engine_;
};
