// What the files of this program share. A failed check is reported, and the program goes on.
#pragma once

#include <cmath>
#include <iostream>
#include <optional>
#include <stdexcept>
#include <string>

#define EXPECT(...) released::expect(static_cast<bool>(__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)

namespace epijump {}
/// Names stay qualified, so that those of a later release cannot collide with these.
namespace ej = epijump;

namespace released {

inline int failures = 0;

inline void expect(bool holds, const char* condition, const char* file, int line) {
  if (holds) return;
  ++failures;
  std::cerr << file << ':' << line << ": failed: " << condition << '\n';
}

inline bool within(double value, double expected, double distance = 1e-4) {
  return std::abs(value - expected) <= distance;
}

inline bool mentions(const std::string& text, const std::string& part) { return text.find(part) != std::string::npos; }

template <class T>
T present(const std::optional<T>& value) {
  if (!value) throw std::runtime_error("a released result is missing");
  return *value;
}

}  // namespace released
