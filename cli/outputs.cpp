#include "outputs.hpp"

#include <fmt/format.h>

#include <epijump/models/error.hpp>

namespace epijump::cli {

Outputs::Outputs(const Arguments& arguments) : Outputs(arguments, Model{}) {}

Outputs::Outputs(const Arguments& arguments, const Model& model) : arguments_(arguments) {
  if (const auto name = arguments.text("MODEL")) {
    const Destination source(*name);
    if (source.identity && source.kind == Destination::Kind::file) uses_.push_back({"the model", source});
  }
  const std::string data = model.data && model.data->text.empty() ? model.data->file : "";
  for (const auto& [what, name] : {std::pair("--draw", arguments.text("--draw").value_or("")), {"the data", data}}) {
    std::error_code ignored;
    if (std::filesystem::is_regular_file(name, ignored)) uses_.push_back({what, Destination(name)});
  }
  if (const auto name = arguments.text("--checkpoint")) {
    const Destination checkpoint(*name);
    for (const Use& use : uses_) {
      if (!checkpoint.same_as(use.destination)) continue;
      throw InputError(use.what == "the model" ? "--checkpoint names the model's own file"
                                               : "--checkpoint names the same file as " + use.what);
    }
    uses_.push_back({"--checkpoint", checkpoint});
  }
}

std::ostream& Outputs::open(const std::string& what, const Destination& destination) {
  for (const Use& use : uses_) {
    if (!use.destination.same_as(destination)) continue;
    const bool replaced =
        destination.kind == Destination::Kind::file || use.destination.kind == Destination::Kind::file;
    if (use.stream && !replaced) return *use.stream;
    throw InputError(fmt::format("{} names the same file as {}: {}", what, use.what,
                                 destination.name == "-" ? use.destination.name : destination.name));
  }
  std::ostream& stream = files_.emplace_back(destination).stream();
  uses_.push_back({what, destination, &stream});
  return stream;
}

std::ostream* Outputs::open(const std::string& flag) {
  const auto name = arguments_.text(flag);
  if (!name) return nullptr;
  if (name->empty()) throw InputError(flag + " needs the name of a file");
  return &open(flag, Destination(*name));
}

std::ostream* Outputs::open(const std::string& flag, const std::string& extension) {
  std::string ending = std::filesystem::path(arguments_.text(flag).value_or("")).extension();
  for (char& c : ending) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  if (!ending.empty() && !extension.starts_with(ending)) {
    throw InputError(fmt::format("{} writes {} files, not {}", flag, extension, ending));
  }
  return open(flag);
}

std::ostream& Outputs::results() { return arguments_.has("--out") ? *open("--out") : standard_output(); }

void Outputs::keep_apart(const std::string& flag, const std::string& other_flag) const {
  const auto name = arguments_.text(flag);
  const auto other_name = arguments_.text(other_flag);
  if (!name || !other_name) return;
  const Destination destination(*name);
  if (!destination.same_as(Destination(*other_name)) || destination.same_as(Destination("/dev/null"))) return;
  throw InputError(fmt::format("{} names the same file as {}, and their lines would get mixed: {}", other_flag, flag,
                               *other_name == "-" ? "standard output" : *other_name));
}

void Outputs::check() const {
  for (const auto& file : files_) file.check();
}

void Outputs::commit() {
  // The work is done, so `| head` is no reason to drop the other files.
  for (auto& file : files_) {
    file.close();
    if (!file.reader_left()) file.check();
  }
  for (auto& file : files_) {
    if (!file.reader_left()) file.commit();
  }
  check();
}

}  // namespace epijump::cli
