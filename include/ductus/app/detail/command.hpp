// A command of the tool: its help, and the function that turns its flags into a call of the library.
#pragma once

#include <ductus/app/detail/arguments.hpp>
#include <ductus/app/detail/console.hpp>
#include <ductus/architectures/architecture.hpp>

namespace ductus::detail {

/// The networks that the program has, on the back end that was asked for.
using Networks = std::vector<Architecture>;

struct Command {
  const char* name;
  const char* usage;  ///< what follows the name
  const char* summary;
  const char* details;
  const char* example;  ///< what follows the name
  std::span<const Flag> flags;
  int (*run)(const Arguments& arguments, const Networks& known, Console& console);
  bool shares_work = false;  ///< whether several ranks can run it

  std::string help(const std::string& program) const {
    std::string text =
        concat(summary, ".\n\nUsage: ", program, " ", name, " ", usage, "\n\n", details, "\n\nOptions:\n");
    for (const Flag& flag : flags)
      text += padded((flag.letter != 0 ? "  " : "      ") + flag.form(), 30) + flag.help + "\n";
    return concat(text, padded("  -h, --help", 30), "show this text\n\nExample:\n  ", program, " ", name, " ",
                  example, "\n");
  }
};

}  // namespace ductus::detail
