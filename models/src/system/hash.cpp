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

/// Each is added only if it is used, so that a model without them keeps the hash that its checkpoints hold.
void add_later_keys(Digest& digest, const Model& model) {
  for (const auto& [key, quantities] : {std::pair("waits", &model.waits), std::pair("priors", &model.priors),
                                        std::pair("observations", &model.observations)}) {
    if (!quantities->empty()) add_quantities(digest(std::string(key)), *quantities);
  }
  for (std::size_t k = 0; k < model.events.size(); ++k) {
    const Event& event = model.events[k];
    if (event.delay || !event.let.empty()) add_quantities(digest(k, event.delay, event.cancel), event.let);
  }
  for (const Series& series : model.series) {
    if (!series.over.empty()) digest(series.name, series.over);
  }
  if (model.run.start != 0) digest(model.run.start);
  if (model.run.start_date) digest(model.run.start_date->time_since_epoch().count(), model.run.time_unit);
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
  for (const Mobility* mobility : mobilities(model)) {
    add_links(digest(mobility->over, mobility->unit, mobility->balance, mobility->scale, mobility->moves),
              mobility->links);
  }
  add_later_keys(digest, model);
  return fmt::format("{:016x}", digest.value());
}

}  // namespace epijump::detail::models
