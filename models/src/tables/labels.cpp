#include "tables/labels.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/text.hpp"
#include "models/spelling.hpp"
#include "models/system.hpp"

namespace epijump::detail::models {
namespace {

/// "01001" and "1001.0" give "1001". Empty if the label is not a whole number.
std::string bare_code(std::string_view label) {
  const std::size_t digits = std::ranges::find_if_not(label, is_digit) - label.begin();
  std::string_view rest = label.substr(digits);
  if (digits == 0 || (!rest.empty() && !skip_prefix(rest, {".", ","}))) return {};
  // Three zeros may be a group of thousands.
  if (rest.find_first_not_of('0') != std::string_view::npos || rest.size() == 3) return {};
  const std::size_t zeros = std::min(label.find_first_not_of('0'), digits - 1);
  return std::string(label.substr(zeros, digits - zeros));
}

/// "[0,20)" and "[0,19]" give "0-19", and "[65,Inf)" gives "65+". Empty if the label is no such band.
std::string age_band(std::string_view label) {
  if (!skip_prefix(label, {"["}) || !(label.ends_with(')') || label.ends_with(']'))) return {};
  const std::size_t comma = label.find(',');
  if (comma == std::string_view::npos) return {};
  const std::string low = bare_code(trim(label.substr(0, comma)));
  const std::string end = lower_case(trim(label.substr(comma + 1, label.size() - comma - 2)));
  const std::string high = bare_code(end);
  constexpr std::size_t most_digits = 9;
  if (low.empty()) return {};
  if (end.empty() || end == "inf") return low + "+";
  if (high.empty() || high.size() > most_digits) return {};
  const std::string last = std::to_string(std::stoi(high) - (label.ends_with(')') ? 1 : 0));
  return last == low ? low : low + "-" + last;
}

/// What two spellings of one label have in common. macOS writes "ö" as "o" and a combining mark.
std::string loose_form(std::string_view label) {
  if (auto code = bare_code(label); !code.empty()) return code;
  if (auto band = age_band(label); !band.empty()) return band;
  // For the letters from U+00E0 on: the plain letter, and the last byte of its mark.
  constexpr std::string_view letters = "aaaaaa?ceeeeiiii?nooooo??uuuuy?y";
  constexpr std::string_view marks =
      "\x80\x81\x82\x83\x88\x8a?\xa7\x80\x81\x82\x88\x80\x81\x82\x88"
      "?\x83\x80\x81\x82\x83\x88??\x80\x81\x82\x88\x81?\x88";
  std::string form;
  for (const char c : lower_case(label)) {
    const std::size_t k = static_cast<unsigned char>(c) - std::size_t{0xa0};
    if (form.ends_with('\xc3') && k < letters.size() && letters[k] != '?') {
      form.back() = letters[k];
      form += {'\xcc', marks[k]};
    } else {
      form += c;
    }
  }
  return form;
}

}  // namespace

void Labels::add(std::string_view label, const Origin& origin) {
  if (label.empty()) throw InputError(origin, fmt::format("the {} of this row is missing", dimension_));
  if (size() == max_groups) throw InputError(origin, fmt::format("more than the limit of {} groups", max_groups));
  if (const auto [entry, added] = exact_.emplace(label, size()); !added) {
    throw InputError(origin, fmt::format("duplicate {} '{}'; it is also on line {}", dimension_, excerpt(label),
                                         lines_[entry->second]));
  }
  if (const auto [entry, added] = loose_.emplace(loose_form(label), size()); !added) entry->second.reset();
  labels_.emplace_back(label);
  lines_.push_back(origin.line);
}

std::optional<std::size_t> Labels::find(std::string_view label) const {
  if (const auto entry = exact_.find(std::string(label)); entry != exact_.end()) return entry->second;
  const auto entry = loose_.find(loose_form(label));
  return entry == loose_.end() ? std::nullopt : entry->second;
}

std::size_t Labels::position(std::string_view label, const Origin& origin) const {
  if (const auto found = find(label)) return *found;
  if (label.empty()) throw InputError(origin, fmt::format("the {} of this row is missing", dimension_));
  if (!loose_.contains(loose_form(label))) throw InputError(origin, unknown(dimension_, excerpt(label), labels_));
  throw InputError(origin, fmt::format("{} '{}' is ambiguous: several differ from it only in case or zeros", dimension_,
                                       excerpt(label)));
}

ValueBuilder::ValueBuilder(std::vector<const Labels*> over, const Origin& origin) : over_(std::move(over)) {
  std::size_t groups = 1;
  for (const Labels* labels : over_) {
    groups *= labels->size();
    if (groups > max_groups) throw InputError(origin, fmt::format("more than the limit of {} groups", max_groups));
  }
  entries_.resize(groups);
  lines_.resize(groups);
}

void ValueBuilder::set(const std::vector<std::string_view>& labels, Formula formula, const Origin& origin) {
  std::size_t group = 0;
  for (std::size_t d = 0; d < over_.size(); ++d) {
    group = group * over_[d]->size() + over_[d]->position(labels[d], origin);
  }
  if (lines_[group] > 0) {
    throw InputError(origin,
                     fmt::format("duplicate {}; it is also on line {}", describe_group(over_, group), lines_[group]));
  }
  entries_[group] = std::move(formula);
  lines_[group] = std::max(origin.line, 1);
}

Value ValueBuilder::finish(const std::optional<Formula>& otherwise, const Origin& origin) {
  for (std::size_t group = 0; group < entries_.size(); ++group) {
    if (lines_[group] > 0) continue;
    if (!otherwise) {
      throw InputError(origin,
                       fmt::format("the value for {} is missing; give it, or a default", describe_group(over_, group)));
    }
    entries_[group] = *otherwise;
  }
  std::vector<std::string> dimensions(over_.size());
  std::ranges::transform(over_, dimensions.begin(), &Labels::dimension);
  return {std::move(dimensions), std::move(entries_)};
}

std::string describe_group(const std::vector<const Labels*>& over, std::size_t group) {
  std::string text;
  for (auto d = over.size(); d-- > 0; group /= over[d]->size()) {
    const std::string label = excerpt(over[d]->all()[group % over[d]->size()]);
    text.insert(0, fmt::format("{}{} '{}'", d > 0 ? ", " : "", over[d]->dimension(), label));
  }
  return text;
}

}  // namespace epijump::detail::models
