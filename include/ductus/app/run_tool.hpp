// `run_tool`: the `ductus` program. It needs FreeType and HarfBuzz, so ductus.hpp leaves it out.
#pragma once

#include <ductus/app/align_command.hpp>
#include <ductus/app/check_command.hpp>
#include <ductus/app/combine_command.hpp>
#include <ductus/app/decode_commands.hpp>
#include <ductus/app/export_command.hpp>
#include <ductus/app/lm_commands.hpp>
#include <ductus/app/manual.hpp>
#include <ductus/app/run_trainer.hpp>
#include <ductus/app/synth_command.hpp>

namespace ductus {
namespace detail {

inline int run_generate(const Arguments& arguments, const std::vector<Architecture>& known);

inline constexpr Command generate_command{"generate",
                                          "man|bash",
                                          "Print the manual page, or the completion for bash",
                                          "An installation has both.",
                                          "man | man -l -",
                                          {},
                                          run_generate};

inline constexpr std::array tool_commands{
    check_command,  train_command,   read_command,     eval_command,     tune_command,       info_command,
    show_command,   synth_command,   lm_build_command, lm_score_command, lm_convert_command, graph_command,
    decode_command, combine_command, align_command,    export_command,   generate_command};

inline int run_generate(const Arguments& arguments, const std::vector<Architecture>& known) {
  const Path what = arguments.inputs().size() == 1 ? arguments.inputs()[0] : "";
  if (what != "man" && what != "bash") throw Misuse("generate takes one word: man or bash");
  print(what == "man" ? manual_page(tool_commands, known) : bash_completion(tool_commands, known));
  return exit_success;
}

}  // namespace detail

/// The body of `main` for a program with all commands. `known` are the networks that `--net` offers.
inline int run_tool(int argc, char** argv, std::vector<Architecture> known) {
  return detail::Program{detail::tool_commands, std::move(known)}.run(argc, argv, detail::launch);
}

}  // namespace ductus
