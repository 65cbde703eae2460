#include <fmt/format.h>

#include "models/digest.hpp"
#include "models/system.hpp"

namespace epijump::detail::models {
namespace {

void add_links(Digest& digest, const std::vector<Link>& links) {
  digest(links.size());
  for (const Link& link : links) digest(link.from, link.to, link.value);
}

void add_quantities(Digest& digest, const std::vector<Quantity>& quantities) {
  digest(quantities.size());
  for (const Quantity& quantity : quantities) digest(quantity.name, quantity.value.over, quantity.value.entries);
}

}  // namespace

std::string model_hash(const Model& model) {
  Digest digest;
  digest(model.infected, model.infections, model.groups.size(), model.matrices.size(), model.transitions.size(),
         model.series.size(), model.events.size());
  for (const Dimension& dimension : model.groups)
    add_quantities(digest(dimension.name, dimension.labels), dimension.columns);
  for (const Matrix& matrix : model.matrices)
    add_links(digest(matrix.name, matrix.over, matrix.normalize_rows), matrix.links);
  for (const auto* quantities : {&model.parameters, &model.compartments, &model.definitions})
    add_quantities(digest, *quantities);
  for (const Transition& transition : model.transitions) digest(transition.name, transition.rule);
  for (const Series& series : model.series) digest(series.name, series.times, series.values, series.interpolation);
  for (const Event& event : model.events)
    add_quantities(digest(event.at, event.every, event.when, event.once, event.at_start), event.set);
  if (const auto& mobility = model.mobility) {
    add_links(digest(mobility->over, mobility->unit, mobility->balance, mobility->scale, mobility->moves),
              mobility->links);
  }
  return fmt::format("{:016x}", digest.value());
}

}  // namespace epijump::detail::models
