// `run_trainer`: a whole command-line program around one network type.
#pragma once

#include <ductus/app/info_command.hpp>
#include <ductus/app/launch.hpp>
#include <ductus/app/read_commands.hpp>
#include <ductus/app/show_command.hpp>
#include <ductus/app/train_command.hpp>
#include <ductus/app/tune_command.hpp>
#include <ductus/core/version.hpp>

namespace ductus {
namespace detail {

struct Program {
  std::span<const Command> commands;
  std::vector<Architecture> known;
  bool trains_by_default = false;  ///< whether the word "train" may be left out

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
      if (found == commands.end() && !trains_by_default) return explain_unknown(first, second, name);
      const Command& command = found == commands.end() ? train_command : *found;
      called = concat(name, " ", command.name);
      const std::size_t named = found == commands.end() ? 0 : both == command.name ? 2 : 1;
      Arguments arguments(words.subspan(named), command.flags);
      arguments.ranks = ranks;
      return run_command(command, arguments, name);
    } catch (const Misuse& misuse) {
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
    if (group.empty()) throw Misuse(concat("unknown command '", first, "'"));
    if (second != "--help" && second != "-h") throw Misuse(concat("the commands of '", first, "' are ", group));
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
      throw Misuse("only train, read and eval share their work among ranks; run this without mpirun");
    if (arguments.inputs().empty())
      throw Misuse(concat("no input; usage: ", name, " ", command.name, " ", command.usage));
    const CommandWarnings warnings(arguments.has("all-warnings"));
    return command.run(arguments, on_backend(arguments, known));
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

/// A template only so that its instantiation can be left to a library.
template <class = void>
int trainer_main(std::vector<Architecture> known, int argc, char** argv, Launch start) {
  static constexpr std::array commands{train_command, read_command, eval_command,
                                       tune_command,  info_command, show_command};
  return Program{commands, std::move(known), true}.run(argc, argv, start);
}

#ifdef DUCTUS_PRECOMPILED
extern template int trainer_main<>(std::vector<Architecture>, int, char**, Launch);
#endif

}  // namespace detail

/// The body of `main` for a program with the tool's `train`, `read`, `eval`, `tune`, `info` and `show`, for models
/// of `Net`. The word `train` may be left out. With several back ends, `--backend` chooses, and the first is the
/// default.
template <class Net, Backend B = Cpu, Backend... Others>
int run_trainer(int argc, char** argv) {
  return detail::trainer_main({Architecture::of<Net, B>(), Architecture::of<Net, Others>()...}, argc, argv,
                              detail::launch);
}

}  // namespace ductus
