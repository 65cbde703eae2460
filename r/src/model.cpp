// Loading, changing and saving models.
#include <filesystem>

#include "arguments.hpp"

namespace epijump::r {
namespace {

template <class Item>
Names names_of(const std::vector<Item>& items) {
  Names names;
  for (const Item& item : items) names.push_back(item.name);
  return names;
}

cpp11::sexp model_object(const Model& model) {
  const std::string toml = to_toml(model);
  return record({{"name", model.name},
                 {"compartments", names_of(model.compartments)},
                 {"infected", model.infected},
                 {"parameters", names_of(model.parameters)},
                 {"transitions", names_of(model.transitions)},
                 {"groups", names_of(model.groups)},
                 {"scenarios", names_of(model.scenarios)},
                 {"toml", toml},
                 {"pointer", cpp11::external_pointer<Model>(new Model(model))}});
}

/// The data are read when they are needed, and by then the working directory may be another.
Model anchored(Model model) {
  if (model.data && model.data->text.empty() && !model.data->file.empty())
    model.data->file = std::filesystem::absolute(model.data->file).string();
  return model;
}

/// A data frame comes as its text, with a name for messages.
void read_data(const cpp11::list& table, Model& model) {
  model.use_data(entry<std::string>(table, "file"));
  read(table, "text", model.data->text);
  if (model.data->text.empty()) return;
  model.data->decimal = ".";
  model.data->sheet.clear();
}

}  // namespace
}  // namespace epijump::r

using namespace epijump;
using namespace epijump::r;

[[cpp11::register]] SEXP core_load_model(std::string source) {
  return Call::answer([&](Call&) { return model_object(anchored(load_model(source))); });
}

[[cpp11::register]] SEXP core_parse_model(std::string text, cpp11::list frames) {
  return Call::answer([&](Call&) {
    std::map<std::string, std::string> tables;
    for (const SEXP frame : frames) tables[entry<std::string>(frame, "file")] = entry<std::string>(frame, "text");
    return model_object(anchored(parse_model_with(text, tables, text_model_name)));
  });
}

[[cpp11::register]] SEXP core_update(cpp11::list object, cpp11::list given) {
  return Call::answer([&](Call&) {
    Model model = read_model(object);
    if (given["data"] != R_NilValue) read_data(given["data"], model);
    read(given, "infected", model.infected);
    const auto settings = entry<cpp11::list>(given, "set");
    for (R_xlen_t k = 0; k < settings.size(); ++k) {
      const SEXP value = settings[k];
      model.set(std::string(settings.names()[k]),
                Rf_isString(value) ? Value(cpp11::as_cpp<std::string>(value)) : Value(cpp11::as_cpp<double>(value)));
    }
    return model_object(anchored(model));
  });
}

[[cpp11::register]] SEXP core_save_model(cpp11::list object, std::string path) {
  return Call::answer([&](Call&) {
    save_model(read_model(object), path);
    return cpp11::sexp();
  });
}

[[cpp11::register]] SEXP core_catalog() {
  const std::vector<CatalogEntry> entries = catalog();
  Names descriptions;
  for (const CatalogEntry& each : entries) descriptions.push_back(each.description);
  return record({{"name", names_of(entries)}, {"description", descriptions}});
}
