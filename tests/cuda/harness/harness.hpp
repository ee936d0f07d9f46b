// A stand-in for a GPU, on which the tests run the CUDA back end's own kernels and host code.
//
//   memory.cpp   Device memory starts as NaN, ends at a guard page, and faults when the host touches it.
//   streams.cpp  Work runs only when the host waits for it, and streams interleave at random.
//   blocks.cpp   Blocks and threads run in shuffled order, with shared memory, barriers and the launch limits.
//   blas.cpp     Products are column-major, with the argument checks of the cuBLAS reference.
//
// Threads take turns from one barrier to the next. That shows any dependence on their order, but not two
// threads that add to one value at once.
#pragma once

#include <cuda_runtime.h>

#include <cstdint>

namespace harness {

struct Counts {
  long kernels = 0;
  long products = 0;  ///< calls of cuBLAS
  long clears = 0;
  long pinned_uploads = 0;
  long pageable_copies = 0;
  long synchronisations = 0;
  long allocations = 0;
  long stream_waits = 0;
};

struct Machine {
  int devices = 1;
  std::size_t memory = std::size_t{8} << 30U;
  Counts counts;
  const char* fault = nullptr;  ///< as on a device, it fails every later wait
};

Machine& machine();

/// Chooses the order of streams, blocks and threads from here on.
void reseed(std::uint64_t seed);

}  // namespace harness
