// The tool's manual page and its completion for bash, made from the commands' own descriptions.
#pragma once

#include <ductus/app/detail/shared_flags.hpp>
#include <ductus/core/version.hpp>
#include <map>

namespace ductus::detail {

/// As a line of roff that prints it as it is.
inline std::string roff_line(std::string_view text) {
  std::string line = "\\&";
  for (const char c : text) {
    const std::size_t special = std::string_view("\\-'\n").find(c);
    line += special == std::string::npos ? std::string(1, c) : std::array{"\\e", "\\-", "\\(aq", "\n\\&"}[special];
  }
  return line + "\n";
}

inline std::string manual_page(std::span<const Command> commands, const std::vector<Architecture>& known) {
  std::string page = concat(".TH DUCTUS 1 \"\" \"ductus ", version, "\" \"User Commands\"\n", R"(.SH NAME
ductus \- handwritten text recognition
.SH SYNOPSIS
.B ductus
.IR COMMAND " [" options ]
.SH DESCRIPTION
Trains models on transcribed pages or lines, and reads handwriting with them.
Results go to standard output; progress and warnings go to standard error.
Wherever a MODEL is read, the word
.B bundled
stands for the model that comes with Ductus.
.SH COMMANDS
)");
  for (const Command& command : commands) {
    page += concat(".SS\n", roff_line(concat("ductus ", command.name, " ", command.usage)),
                   roff_line(concat(command.summary, ".")), roff_line(command.details));
    for (const Flag& flag : command.flags)
      page += concat(".TP\n.B\n", roff_line(flag.form()), roff_line(flag.help));
    page += concat(".PP\nExample:\n.B\n", roff_line(concat("ductus ", command.name, " ", command.example)));
  }
  return concat(page, ".SH NETWORKS\n", roff_line(names_of(known, ", ")), R"(.SH ENVIRONMENT
.TP
.B DUCTUS_BUNDLED_MODEL
A model file to take the bundled one's place.
.SH EXIT STATUS
0 if every input was handled, 1 if one was not, 2 for a wrong command line, and 130 if training was interrupted.
)");
}

/// Offers commands, flags and the values of those that have a fixed few, and leaves file names to the shell.
inline std::string bash_completion(std::span<const Command> commands, const std::vector<Architecture>& known) {
  std::map<std::string, std::string> following;  // by the words so far, where those are not a whole command
  std::string cases;
  const auto add_case = [&](const std::string& pattern, const std::string& words) {
    cases += concat("    ", pattern, ") words='", words, "' ;;\n");
  };
  for (const Command& command : commands) {
    const std::string name = command.name, first = name.substr(0, name.find(' '));
    if (!following[""].ends_with(" " + first)) following[""] += " " + first;
    if (first != name) following[first + " "] += name.substr(first.size());
    std::string flags = "--help";
    for (const Flag& flag : command.flags) {
      flags += concat(" --", flag.name);
      std::string values = flag.value != nullptr ? flag.value : "";
      if (flag.name == std::string_view(net_flag.name)) values = names_of(known, "|");
      if (values.find('|') == std::string::npos || values != lower_case(values)) continue;
      std::ranges::replace(values, '|', ' ');
      add_case(concat("'", name, " '*'--", flag.name, " :'*"), values);
    }
    add_case(concat("'", name, " '*:-*"), flags);
  }
  for (const auto& [before, words] : following) add_case(concat("'", before, ":'*"), words);
  return concat(R"(# shellcheck shell=bash
_ductus() {
  local before='' word words=''
  for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do before+="$word "; done
  case "$before:${COMP_WORDS[COMP_CWORD]}" in
)",
                cases, R"(  esac
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "${COMP_WORDS[COMP_CWORD]}")
}
complete -o default -F _ductus ductus
)");
}

}  // namespace ductus::detail
