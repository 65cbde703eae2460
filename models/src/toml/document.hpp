// A TOML document in file order, whose values know their line and report being of the wrong kind.
#pragma once

#include <epijump/models/model.hpp>
#include <memory>
#include <span>

namespace epijump::detail::models {

/// Every accessor throws InputError, with the key and the line, if the value is not what it asks for.
struct Entry {
  enum class Kind { table, list, text, number, boolean, date };

  Origin origin() const { return {*file, line}; }
  [[noreturn]] void fail(const std::string& cause) const;

  const std::string& as_text() const;
  double as_number() const;
  std::int64_t as_integer() const;
  bool as_boolean() const;
  Formula as_formula() const;
  /// A number, or a date with or without quotes.
  double as_time(const std::optional<Calendar>& calendar) const;
  bool is_date() const;
  std::span<const Entry> as_list() const;
  std::span<const Entry> as_table() const;
  /// A text, or a number as text.
  std::string as_label() const;
  /// These two also take a single element without its list.
  std::vector<std::string> as_names() const;
  std::vector<Formula> as_formulas() const;
  std::vector<double> as_numbers() const;
  /// The position of the text among `choices`.
  std::size_t as_choice(const std::vector<std::string>& choices) const;

  /// For a table: refuses any other key, naming the nearest.
  void allow(const std::vector<std::string>& keys) const;
  const Entry* find(std::string_view name) const;
  const Entry& require(std::string_view name) const;
  /// Empty if the key is absent.
  std::string text_of(std::string_view name) const;
  /// The only one of these keys that is present.
  const Entry& one_of(const std::vector<std::string>& keys) const;

  Kind kind = Kind::table;
  std::string key;  ///< An element of a list has the key of the list.
  std::string text;
  double number = 0;
  std::vector<Entry> children;
  std::shared_ptr<const std::string> file;
  int line = 0;
};

/// `text` is decoded. Quotes, minus signs and spaces pasted from a paper count as the plain ones.
Entry parse_document(std::string_view text, const std::string& file);

}  // namespace epijump::detail::models
