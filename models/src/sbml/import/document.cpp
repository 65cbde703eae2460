#include "sbml/import/document.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/text.hpp"

namespace epijump::detail::models {
namespace {

/// Faults that cannot change what the model does. Published files often have them.
bool is_harmless(const SBMLError& error) {
  if (!error.isError() && !error.isFatal()) return true;
  if (error.getPackage() == "layout" || error.getPackage() == "render") return true;
  const unsigned id = error.getErrorId();
  const bool in_annotation = id >= MissingAnnotationNamespace && id <= MultipleAnnotations;
  const bool in_notes = id >= NotesNotInXHTMLNamespace && id <= OnlyOneNotesElementAllowed;
  if (in_annotation || in_notes || id == InvalidSBOTermSyntax || id == InvalidMetaidSyntax) return true;
  if (id == EmptyListElement || id == EmptyListInReaction || id == EmptyListInKineticLaw) return true;
  // Early Level 3 files leave out attributes to which Level 2 gave a default.
  const auto lacks = [&](std::string_view name) {
    return error.getMessage().find(fmt::format("attribute '{}' is missing", name)) != std::string::npos;
  };
  return std::ranges::any_of(std::array{"constant", "fast", "persistent", "initialValue", "useValuesFromTriggerTime"},
                             lacks);
}

/// libSBML quotes the whole rule, then a reference to the specification, and then says what it found.
std::string cause_of(const SBMLError& error) {
  std::string_view message = trim(error.getMessage());
  if (const auto last_line = message.rfind('\n'); last_line != std::string_view::npos) {
    message = trim(message.substr(last_line + 1));
  }
  const bool adds = !message.starts_with("Reference:") && message != error.getShortMessage();
  return fmt::format("invalid SBML: {}{}{}", error.getShortMessage(), adds ? ": " : "", adds ? message : "");
}

void refuse_packages(SBMLDocument& document, const std::string& file) {
  const XMLNamespaces* namespaces = document.getNamespaces();
  for (int k = 0; namespaces && document.getLevel() == 3 && k < namespaces->getLength(); ++k) {
    const std::string uri = namespaces->getURI(k);
    if (!uri.ends_with("/core") && document.getPackageRequired(uri)) {
      refuse(origin_of(document, file), fmt::format("the SBML package '{}'", namespaces->getPrefix(k)));
    }
  }
}

void refuse_features(const ::Model& model, const std::string& file) {
  const auto refuse_if = [&](bool used, const SBase& element, std::string_view feature) {
    if (used) refuse(origin_of(element, file), fmt::format(fmt::runtime(feature), element.getId()));
  };
  refuse_if(model.isSetConversionFactor(), model, "the model's conversionFactor");
  for (const auto* species : items(model.getListOfSpecies())) {
    refuse_if(species->isSetConversionFactor(), *species, "the conversionFactor of species '{}'");
  }
  for (const auto* rule : items(model.getListOfRules())) refuse_if(rule->isAlgebraic(), *rule, "an algebraic rule");
  for (const auto* constraint : items(model.getListOfConstraints())) refuse_if(true, *constraint, "a constraint");
  for (const auto* reaction : items(model.getListOfReactions())) {
    refuse_if(reaction->isSetFast() && reaction->getFast(), *reaction, "the fast reaction '{}'");
  }
}

}  // namespace

void refuse(const Origin& origin, std::string_view feature) {
  throw InputError(origin, fmt::format("{} is not supported", feature));
}

std::unique_ptr<SBMLDocument> open_document(std::string_view text, const std::string& file) {
  std::unique_ptr<SBMLDocument> document;
  const std::string xml = guarded_xml(text, file);
  try {
    document.reset(SBMLReader().readSBMLFromString(xml));
  } catch (const std::logic_error& error) {
    throw InputError({file}, fmt::format("invalid SBML: {}", error.what()));
  }
  refuse_packages(*document, file);
  for (unsigned k = 0; k < document->getNumErrors(); ++k) {
    const SBMLError& error = *document->getError(k);
    if (!is_harmless(error)) throw InputError({file, static_cast<int>(error.getLine())}, cause_of(error));
  }
  if (document->getLevel() < 2) refuse(origin_of(*document, file), "SBML Level 1");
  if (!document->getModel()) throw InputError(origin_of(*document, file), "the SBML document has no model");
  refuse_features(*document->getModel(), file);
  return document;
}

}  // namespace epijump::detail::models
