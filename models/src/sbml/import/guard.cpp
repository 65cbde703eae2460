#include <fmt/format.h>

#include <algorithm>

#include "io/limits.hpp"
#include "io/text.hpp"
#include "sbml/import/document.hpp"

namespace epijump::detail::models {
namespace {

/// Moves past the next `end`, or to the end of the text.
void skip_past(std::string_view& text, std::string_view end) {
  const std::size_t found = text.find(end);
  text.remove_prefix(found == std::string_view::npos ? text.size() : found + end.size());
}

/// Moves past a start tag, and tells whether it closes itself.
bool skip_tag(std::string_view& text, std::size_t& attributes) {
  for (std::size_t found = 0; (found = text.find_first_of("\"'>")) != std::string_view::npos; ++attributes) {
    const char sign = text[found];
    const bool closed = found > 0 && text[found - 1] == '/';
    text.remove_prefix(found + 1);
    if (sign == '>') return closed;
    skip_past(text, {&sign, 1});
  }
  text = {};
  return true;
}

}  // namespace

std::string guarded_xml(std::string_view text, const std::string& file) {
  std::string_view rest = text;
  const auto line = [&] { return 1 + static_cast<int>(std::count(text.begin(), text.end() - rest.size(), '\n')); };
  const auto limit = [&](std::size_t count, std::size_t most, std::string_view what) {
    if (count > most) throw InputError({file, line()}, fmt::format("the XML is past the limit of {} {}", most, what));
  };
  rest.remove_prefix(rest.find('<'));
  if (rest.starts_with("<?xml ")) skip_past(rest, "?>");
  std::string result = R"(<?xml version="1.0" encoding="UTF-8"?>)" + std::string(line() - 1, '\n') + std::string(rest);

  // libSBML turns a sum of n terms into a tree n deep.
  struct Open {
    bool is_apply;
    std::size_t terms = 0;
    std::size_t deepest = 0;
  };
  std::vector<Open> open;
  for (std::size_t elements = 0; skip_past(rest, "<"), !rest.empty();) {
    bool closes = rest.starts_with('/');
    if (skip_prefix(rest, {"!--"})) {
      skip_past(rest, "-->");
    } else if (skip_prefix(rest, {"![CDATA["})) {
      skip_past(rest, "]]>");
    } else if (rest.starts_with('!')) {
      throw InputError({file, line()}, "a DOCTYPE or entity declaration is not allowed; SBML needs none");
    } else if (rest.starts_with('?')) {
      skip_past(rest, "?>");
    } else if (!closes) {
      const std::string_view name = rest.substr(0, rest.find_first_of(" \t\n/>"));
      if (!open.empty()) open.back().terms += open.back().is_apply;
      open.push_back({name.ends_with("apply") || name.ends_with("piecewise") || name.ends_with("lambda")});
      std::size_t attributes = 0;
      closes = skip_tag(rest, attributes);
      limit(attributes, max_xml_attributes, "attributes in one element");
      limit(open.size(), max_xml_depth, "levels of nesting");
      limit(++elements, max_xml_elements, "elements");
    }
    if (!closes || open.empty()) continue;
    const std::size_t height = open.back().terms + open.back().deepest;
    limit(height, max_mathml_terms, "terms in one sum or product");
    open.pop_back();
    if (!open.empty()) open.back().deepest = std::max(open.back().deepest, height);
  }
  if (!open.empty()) throw InputError({file, line()}, "the XML ends before all its elements are closed");
  return result;
}

}  // namespace epijump::detail::models
