// What a command declares, and what it is given.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace epijump::cli {

/// A name that starts with "--" is a flag; any other is an argument by position.
struct Flag {
  std::string name;
  std::string value;  ///< How the help shows its value; empty for a switch.
  std::string help;
  bool required = false;
  bool repeats = false;
};

/// The text given for each flag, by its name. The readers throw InputError.
struct Arguments {
  bool has(const std::string& name) const { return given.contains(name); }
  std::vector<std::string> all(const std::string& name) const;
  std::optional<std::string> text(const std::string& name) const;
  std::optional<double> number(const std::string& name) const;
  /// Accepts 1e6 too.
  std::optional<std::int64_t> whole(const std::string& name) const;
  /// Separated by commas; "none" gives an empty list.
  std::optional<std::vector<std::string>> list(const std::string& name) const;
  std::optional<std::vector<double>> numbers(const std::string& name) const;

  /// The whole command, quoted for a shell.
  std::string command() const;

  std::map<std::string, std::vector<std::string>> given;
  std::vector<std::string> words;  ///< The command line as typed, without the program's name.
};

struct Command {
  std::string name;
  std::string summary;
  std::string example;
  std::vector<Flag> flags;
  std::function<void(const Arguments&)> run;
};

/// In the order of the help.
std::vector<Command> commands();

/// Returns the exit status: 0, or 2 for bad input, 1 for a failed run, 128 + the signal after an interruption.
int run_command_line(const std::vector<std::string>& words);

/// Throws InputError that names `what`.
double to_number(const std::string& text, const std::string& what);
std::vector<std::string> split(const std::string& text, char separator);

}  // namespace epijump::cli
