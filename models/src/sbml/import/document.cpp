#include "sbml/import/document.hpp"

#include <fmt/format.h>
#include <sbml/xml/XMLErrorLog.h>
#include <sbml/xml/XMLInputStream.h>

#include <algorithm>
#include <array>

#include "io/text.hpp"

namespace epijump::detail::models {
namespace {

bool says(const SBMLError& error, std::string_view words) {
  return error.getMessage().find(words) != std::string::npos;
}

constexpr std::array presentation_packages{"layout", "render", "groups"};

/// The last form is that of layouts and rendering in Level 2.
bool is_presentation_namespace(const std::string& uri) {
  const auto names = [&](const char* package) { return uri.find(fmt::format("/{}/", package)) != std::string::npos; };
  return std::ranges::any_of(presentation_packages, names) || uri.starts_with("http://projects.eml.org/bcb/sbml/");
}

/// Tools put these packages into documents of any level. libSBML counts that against the core, and names the prefix.
bool concerns_presentation(const SBMLError& error, const XMLNamespaces& namespaces) {
  for (int k = 0; k < namespaces.getLength(); ++k) {
    const std::string complaint = fmt::format("package '{}' cannot be used", namespaces.getPrefix(k));
    if (is_presentation_namespace(namespaces.getURI(k)) && says(error, complaint)) return true;
  }
  for (const char* list : {"Layouts", "RenderInformation", "GlobalRenderInformation", "Groups"}) {
    if (says(error, fmt::format("Element 'listOf{}' is not part of", list))) return true;
  }
  return std::ranges::count(presentation_packages, error.getPackage()) > 0;
}

bool concerns_remarks(const SBMLError& error) {
  const unsigned id = error.getErrorId();
  const bool in_annotation = id >= MissingAnnotationNamespace && id <= MultipleAnnotations;
  const bool in_notes = id >= NotesNotInXHTMLNamespace && id <= OnlyOneNotesElementAllowed;
  const bool misplaced = id == NotSchemaConformant && (says(error, "<annotation>") || says(error, "<notes>"));
  return in_annotation || in_notes || misplaced || id == InvalidSBOTermSyntax || id == InvalidMetaidSyntax;
}

bool concerns_units(const SBMLError& error) {
  const unsigned id = error.getErrorId();
  constexpr std::array marks{"<unit>",           "<unitDefinition>", "'Celsius'", "'spatialSizeUnits'",
                             "'substanceUnits'", "'timeUnits'"};
  if (id == NotSchemaConformant) return std::ranges::any_of(marks, [&](const char* mark) { return says(error, mark); });
  return id == InvalidUnitIdSyntax || (id >= InvalidUnitDefId && id <= AllowedAttributesOnUnit);
}

/// libSBML reads lists that are empty or out of order like any others.
bool concerns_lists(const SBMLError& error) {
  constexpr std::array ids{EmptyListElement,      EmptyListInReaction,      EmptyListInKineticLaw,
                           IncorrectOrderInModel, IncorrectOrderInReaction, IncorrectOrderInEvent};
  return std::ranges::count(ids, static_cast<SBMLErrorCode_t>(error.getErrorId())) > 0;
}

/// Faults that cannot change what the model does. Published files often have them.
bool is_harmless(const SBMLError& error, const XMLNamespaces& namespaces) {
  if (!error.isError() && !error.isFatal()) return true;
  if (concerns_presentation(error, namespaces) || concerns_remarks(error) || concerns_units(error) ||
      concerns_lists(error))
    return true;
  // Early Level 3 files leave out attributes to which Level 2 gave a default.
  const auto lacks = [&](std::string_view name) { return says(error, fmt::format("attribute '{}' is missing", name)); };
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

/// Those of the root as it is written. A document drops the namespaces of packages that it has turned down.
XMLNamespaces declared_namespaces(const std::string& xml) {
  XMLErrorLog reported_elsewhere;
  XMLInputStream stream(xml.c_str(), false, "", &reported_elsewhere);
  return stream.peek().getNamespaces();
}

void refuse_packages(SBMLDocument& document, const std::string& file) {
  const XMLNamespaces* namespaces = document.getNamespaces();
  for (int k = 0; namespaces && document.getLevel() == 3 && k < namespaces->getLength(); ++k) {
    const std::string uri = namespaces->getURI(k);
    if (!uri.ends_with("/core") && !is_presentation_namespace(uri) && document.getPackageRequired(uri)) {
      refuse(origin_of(document, file), fmt::format("the SBML package '{}'", namespaces->getPrefix(k)));
    }
  }
}

void refuse_features(const ::Model& model, const std::string& file) {
  const auto refuse_if = [&](bool used, const SBase& element, std::string_view feature) {
    if (used) refuse(origin_of(element, file), fmt::format(fmt::runtime(feature), element.getId()));
  };
  for (const auto* rule : items(model.getListOfRules()))
    refuse_if(rule->isAlgebraic() && rule->isSetMath(), *rule, "an algebraic rule");
  for (const auto* constraint : items(model.getListOfConstraints()))
    refuse_if(constraint->isSetMath(), *constraint, "a constraint");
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
  const XMLNamespaces declared = declared_namespaces(xml);
  for (unsigned k = 0; k < document->getNumErrors(); ++k) {
    const SBMLError& error = *document->getError(k);
    if (!is_harmless(error, declared)) throw InputError({file, static_cast<int>(error.getLine())}, cause_of(error));
  }
  if (document->getLevel() < 2) refuse(origin_of(*document, file), "SBML Level 1");
  if (!document->getModel()) throw InputError(origin_of(*document, file), "the SBML document has no model");
  refuse_features(*document->getModel(), file);
  return document;
}

}  // namespace epijump::detail::models
