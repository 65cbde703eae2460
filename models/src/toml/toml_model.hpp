// Between models and TOML text.
#pragma once

#include <epijump/models/model.hpp>
#include <functional>

namespace epijump::detail::models {

/// The version of the model file that this library reads and writes.
constexpr int model_format = 1;

/// Gives the bytes of a table that a model names at `named_at`.
using TableSource = std::function<std::string(const std::string& path, const Origin& named_at)>;

/// Where the table lies that a model file calls `name`.
std::string table_path(const std::string& model_file, std::string name);

/// The model as written, not yet checked. `text` is decoded. Throws InputError.
Model read_toml(std::string_view text, const std::string& file, const TableSource& tables);

/// A file that needs no other: tables are written into it.
std::string write_toml(const Model& model);

/// Gives a table column the spelling that the model's expressions use, where the two differ only in case.
void match_column_case(Model& model);

}  // namespace epijump::detail::models
