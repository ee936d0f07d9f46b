// Whether a test may run on a back end here.
#pragma once

#include "support/support.hpp"

namespace support {

/// Without a device, CTest shows the test as skipped. With DUCTUS_REQUIRE_GPU set, it fails.
template <class B>
bool usable() {
  if constexpr (std::same_as<B, Cuda>) {
    const std::string problem = error_of(Cuda::require);
    if (problem == error_of([] {})) return true;
    if (std::getenv("DUCTUS_REQUIRE_GPU") != nullptr) FAIL(problem);
    MESSAGE("SKIPPED: ", problem);
  }
  return !std::same_as<B, Cuda>;
}

}  // namespace support
