// Reading and writing models, and the catalog of those that are built in.
#pragma once

#include <epijump/models/model.hpp>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace epijump {

/// Reads and checks a TOML file, an SBML file, or the catalog model of that name. Throws InputError.
Model load_model(const std::string& source);

/// The same for the text of such a file. `file` names it in messages, and its tables are looked for beside that path.
Model parse_model(std::string_view text, const std::string& file = "model");

/// The same with tables in memory: the contents of each, by the name that the text gives as its `file` or `table`.
Model parse_model_with(std::string_view text, const std::map<std::string, std::string>& tables,
                       const std::string& file = "model");

/// Whether this build can read SBML. Writing it always works.
bool reads_sbml();

/// The model as one TOML file, with its tables written into it. These three throw InputError.
std::string to_toml(const Model& model);

/// The model as SBML Level 3 Version 2, with its groups written out one by one.
std::string to_sbml(const Model& model);

/// Writes TOML or SBML, as the path ends in .toml, or in .xml or .sbml; whole or not at all.
void save_model(const Model& model, const std::string& path);

/// Values of parameters or initial counts, such as a fit's draws.
struct Draws {
  std::vector<std::string> names{};         ///< As Model::set takes them.
  std::vector<std::vector<double>> rows{};  ///< Each has a value for each name.
  Origin origin{};
};

/// Reads a table with a column for each name. Those that only number or weigh the rows, such as `chain`, `draw` and
/// `log_likelihood`, are left out unless the model has such a parameter. Throws InputError.
Draws load_draws(const Model& model, const std::string& path);

/// The same for the contents of such a file. `file` names it in messages.
Draws parse_draws(const Model& model, std::string text, const std::string& file = "draws");

struct CatalogEntry {
  std::string name;  ///< What load_model takes, such as "boarding-school".
  std::string title;
  std::string description;
};

/// The built-in models, in alphabetical order.
std::vector<CatalogEntry> catalog();

/// The commented model file of one of them. Throws InputError, with the nearest name.
std::string catalog_text(std::string_view name);

}  // namespace epijump
