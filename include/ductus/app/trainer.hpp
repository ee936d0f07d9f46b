// `run_trainer`, without the commands that it runs. Those come from run_trainer.hpp or from the target
// ductus::precompiled.
#pragma once

#include <ductus/app/detail/exit_status.hpp>
#include <ductus/app/detail/launch.hpp>
#include <ductus/architectures/architecture.hpp>

namespace ductus {

namespace detail {

/// A template only so that its instantiation can be left to a library.
template <class = void>
int trainer_main(std::vector<Architecture> known, int argc, char** argv, Launch start);

#ifdef DUCTUS_PRECOMPILED
extern template int trainer_main<>(std::vector<Architecture>, int, char**, Launch);
#endif

template <class Net, Backend... Backends>
[[gnu::noinline]] int run_trainer_on(int argc, char** argv) {
  return trainer_main({Architecture::of<Net, Backends>()...}, argc, argv, launch);
}

}  // namespace detail

/// The body of `main` for a program with the tool's `train`, `sweep`, `read`, `eval`, `tune`, `info` and `show`,
/// for models of `Net`; it also reads any of stock layers. The word `train` may be left out. With several back
/// ends, `--backend` chooses, and the first is the default.
template <class Net, Backend B = Cpu, Backend... Others>
DUCTUS_ANY_CPU int run_trainer(int argc, char** argv) {
  return detail::runs_on_this_cpu() ? detail::run_trainer_on<Net, B, Others...>(argc, argv) : detail::exit_failure;
}

}  // namespace ductus
