// A stand-in for a GPU, on which the tests run the CUDA back end's own kernels and host code.
//
//   memory.cpp        Device memory starts as NaN, ends at a guard page, and faults when the host touches it.
//   streams.cpp       Work runs only when the host waits for it, and streams interleave at random. Graphs.
//   devices.cpp       Each stream and block of memory belongs to one device. The launch limits.
//   blocks.cpp        Blocks and threads run in shuffled order, with shared memory, barriers and warps.
//   instructions.cpp  Shuffles, tensor cores, bf16, and words that blocks pass to each other.
//   blas.cpp          Products are column-major, with the argument checks of the cuBLAS reference.
//
// Threads take turns from one barrier, warp instruction or relaxed load to the next. That shows any dependence on
// their order, but not two threads that add to one value at once.
#pragma once

#include <cuda_runtime.h>

#include <cstdint>

namespace harness {

/// A graph's nodes count each time that it is launched.
struct Counts {
  long kernels = 0;
  long products = 0;  ///< calls of cuBLAS
  long clears = 0;
  long graphs = 0;
  long cooperative = 0;      ///< among the kernels
  long tensor_products = 0;  ///< a warp's instructions, and calls of cuBLAS that may round
  long pinned_uploads = 0;
  long pageable_copies = 0;
  long synchronisations = 0;
  long allocations = 0;
};

/// Ways for a device to give wrong results without a word.
enum class Defect : std::uint8_t { none, tensor_cores, products, exchange };

/// By default it is like an H100.
struct Machine {
  int devices = 1;
  int architecture = 90;
  int multiprocessors = 132;
  int shared_bytes = 227 * 1024;
  std::size_t memory = std::size_t{8} << 30U;
  Defect defect = Defect::none;
  bool dry = false;  ///< kernels and products are counted, and not run
  Counts counts;
  const char* fault = nullptr;  ///< as on a device, it fails every later wait
};

inline constexpr Machine turing{.architecture = 75, .multiprocessors = 40, .shared_bytes = 64 * 1024};

Machine& machine();

/// Chooses the order of streams, blocks and threads from here on.
void reseed(std::uint64_t seed);

}  // namespace harness
