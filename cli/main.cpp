#include <unistd.h>

#include <algorithm>
#include <filesystem>

#include "cli/command.hpp"
#include "cli/launcher.hpp"

namespace {

bool asks_for_help(const std::vector<std::string>& words) {
  const auto asks = [](const std::string& word) { return word == "--help" || word == "-h" || word == "--version"; };
  return words.empty() || std::ranges::any_of(words, asks);
}

/// Returns only if there is no such program.
void hand_over_to_mpi(char** argv) {
  std::error_code unknown;
  const auto self = std::filesystem::read_symlink("/proc/self/exe", unknown);
  const std::string sibling = std::filesystem::path(unknown ? argv[0] : self).replace_filename("epijump-mpi");
  execvp(sibling.c_str(), argv);
}

}  // namespace

int main(int argc, char** argv) {
  const std::vector<std::string> words(argv + 1, argv + argc);
  if (epijump::cli::mpi_expected() && !asks_for_help(words)) hand_over_to_mpi(argv);
  return epijump::cli::run_command_line(words);
}
