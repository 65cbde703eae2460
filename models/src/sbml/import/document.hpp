// An SBML document that is safe to read and uses only what can be translated.
#pragma once

#include <sbml/SBMLTypes.h>

#include <epijump/models/error.hpp>
#include <memory>
#include <string_view>

LIBSBML_CPP_NAMESPACE_USE

namespace epijump::detail::models {

/// The XML with a declaration of UTF-8, on the same lines. Refuses a DOCTYPE, so that no entity can be expanded or
/// fetched, and nesting on which libSBML would overflow the stack.
std::string guarded_xml(std::string_view text, const std::string& file);

/// Has a model. Throws InputError for a malformed document, or one that uses a feature that cannot be translated.
std::unique_ptr<SBMLDocument> open_document(std::string_view text, const std::string& file);

inline Origin origin_of(const SBase& element, const std::string& file) {
  return {file, static_cast<int>(element.getLine())};
}

/// Throws "<feature> is not supported" as an InputError.
[[noreturn]] void refuse(const Origin& origin, std::string_view feature);

/// The items of one of libSBML's lists, for a loop.
template <class List>
auto items(const List* list) {
  std::vector<decltype(list->get(0U))> result(list->size());
  for (unsigned k = 0; k < list->size(); ++k) result[k] = list->get(k);
  return result;
}

}  // namespace epijump::detail::models
