#include "support/snapshot.hpp"

#include <epijump/models/files.hpp>

#include "models/system.hpp"
#include "models/tape.hpp"
#include "support/catch.hpp"

using namespace epijump;
using namespace epijump::detail::models;

Snapshot::Snapshot(const Model& model, double t) {
  System system = build_system(model);
  for (const auto& series : system.series) series.store(t, system.initial, system.groups());
  const Kinetics flat = flatten(system);
  counts.assign(system.initial.begin(), system.initial.begin() + flat.compartments);
  drift.resize(counts.size());
  Evaluator rates(flat.graph, flat.rates(), flat.slots);
  rates.run(t, system.initial);
  for (std::size_t j = 0; j < flat.channels.size(); ++j) {
    for (const auto& [slot, amount] : flat.channels[j].changes) drift[slot] += amount * rates[j][0];
  }
  for (const auto& [name, node] : system.definitions) {
    Evaluator value(system.graph, {&node, 1}, system.slots);
    value.run(t, system.initial);
    definitions[name] = value[0][0];
  }
}

Model load_text(const std::string& model_text) { return load_model(scratch_file("model.toml", model_text)); }

std::string refusal(const std::string& model_text) {
  try {
    load_text(model_text);
    return "accepted";
  } catch (const InputError& error) {
    return replaced(error.what(), replaced(scratch_file("model.toml", ""), "model.toml", ""), "");
  }
}

std::string repeated(const std::string& text, std::size_t times) {
  std::string result;
  while (times-- > 0) result += text;
  return result;
}

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}
