// Chooses the command that a command line names, runs it, and turns its failure into a message and a status.
#pragma once

#include <csignal>
#include <ductus/app/detail/launch.hpp>
#include <ductus/app/detail/shared_flags.hpp>
#include <ductus/core/version.hpp>

namespace ductus::detail {

struct Program {
  std::span<const Command> commands;
  std::vector<Architecture> known;
  const Command* usual = nullptr;  ///< the command whose name may be left out

  int run(int argc, char** argv, Launch start) const {
    const std::span<char*> words(argv, argc);
    const std::string name = words.empty() ? "ductus" : Path(words[0]).filename().string();
    std::string called = name;
    // At a limit on file size, a write should fail as it does on a full disk, not end the program.
    std::signal(SIGXFSZ, SIG_IGN);
    std::shared_ptr<Ranks> ranks = std::make_shared<Ranks>();
    int status = exit_failure;
    try {
      ranks = start();
      if (known.empty()) fail("this program was built without any network");
      const std::string_view first = words.size() > 1 ? words[1] : "";
      if (first.empty()) {
        std::fputs(overview(name).c_str(), stderr);
        return exit_misuse;
      }
      if (first == "--help" || first == "-h" || first == "--version") {
        print(first == "--version" ? concat("ductus ", version, "\n") : overview(name));
        return exit_success;
      }
      const std::string_view second = words.size() > 2 ? words[2] : "";
      const std::string both = concat(first, " ", second);
      const auto found = std::find_if(commands.begin(), commands.end(), [&](const Command& command) {
        return first == command.name || both == command.name;
      });
      if (found == commands.end() && usual == nullptr) return explain_unknown(first, second, name);
      const Command& command = found == commands.end() ? *usual : *found;
      called = concat(name, " ", command.name);
      const std::size_t named = found == commands.end() ? 0 : both == command.name ? 2 : 1;
      Arguments arguments(words.subspan(named), command.flags);
      arguments.ranks = ranks;
      return run_command(command, arguments, name);
    } catch (const OptionError& misuse) {
      print_error(concat(called, ": ", misuse.what(), "\nSee '", called, " --help'."));
      status = exit_misuse;
    } catch (const std::bad_alloc&) {
      print_error(called + ": out of memory");
    } catch (const std::exception& error) {
      print_error(concat(called, ": ", error.what()));
    }
    ranks->abort(status);
    return status;
  }

 private:
  /// `first` may be a word that several commands start with.
  int explain_unknown(std::string_view first, std::string_view second, const std::string& name) const {
    std::string group;
    for (const Command& command : commands) {
      if (std::string_view(command.name).starts_with(concat(first, " ")))
        group += concat(group.empty() ? "'" : ", '", command.name, "'");
    }
    if (group.empty()) throw OptionError(concat("unknown command '", first, "'"));
    if (second != "--help" && second != "-h")
      throw OptionError(concat("the commands of '", first, "' are ", group));
    print(overview(name));
    return exit_success;
  }

  int run_command(const Command& command, const Arguments& arguments, const std::string& name) const {
    if (arguments.has("help")) {
      print(command.help(name));
      for (const Flag& flag : command.flags) {
        if (flag.name == std::string_view(net_flag.name))
          print(concat("\nNetworks:\n  ", names_of(on_backend(arguments, known), "\n  "), "\n"));
      }
      return exit_success;
    }
    if (arguments.ranks->size() > 1 && !command.shares_work)
      throw OptionError("only train, read and eval share their work among ranks; run this without mpirun");
    if (arguments.inputs().empty())
      throw OptionError(concat("no input; usage: ", name, " ", command.name, " ", command.usage));
    Console console(arguments.has("all-warnings"));
    return command.run(arguments, on_backend(arguments, known), console);
  }

  std::string overview(const std::string& name) const {
    std::string text =
        concat("Handwritten text recognition.\n\nUsage: ", name, " COMMAND [options]\n\nCommands:\n");
    for (const Command& command : commands) text += concat("  ", padded(command.name, 12), command.summary, "\n");
    text += "\nExamples:\n";
    for (const Command& command : commands)
      text += concat("  ", name, " ", command.name, " ", command.example, "\n");
    return concat(text, "\n'", name, " COMMAND --help' lists a command's options.\n");
  }
};

}  // namespace ductus::detail
