// Where the roots of a polynomial lie, by the Routh-Hurwitz test in exact arithmetic.
#pragma once

#include <span>
#include <string>
#include <vector>

namespace epijump {

struct RouthOptions {
  bool discrete = false;  ///< Test against the unit circle instead of the imaginary axis.
};

struct RouthTable {
  struct Row {
    /// What stood in this row before it was repaired, if the table is singular here.
    enum class Repair { none, zero_pivot, zero_row };

    int power = 0;
    std::vector<double> values;
    std::vector<std::string> exact;  ///< The same as integers or fractions.
    Repair repair = Repair::none;
  };

  bool discrete = false;
  std::vector<Row> rows;  ///< If `discrete`, of the polynomial in s after substituting z = (s + 1) / (s - 1).
  /// Roots with their multiplicities. If `discrete`: inside, on and outside the unit circle.
  int left = 0;
  int imaginary = 0;
  int right = 0;

  bool stable() const { return imaginary == 0 && right == 0; }
};

/// Coefficients from the highest power down, written like "3", "-0.1", "2.5e-7" or "1/3". Throws InputError.
RouthTable routh(const std::vector<std::string>& coefficients, const RouthOptions& options = {});

/// Each number stands for the shortest decimal that rounds to it, so 0.1 is one tenth.
RouthTable routh(std::span<const double> coefficients, const RouthOptions& options = {});

std::string to_text(const RouthTable& table);
std::string to_json(const RouthTable& table);

}  // namespace epijump
