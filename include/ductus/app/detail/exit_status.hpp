// How a program ends.
#pragma once

#include <ductus/core/cpu_check.hpp>

namespace ductus::detail {

inline constexpr int exit_success = 0;
inline constexpr int exit_failure = 1;
inline constexpr int exit_misuse = 2;
inline constexpr int exit_interrupted = 130;

/// Whether this CPU can run the program. If not, it says why.
DUCTUS_ANY_CPU inline bool runs_on_this_cpu() {
  try {
    check_cpu();
    return true;
  } catch (const Error& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return false;
  }
}

}  // namespace ductus::detail
