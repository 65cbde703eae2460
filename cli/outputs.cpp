#include "outputs.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <epijump/models/error.hpp>
#include <iostream>

namespace epijump::cli {
namespace fs = std::filesystem;
namespace {

fs::path resolved(const std::string& name) {
  std::error_code error;
  const fs::path path = fs::weakly_canonical(fs::absolute(name, error), error);
  return error ? fs::path(name) : path;
}

}  // namespace

Outputs::Outputs(const Arguments& arguments) : arguments_(arguments) {
  std::error_code ignored;
  if (const auto model = arguments.text("MODEL"); model && fs::exists(*model, ignored))
    taken_[resolved(*model)] = "the model";
  if (const auto checkpoint = arguments.text("--checkpoint");
      checkpoint && !taken_.emplace(resolved(*checkpoint), "--checkpoint").second) {
    throw InputError("--checkpoint names the model's own file");
  }
}

Outputs::~Outputs() {
  std::error_code ignored;
  for (const File& file : files_) {
    if (!file.draft.empty()) fs::remove(file.draft, ignored);
  }
}

std::ostream* Outputs::open(const std::string& flag) {
  const auto name = arguments_.text(flag);
  if (!name) return nullptr;
  if (name == "-" || name == "/dev/stdout") return &std::cout;
  if (name == "/dev/stderr") return &std::cerr;
  if (name->empty()) throw InputError(flag + " needs the name of a file");
  std::error_code ignored;
  const fs::file_status status = fs::status(*name, ignored);
  File& file = files_.emplace_back();
  file.path = *name;
  // A device or a pipe cannot be replaced, so it is written as it is.
  if (!fs::exists(status) || fs::is_regular_file(status)) {
    file.path = resolved(*name);
    if (const auto [use, added] = taken_.emplace(file.path, flag); !added) {
      throw InputError(fmt::format("{} names the same file as {}: {}", flag, use->second, *name));
    }
    file.draft =
        file.path.parent_path() / fmt::format(".{}.{}.part", file.path.filename().string().substr(0, 200), getpid());
  }
  file.stream.open(file.draft.empty() ? file.path : file.draft, std::ios::binary);
  if (!file.stream) throw InputError({*name}, fmt::format("cannot write {} here: {}", flag, std::strerror(errno)));
  if (!file.draft.empty() && fs::exists(status)) fs::permissions(file.draft, status.permissions(), ignored);
  return &file.stream;
}

std::ostream* Outputs::open(const std::string& flag, const std::string& extension) {
  std::string ending = fs::path(arguments_.text(flag).value_or("")).extension();
  for (char& c : ending) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  if (!ending.empty() && !extension.starts_with(ending)) {
    throw InputError(fmt::format("{} writes {} files, not {}", flag, extension, ending));
  }
  return open(flag);
}

std::ostream& Outputs::results() { return arguments_.has("--out") ? *open("--out") : std::cout; }

void Outputs::check() {
  for (const File& file : files_) {
    if (!file.stream) throw RunError(fmt::format("cannot write {}: {}", file.path.string(), std::strerror(errno)));
  }
}

void Outputs::commit() {
  check();
  for (File& file : files_) file.stream.close();
  check();
  for (File& file : files_) {
    if (!file.draft.empty()) fs::rename(file.draft, file.path);
  }
}

}  // namespace epijump::cli
