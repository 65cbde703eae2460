// MathML's constants and operators in terms of the graph's operations.
#pragma once

#include "models/graph.hpp"
#include "sbml/import/document.hpp"

namespace epijump::detail::models {

/// The node for a constant or a built-in operator, whose operands are translated already. Throws InputError at
/// `origin` if there is none.
NodeId apply_operator(const ASTNode& ast, std::span<const NodeId> operands, Graph& graph, const Origin& origin);

}  // namespace epijump::detail::models
