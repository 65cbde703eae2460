// From TOML text to a document. Only this file sees toml++.
#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>
#include <sstream>

#include "io/limits.hpp"
#include "io/text.hpp"
#include "toml/document.hpp"

namespace epijump::detail::models {
namespace {

/// The length of the string that starts the text, quotes included, or of as much as there is of it.
std::size_t string_length(std::string_view text) {
  const char quote = text[0];
  const std::string closing(text.starts_with(std::string(3, quote)) ? 3 : 1, quote);
  for (std::size_t i = closing.size(); i < text.size(); ++i) {
    if (text[i] == '\n' && closing.size() == 1) return i;
    if (text[i] == '\\' && quote == '"') {
      ++i;
    } else if (text.substr(i).starts_with(closing)) {
      return closing.size() == 1 ? i + 1 : std::min(text.find_first_not_of(quote, i), text.size());
    }
  }
  return text.size();
}

/// Copies a string whose opening quote was typeset, or whose closing one alone was.
void copy_typeset_string(std::string_view& text, std::string& plain, char quote) {
  plain += quote;
  while (!text.empty() && text[0] != '\n') {
    if (quote == '"' ? skip_prefix(text, {"”", "“", "\""}) : skip_prefix(text, {"’", "‘", "'"})) {
      plain += quote;
      return;
    }
    plain += text[0];
    text.remove_prefix(1);
  }
}

/// Replaces typeset signs outside strings and comments. Also bounds the stack and memory that toml++ will take.
std::string plain_toml(std::string_view text, const std::string& file) {
  std::string plain;
  const auto copy = [&](std::size_t length) {
    plain += text.substr(0, length);
    text.remove_prefix(std::min(length, text.size()));
  };
  const auto limit = [&](std::size_t count, std::size_t most, std::string_view what) {
    if (count <= most) return;
    throw InputError({file, 1 + static_cast<int>(std::ranges::count(plain, '\n'))},
                     fmt::format("past the limit of {} {}", most, what));
  };
  for (std::size_t dots = 0, values = 0; !text.empty();) {
    const char c = text[0];
    if (c == '#') {
      copy(text.find('\n'));
    } else if (c == '"' || c == '\'') {
      const std::size_t length = string_length(text);
      if (text[length - 1] == c) {
        copy(length);
      } else {
        text.remove_prefix(1);
        copy_typeset_string(text, plain, c);
      }
    } else if (static_cast<unsigned char>(c) < 0x80) {
      dots = c == '\n' || c == '=' || c == ',' ? 0 : dots + (c == '.');
      values += c == '=' || c == ',' || c == '[' || (c == '.' && dots > 1);
      limit(dots + 1, max_key_parts, "parts in a dotted key");
      limit(values, max_model_values, "values; a table file takes more");
      copy(1);
    } else if (skip_prefix(text, {"“", "”", "„"})) {
      copy_typeset_string(text, plain, '"');
    } else if (skip_prefix(text, {"‘", "’"})) {
      copy_typeset_string(text, plain, '\'');
    } else if (skip_minus(text)) {
      plain += '-';
    } else if (skip_prefix(text, {"\u00a0", "\u2009", "\u202f", "\u200b", "\ufeff"})) {
      plain += ' ';
    } else {
      // TOML 1.0 wants quotes around a key such as β; readers of the model should not need them.
      constexpr std::string_view ends = " \t\n=.,[]{}#\"'";
      const std::size_t start = plain.find_last_of(ends) + 1;
      const bool is_key = trim(text.substr(std::min(text.find_first_of(ends), text.size()), 80)).starts_with('=') ||
                          (start > 0 && plain[start - 1] == '.');
      copy(text.find_first_of(ends));
      if (is_key) plain.insert(start, 1, '"').push_back('"');
    }
  }
  return plain;
}

Entry convert(const toml::node& node, std::string_view key, const std::shared_ptr<const std::string>& file) {
  Entry entry{.key = std::string(key), .file = file, .line = static_cast<int>(node.source().begin.line)};
  if (const auto* table = node.as_table()) {
    std::vector<std::pair<const toml::key*, const toml::node*>> members;
    for (const auto& [name, member] : *table) members.emplace_back(&name, &member);
    std::ranges::sort(members, [](auto a, auto b) { return a.first->source().begin < b.first->source().begin; });
    for (const auto& [name, member] : members) entry.children.push_back(convert(*member, name->str(), file));
  } else if (const auto* list = node.as_array()) {
    entry.kind = Entry::Kind::list;
    entry.children.reserve(list->size());
    const std::string short_key = excerpt(key);
    for (const auto& element : *list) entry.children.push_back(convert(element, short_key, file));
  } else if (const auto* text = node.as_string()) {
    entry.kind = Entry::Kind::text;
    entry.text = text->get();
  } else if (const auto* integer = node.as_integer()) {
    entry.kind = Entry::Kind::number;
    entry.number = static_cast<double>(integer->get());
  } else if (const auto* real = node.as_floating_point()) {
    entry.kind = Entry::Kind::number;
    entry.number = real->get();
  } else if (const auto* boolean = node.as_boolean()) {
    entry.kind = Entry::Kind::boolean;
    entry.number = boolean->get();
  } else {
    entry.kind = Entry::Kind::date;
    std::ostringstream spelled;
    node.visit([&](const auto& value) { spelled << value; });
    entry.text = spelled.str();
  }
  return entry;
}

/// Advice on the commonest slip, an expression or a decimal comma without quotes.
std::string hint(std::string_view text, int line) {
  for (; line > 1; --line) text.remove_prefix(text.find('\n') + 1);
  text = text.substr(0, std::min(text.find('\n'), text.find('#')));
  const std::size_t sign = text.find('=');
  if (sign == std::string_view::npos) return "";
  const std::string_view value = trim(text.substr(sign + 1));
  if (value.empty() || value.find_first_of("\"'[{") != std::string_view::npos) return "";
  if (value.find_first_not_of("0123456789,.-") == std::string_view::npos) {
    return value.find(',') == std::string_view::npos && !value.starts_with('.') && !value.ends_with('.')
               ? ""
               : "; numbers are written like 0.5 and 10000";
  }
  if (value.find_first_not_of("0123456789.eE+-_") == std::string_view::npos) return "";
  return fmt::format("; an expression or a text needs quotes: \"{}\"", excerpt(value));
}

}  // namespace

Entry parse_document(std::string_view text, const std::string& file) {
  const std::string plain = plain_toml(text, file);
  try {
    return convert(toml::parse(plain), "the model", std::make_shared<const std::string>(file));
  } catch (const toml::parse_error& error) {
    const int line = static_cast<int>(error.source().begin.line);
    const bool repeated = error.description().find("redefine") != std::string_view::npos;
    throw InputError({file, line}, std::string(error.description()) + (repeated ? "" : hint(plain, line)));
  }
}

}  // namespace epijump::detail::models
