// Dimensions, and the values, matrices and mobility that are laid out over them.
#pragma once

#include "models/system.hpp"

namespace epijump::detail::models {

class Names;

/// An empty system with the model's dimensions, checked.
System system_over_groups(const Model& model);

/// For each group, the position of its formula among the value's entries. Empty if there is only one.
std::vector<std::size_t> entry_of_each_group(const Value& value, const System& system, const Origin& origin);

/// Checks the links of a matrix or of the mobility, and returns the position of its dimension.
std::size_t check_links(const std::vector<Link>& links, const std::string& over, const System& system,
                        const Origin& origin);

Coupling couple(const Matrix& matrix, const System& system);

/// The initial population of each label of a dimension.
std::vector<double> populations(const System& system, std::size_t dimension);

/// Warns if a contact matrix seems to be the wrong way round.
void check_orientation(const Matrix& matrix, System& system);

/// Adds the travel graph and a channel for each compartment that moves, with warnings about doubtful flows.
void add_mobility(const Mobility& mobility, Names& names, System& system);

}  // namespace epijump::detail::models
