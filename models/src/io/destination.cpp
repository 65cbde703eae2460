#include <sys/stat.h>
#include <unistd.h>

#include <charconv>

#include "models/output_file.hpp"

namespace epijump::detail::models {
namespace {

namespace fs = std::filesystem;

/// Linux gives up on a chain of links at this length too.
constexpr int max_links = 40;

/// With the links among its folders resolved, but not its last part.
fs::path in_real_folder(const fs::path& path) {
  std::error_code error;
  const fs::path folder = fs::canonical(path.has_parent_path() ? path.parent_path() : ".", error);
  return error ? path : folder / path.filename();
}

/// Each of these links stands for an open file with a position of its own, not for the name that it shows.
bool is_descriptor_link(const fs::path& path) {
  return path.parent_path().filename() == "fd" && path.string().starts_with("/proc/");
}

std::optional<int> own_descriptor(const fs::path& path) {
  const std::string number = path.filename();
  const bool own = path.parent_path() == "/dev/fd" ||
                   (is_descriptor_link(path) && path.string().starts_with("/proc/" + std::to_string(getpid()) + "/"));
  int descriptor = 0;
  const auto [end, error] = std::from_chars(number.data(), number.data() + number.size(), descriptor);
  return own && error == std::errc{} && *end == '\0' ? std::optional(descriptor) : std::nullopt;
}

/// Link by link, because the last may point to a file that does not exist yet.
fs::path follow_links(const std::string& name) {
  if (name == "-" || name == "/dev/stdout") return "/dev/fd/1";
  if (name == "/dev/stderr") return "/dev/fd/2";
  fs::path path = in_real_folder(name);
  for (int links = 0; links < max_links && !is_descriptor_link(path); ++links) {
    std::error_code no_link;
    const fs::path target = fs::read_symlink(path, no_link);
    if (no_link) break;
    path = in_real_folder(path.parent_path() / target);
  }
  return path;
}

}  // namespace

Destination::Destination(std::string given) : name(std::move(given)), path(follow_links(name)) {
  descriptor = own_descriptor(path).value_or(-1);
  struct stat status {};
  const bool exists = (descriptor >= 0 ? fstat(descriptor, &status) : stat(path.c_str(), &status)) == 0;
  if (exists) identity = {status.st_dev, status.st_ino};
  if (descriptor >= 0) {
    kind = Kind::descriptor;
  } else if (is_descriptor_link(path) || (exists && !S_ISREG(status.st_mode))) {
    kind = Kind::stream;
  }
}

bool Destination::same_as(const Destination& other) const {
  return path == other.path || (identity && identity == other.identity);
}

}  // namespace epijump::detail::models
