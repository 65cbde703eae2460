// Runs a tape over a block of lanes with the latest result held in registers. Each instruction is a function that ends
// by calling the next (threaded code), which saves a loop for each, and many loads and stores.
#pragma once

#include "engine/namespace.hpp"
#include "models/tape.hpp"

namespace epijump::detail::engine {

/// Gives the same bits as the instructions do one by one.
class Chain {
 public:
  /// A row of the tape. A constant needs only one vector.
  struct Row {
    const double* data;
    bool constant;
  };
  /// The bits that say what an instruction does besides its operation.
  enum Form : unsigned {
    loads = 1,           ///< The held operand is not the result of the instruction before.
    stores = 2,          ///< Something other than the next instruction reads the result.
    holds_second = 4,    ///< The held operand is the second.
    other_constant = 8,  ///< The other of the first two operands is a constant.
    forms = 16
  };
  struct Link {
    void (*function)();  ///< Its true type depends on the vector target.
    const double *held, *other;
    Row third;
    double* out;
  };

  /// Whether the vector target has chains, with a link for each of the tape's operations.
  static bool can_run(const Tape& tape);

  /// `outs` has a pointer to each row that the tape writes.
  Chain(const Tape& tape, const std::function<Row(std::size_t)>& row_of, std::span<double* const> outs);

  /// Over all columns of a block.
  void run() const {
    for (const auto& stretch : stretches_) run_(stretch.data());
  }

 private:
  std::vector<std::vector<Link>> stretches_;
  void (*run_)(const Link*);
};

}  // namespace epijump::detail::engine
