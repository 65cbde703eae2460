// A sparse matrix over one dimension, acting on values that are laid out over all dimensions.
#pragma once

#include <cstdint>
#include <epijump/models/model.hpp>
#include <span>
#include <vector>

namespace epijump::detail::models {

/// Group g has label (g / stride) % labels along the dimension, and is coupled only to groups that share its other
/// labels. A region x age model therefore stores each of its matrices once.
class Coupling {
 public:
  /// Repeated links add up, and zeros are dropped. Each row lists its largest entries first.
  Coupling(std::vector<Link> links, std::size_t labels, std::size_t stride, std::size_t groups);

  Coupling transposed() const;
  std::vector<Link> links() const;

  std::size_t labels() const { return starts_.size() - 1; }
  std::size_t stride() const { return stride_; }
  std::size_t label_of(std::size_t group) const {
    // Some processors divide 64-bit numbers very slowly.
    if (labels() == groups_) return group;
    return static_cast<std::uint32_t>(group) / static_cast<std::uint32_t>(stride_) %
           static_cast<std::uint32_t>(labels());
  }
  /// The number of entries of the matrix over all groups.
  std::size_t size() const { return values_.size() * (groups_ / labels()); }
  bool nonnegative() const { return nonnegative_; }

  /// Compressed rows: the entries of label i are at positions starts()[i] to starts()[i + 1].
  const std::vector<std::uint32_t>& starts() const { return starts_; }
  const std::vector<std::uint32_t>& columns() const { return columns_; }
  const std::vector<double>& values() const { return values_; }

  /// Calls visit(other group, entry) along the row of `group`.
  template <class Visit>
  void for_row(std::size_t group, Visit visit) const {
    const std::size_t label = label_of(group);
    const std::size_t first = group - label * stride_;
    for (auto e = starts_[label]; e < starts_[label + 1]; ++e) visit(first + columns_[e] * stride_, values_[e]);
  }

  /// The row of `group` times x.
  double dot(std::size_t group, const double* x) const;
  /// y = C x over all groups.
  void multiply(const double* x, double* y) const;

  /// An x and its y.
  struct Pair {
    const double* x;
    double* y;
  };

 private:
  std::vector<std::uint32_t> starts_, columns_;
  std::vector<double> values_;
  std::size_t stride_, groups_;
  bool nonnegative_ = true;
};

}  // namespace epijump::detail::models
