// Short ways to write SBML in tests. Formulas are in libSBML's infix notation.
#pragma once

#include <fmt/format.h>
#include <sbml/math/L3Parser.h>
#include <sbml/math/MathML.h>

#include <memory>
#include <string>

namespace sbml {

LIBSBML_CPP_NAMESPACE_USE

inline std::string math(const std::string& formula) {
  const std::unique_ptr<ASTNode> ast(SBML_parseL3Formula(formula.c_str()));
  const std::string text = writeMathMLToStdString(ast.get());
  return text.substr(text.find("<math"));
}

inline std::string list(const std::string& kind, const std::string& items) {
  return items.empty() ? "" : fmt::format("<listOf{0}>{1}</listOf{0}>\n", kind, items);
}

/// Such as with_math("assignmentRule variable='y'", "2 * X").
inline std::string with_math(const std::string& tag, const std::string& formula) {
  return fmt::format("<{}>{}</{}>", tag, math(formula), tag.substr(0, tag.find(' ')));
}

inline std::string species(const std::string& id, const std::string& attributes) {
  return fmt::format("<species id='{}' compartment='cell' {}/>", id, attributes);
}

/// From the species `from` to the species `to`; either may be empty.
inline std::string reaction(const std::string& attributes, const std::string& from, const std::string& to,
                            const std::string& law, const std::string& locals = "") {
  const auto side = [](const char* kind, const std::string& id) {
    return id.empty() ? "" : list(kind, fmt::format("<speciesReference species='{}' stoichiometry='1'/>", id));
  };
  return fmt::format("<reaction {}>{}{}<kineticLaw>{}{}</kineticLaw></reaction>", attributes, side("Reactants", from),
                     side("Products", to), math(law), list("Parameters", locals));
}

inline std::string event(const std::string& trigger, const std::string& target, const std::string& value,
                         const std::string& extra = "") {
  return fmt::format("<event>{}{}{}</event>", with_math("trigger", trigger), extra,
                     list("EventAssignments", with_math("eventAssignment variable='" + target + "'", value)));
}

/// A Level 2 model. By default it has 10 of A and 4 of B, as amounts, and k = 0.5.
struct Text {
  std::string functions{};
  std::string cell = "size='1'";
  std::string species = sbml::species("A", "initialAmount='10'") + sbml::species("B", "initialAmount='4'");
  std::string parameters = "<parameter id='k' value='0.5'/>";
  std::string initial{};
  std::string rules{};
  std::string constraints{};
  std::string reactions{};
  std::string events{};

  operator std::string() const {
    return "<?xml version='1.0' encoding='UTF-8'?>\n"
           "<sbml xmlns='http://www.sbml.org/sbml/level2/version4' level='2' version='4'>\n<model>\n" +
           list("FunctionDefinitions", functions) + list("Compartments", "<compartment id='cell' " + cell + "/>") +
           list("Species", species) + list("Parameters", parameters) + list("InitialAssignments", initial) +
           list("Rules", rules) + list("Constraints", constraints) + list("Reactions", reactions) +
           list("Events", events) + "</model></sbml>";
  }
};

}  // namespace sbml
