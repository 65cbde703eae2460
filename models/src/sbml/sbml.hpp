// Between models and SBML. docs/reference/sbml.md says how the two correspond.
#pragma once

#include <epijump/models/model.hpp>

namespace epijump::detail::models {

/// The namespace of the annotation that holds what SBML has no place for, such as the infected compartments.
constexpr const char* annotation_uri = "urn:epijump:sbml:1";

/// The model, not yet checked. `text` is decoded. Exists only in a build with libSBML. Throws InputError.
Model read_sbml(std::string_view text, const std::string& file);

/// Level 3 Version 2. Throws InputError.
std::string write_sbml(const Model& model);

/// The same model without groups, matrices, mobility and series: S becomes S_city, S_town and so on. Every event has
/// a trigger or one time, and expressions are shallow. Throws InputError if the result would be too large.
Model without_groups(const Model& model);

}  // namespace epijump::detail::models
