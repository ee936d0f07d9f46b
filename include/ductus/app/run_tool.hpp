// `run_tool`: the `ductus` program. It needs FreeType and HarfBuzz, so ductus.hpp leaves it out.
#pragma once

#include <ductus/app/align_command.hpp>
#include <ductus/app/check_command.hpp>
#include <ductus/app/combine_command.hpp>
#include <ductus/app/decode_commands.hpp>
#include <ductus/app/export_command.hpp>
#include <ductus/app/lm_commands.hpp>
#include <ductus/app/run_trainer.hpp>
#include <ductus/app/synth_command.hpp>

namespace ductus {

/// The body of `main` for a program with all commands. `known` are the networks that `--net` offers.
inline int run_tool(int argc, char** argv, std::vector<Architecture> known) {
  static constexpr std::array commands{
      detail::check_command,    detail::train_command,    detail::read_command,       detail::eval_command,
      detail::tune_command,     detail::info_command,     detail::show_command,       detail::synth_command,
      detail::lm_build_command, detail::lm_score_command, detail::lm_convert_command, detail::graph_command,
      detail::decode_command,   detail::combine_command,  detail::align_command,      detail::export_command};

  return detail::Program{commands, std::move(known)}.run(argc, argv, detail::launch);
}

}  // namespace ductus
