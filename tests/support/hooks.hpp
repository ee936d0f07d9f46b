// What the tests' `main` offers them.
#pragma once

namespace support {

/// How often `operator new` has been called, on any thread.
long allocations();

/// Runs in place of the tests if DUCTUS_ACT_AS_TOOL is set, so that they can start and kill a real process.
inline int (*tool)(int argc, char** argv) = nullptr;

}  // namespace support
