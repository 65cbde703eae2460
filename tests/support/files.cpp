#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "support/catch.hpp"
#include "support/skips.hpp"

namespace {

struct ScratchFolder {
  std::filesystem::path path = std::filesystem::temp_directory_path() / ("epijump-test-" + std::to_string(getpid()));
  ~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
  }
};

std::optional<std::filesystem::path> data_folder(const std::string& wanted) {
  const char* folder = std::getenv("EPIJUMP_DATA");
  if (folder && std::filesystem::is_directory(folder)) return std::filesystem::absolute(folder);
  missing_data().insert(wanted);
  return std::nullopt;
}

}  // namespace

std::string fixture(const std::string& name) { return EPIJUMP_FIXTURES "/" + name; }

std::set<std::string>& missing_data() {
  static std::set<std::string> names;
  return names;
}

std::optional<std::string> public_data(const std::string& name) {
  const auto folder = data_folder(name);
  if (!folder) return std::nullopt;
  return (*folder / name).string();
}

std::string scratch_file(const std::string& name, const std::string& content) {
  static const ScratchFolder folder;
  const auto path = folder.path / name;
  std::filesystem::create_directories(path.parent_path());
  std::ofstream(path, std::ios::binary) << content;
  return path.string();
}

std::optional<std::string> fixture_with_data(const std::string& name) {
  const auto folder = data_folder(name);
  if (!folder) return std::nullopt;
  std::ostringstream content;
  content << std::ifstream(fixture(name)).rdbuf();
  std::string text = content.str();
  const std::string prefix = (*folder / "").string();
  const std::string marker = "../data/";
  for (auto at = text.find(marker); at != std::string::npos; at = text.find(marker, at + prefix.size())) {
    text.replace(at, marker.size(), prefix);
  }
  return scratch_file(name, text);
}
