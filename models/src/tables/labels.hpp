// Finds groups by their labels.
#pragma once

#include <epijump/models/model.hpp>
#include <unordered_map>

namespace epijump::detail::models {

/// A label also matches in another case, and a code without its leading zeros or with a ".0", which is what a
/// spreadsheet makes of it, and an age band written as an interval, unless that could mean two groups.
class Labels {
 public:
  /// `key` is the header of the column that the labels come from, if any.
  explicit Labels(std::string dimension, std::string key = {})
      : dimension_(std::move(dimension)), key_(std::move(key)) {}

  /// Throws InputError if the label is empty or taken.
  void add(std::string_view label, const Origin& origin);

  std::optional<std::size_t> find(std::string_view label) const;
  /// The same, and throws InputError if there is no such group.
  std::size_t position(std::string_view label, const Origin& origin) const;

  const std::string& dimension() const { return dimension_; }
  const std::string& key() const { return key_; }
  const std::vector<std::string>& all() const { return labels_; }
  std::size_t size() const { return labels_.size(); }

 private:
  std::string dimension_, key_;
  std::vector<std::string> labels_;
  std::vector<int> lines_;
  std::unordered_map<std::string, std::size_t> exact_;
  std::unordered_map<std::string, std::optional<std::size_t>> loose_;
};

/// "region 'city', age 'old'", of a combination of labels in which the last dimension varies fastest.
std::string describe_group(const std::vector<const Labels*>& over, std::size_t group);

/// Collects a value's formulas one group at a time.
class ValueBuilder {
 public:
  /// Throws InputError at `origin` if the dimensions have too many combinations.
  ValueBuilder(std::vector<const Labels*> over, const Origin& origin);

  /// Takes one label for each dimension. Throws InputError if one is unknown, or if the group already has a value.
  void set(const std::vector<std::string_view>& labels, Formula formula, const Origin& origin);
  /// Throws InputError at `origin` if a group has no value and there is no default.
  Value finish(const std::optional<Formula>& otherwise, const Origin& origin);

 private:
  std::vector<const Labels*> over_;
  std::vector<Formula> entries_;
  std::vector<int> lines_;  ///< 0 for a group without a value.
};

}  // namespace epijump::detail::models
