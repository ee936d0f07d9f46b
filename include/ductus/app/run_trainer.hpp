// `run_trainer` with its commands: a whole command-line program around one network type.
#pragma once

#include <ductus/app/commands/info.hpp>
#include <ductus/app/commands/read.hpp>
#include <ductus/app/commands/show.hpp>
#include <ductus/app/commands/sweep.hpp>
#include <ductus/app/commands/train.hpp>
#include <ductus/app/commands/tune.hpp>
#include <ductus/app/detail/program.hpp>
#include <ductus/app/trainer.hpp>

namespace ductus::detail {

template <class>
int trainer_main(std::vector<Architecture> known, int argc, char** argv, Launch start) {
  static constexpr std::array commands{train_command, sweep_command, read_command, eval_command,
                                       tune_command,  info_command,  show_command};
  return Program{commands, std::move(known), &train_command}.run(argc, argv, start);
}

}  // namespace ductus::detail
