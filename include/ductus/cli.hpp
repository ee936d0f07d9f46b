// `run_trainer`: a command-line program around a network. app/run_tool.hpp has the whole tool, which needs fonts.
//
// With the target ductus::precompiled, it declares only `run_trainer`, `Recipe` and the names of core.hpp, and the
// program must have the same -march as that target.
#pragma once

#if __cplusplus < 202002L
#error "Ductus needs C++20: compile with -std=c++20."
#else
#include <ductus/core.hpp>
#ifdef DUCTUS_PRECOMPILED
#include <ductus/app/detail/precompiled.hpp>
#include <ductus/app/trainer.hpp>
#else
#include <ductus/app/run_trainer.hpp>
#endif
#endif
