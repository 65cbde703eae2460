#include <fmt/format.h>

#include <epijump/models/files.hpp>
#include <filesystem>

#include "io/limits.hpp"
#include "io/text.hpp"
#include "models/output_file.hpp"
#include "sbml/sbml.hpp"
#include "toml/toml_model.hpp"

namespace epijump {

using namespace detail::models;

namespace {

#ifdef EPIJUMP_READS_SBML
constexpr bool has_libsbml = true;
#else
constexpr bool has_libsbml = false;
#endif

Model read_any(const std::string& text, const std::map<std::string, std::string>& tables, const std::string& file) {
  if (!trim(text).starts_with('<')) {
    return read_toml(text, file, [&](const std::string& path, const Origin& named_at) {
      for (const auto& [name, contents] : tables) {
        if (table_path(file, name) == path) return contents;
      }
      return read_file(path, max_table_bytes, named_at);
    });
  }
  if constexpr (has_libsbml) return read_sbml(text, file);
  throw InputError({file}, "this build cannot read SBML; install libSBML and build again");
}

}  // namespace

Model load_model(const std::string& source) {
  std::error_code ignored;
  const bool is_file = std::filesystem::exists(source, ignored) && !std::filesystem::is_directory(source, ignored);
  if (is_file || source.find_first_of("./") != std::string::npos) {
    return parse_model(read_file(source, max_model_bytes, {}), source);
  }
  try {
    return parse_model(catalog_text(source), source);
  } catch (const InputError& error) {
    throw InputError(std::string("no such file, and ") + error.what());
  }
}

Model parse_model(std::string_view text, const std::string& file) { return parse_model_with(text, {}, file); }

Model parse_model_with(std::string_view text, const std::map<std::string, std::string>& tables,
                       const std::string& file) {
  if (text.size() > max_model_bytes) {
    throw InputError({file}, fmt::format("the model is larger than the limit of {} MB", max_model_bytes >> 20));
  }
  Model model = read_any(decode(std::string(text), file), tables, file);
  model.check();
  return model;
}

bool reads_sbml() { return has_libsbml; }

std::string to_toml(const Model& model) {
  model.check();
  return write_toml(model);
}

std::string to_sbml(const Model& model) { return write_sbml(model); }

void save_model(const Model& model, const std::string& path) {
  const std::string ending = lower_case(std::filesystem::path(path).extension().string());
  if (ending != ".toml" && ending != ".xml" && ending != ".sbml") {
    throw InputError(fmt::format("cannot tell the format of '{}'; end its name in .toml, .xml or .sbml", path));
  }
  const std::string text = ending == ".toml" ? to_toml(model) : to_sbml(model);
  if (text.size() > max_model_bytes) {
    throw InputError(fmt::format("'{}' would be larger than the limit of {} MB", path, max_model_bytes >> 20));
  }
  OutputFile file{Destination(path)};
  file.stream() << text;
  try {
    file.commit();
  } catch (const RunError& error) {
    throw InputError(error.what());
  }
}

}  // namespace epijump
