// Aligned storage for vector kernels.
#pragma once

#include <memory>
#include <new>

#include "simd/targets.hpp"

namespace epijump::detail::engine {

/// A zeroed matrix whose rows each start a cache line.
class Rows {
 public:
  Rows(std::size_t rows, std::size_t columns)
      : rows_(rows), stride_(padded(columns)), data_(new (alignment) double[rows * stride_ + widest_vector]()) {}

  double* operator[](std::size_t row) const { return data_.get() + row * stride_; }
  std::size_t rows() const { return rows_; }
  std::size_t stride() const { return stride_; }

  std::vector<const double*> pointers() const {
    std::vector<const double*> all(rows_);
    for (std::size_t row = 0; row < rows_; ++row) all[row] = (*this)[row];
    return all;
  }

  void copy_column(std::size_t from, std::size_t to) const {
    for (std::size_t row = 0; row < rows_; ++row) (*this)[row][to] = (*this)[row][from];
  }

 private:
  static constexpr std::align_val_t alignment{widest_vector * sizeof(double)};
  struct Free {
    void operator()(double* data) const { ::operator delete[](data, alignment); }
  };

  std::size_t rows_, stride_;
  std::unique_ptr<double[], Free> data_;
};

}  // namespace epijump::detail::engine
