// The only file that sees CLI11.
#include <CLI/CLI.hpp>
#include <algorithm>
#include <epijump/engine/simulate.hpp>
#include <iostream>

#include "cli/command.hpp"
#include "cli/launcher.hpp"
#include "models/spelling.hpp"
#include "signals.hpp"

namespace epijump::cli {
namespace {

/// Holds the longest flag with its value, so that every description starts on its flag's line.
constexpr int help_column_width = 32;
/// Shells report a death by signal n as this plus n.
constexpr int signal_status = 128;

/// Newer versions of CLI11 wrap a footer, after which its example could not be copied.
template <class Formatter>
void keep_footers_whole(Formatter& formatter) {
  constexpr std::size_t unlimited = 1000;
  if constexpr (requires { formatter.footer_paragraph_width(unlimited); }) formatter.footer_paragraph_width(unlimited);
}

void declare(const Command& command, CLI::App& app) {
  CLI::App* sub = app.add_subcommand(command.name, command.summary);
  sub->footer("Example:\n  " + command.example);
  for (const Flag& flag : command.flags) {
    const bool is_switch = flag.value.empty() && flag.name.starts_with("--");
    CLI::Option* option = is_switch ? sub->add_flag(flag.name)->description(flag.help)
                                    : sub->add_option(flag.name)->description(flag.help)->type_name(flag.value);
    option->required(flag.required)->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
    if (flag.repeats && !flag.name.starts_with("--")) option->expected(-1)->allow_extra_args();
  }
}

/// CLI11 would only say that a word was not expected.
void check_spelling(const std::vector<std::string>& words, const std::vector<Command>& all) {
  if (words.empty() || words[0].starts_with('-')) return;
  auto valid = detail::models::names_of(
      all[detail::models::position_of("command", words[0], detail::models::names_of(all))].flags);
  std::erase_if(valid, [](const std::string& name) { return !name.starts_with("--"); });
  valid.emplace_back("--help");
  for (const auto& word : words) {
    if (word == "--") break;
    if (word.starts_with("--")) detail::models::position_of("flag", word.substr(0, word.find('=')), valid);
  }
}

int dispatch(const std::vector<std::string>& words) {
  const auto all = commands();
  check_spelling(words, all);
  CLI::App app("Stochastic epidemic models, from the master equation to the ODE limit.", "epijump");
  app.set_version_flag("--version", "epijump " + version());
  app.footer(
      "A MODEL is a TOML file, an SBML file, or a name from `epijump models`.\nFor the flags of a command: epijump "
      "COMMAND --help\nUnder mpirun or srun the ranks share one job. With EPIJUMP_MPI=0 each process does its own.");
  app.require_subcommand(1);
  app.get_formatter()->column_width(help_column_width);
  keep_footers_whole(*app.get_formatter());
  for (const Command& command : all) declare(command, app);
  if (words.empty()) {
    std::cerr << app.help();
    return 2;
  }
  try {
    std::vector<std::string> reversed(words.rbegin(), words.rend());
    app.parse(reversed);
  } catch (const CLI::Success& request) {
    return app.exit(request);
  } catch (const CLI::ParseError& error) {
    throw InputError(std::string(error.what()) + "; see --help");
  }
  const CLI::App* sub = app.get_subcommands()[0];
  const Command& command = all[detail::models::position_of("command", sub->get_name(), detail::models::names_of(all))];
  Arguments arguments{{}, words};
  for (const Flag& flag : command.flags) {
    if (const auto& results = sub->get_option(flag.name)->results(); !results.empty())
      arguments.given[flag.name] = results;
  }
  // Only a command with runs to share among threads shares them among ranks.
  if (std::ranges::count(command.flags, "--threads", &Flag::name) > 0) refuse_unconnected_processes();
  command.run(arguments);
  if (!std::cout.flush()) throw RunError("cannot write to standard output");
  return 0;
}

int report(const std::string& message, int status) {
  // A reader that has seen enough, such as `head`, expects no complaint.
  if (interruption() == SIGPIPE) return signal_status + SIGPIPE;
  std::cerr << "epijump: " << message << '\n';
  return status;
}

}  // namespace

int run_command_line(const std::vector<std::string>& words) {
  try {
    return dispatch(words);
  } catch (const InputError& error) {
    return report(std::string("error: ") + error.what(), 2);
  } catch (const Cancelled&) {
    return report("interrupted; no results were written", signal_status + interruption());
  } catch (const std::bad_alloc&) {
    return report("error: out of memory; record less with --by none or --observe, or use fewer --threads", 1);
  } catch (const std::exception& error) {
    return report(std::string("error: ") + error.what(), 1);
  }
}

}  // namespace epijump::cli
