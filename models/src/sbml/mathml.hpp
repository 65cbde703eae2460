// From graph nodes to MathML.
#pragma once

#include "models/graph.hpp"

namespace epijump::detail::models {

/// A <math> element on one line. The node is shallow, and its leaves are variables whose slots `ids` names.
/// A `condition` comes out true or false, and anything else as a number, since many readers keep the two apart.
std::string mathml(const Graph& graph, NodeId root, const std::vector<std::string>& ids, bool condition = false);

/// Text that is safe inside an element or a quoted attribute.
std::string escape_xml(std::string_view text);

}  // namespace epijump::detail::models
