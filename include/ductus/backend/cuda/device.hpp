// Chooses a device, and finds out what it offers.
#pragma once

#include <ductus/backend/backend.hpp>
#include <ductus/backend/cuda/runtime.hpp>

namespace ductus::detail::gpu {

/// Only its attributes are of use.
template <class Unused = void>
__global__ void probe() {}

struct Device {
  int number = 0;
  Index multiprocessors = 0;
  Index shared_floats = 0;  ///< the most that a block may ask for
  bool has_bf16 = false;    ///< on tensor cores, in the code that this program holds for it

  /// Also makes it the thread's current device.
  static Device open(const DeviceOptions& options) {
    Device device{choose(options)};
    device.select();
    device.multiprocessors = device.attribute(cudaDevAttrMultiProcessorCount);
    device.shared_floats = device.attribute(cudaDevAttrMaxSharedMemoryPerBlockOptin) / Index{sizeof(float)};
    cudaFuncAttributes code{};
    check(cudaFuncGetAttributes(&code, probe<>), "load this program's kernels");
    device.has_bf16 = code.ptxVersion >= 80;
    return device;
  }

  void select() const { check(cudaSetDevice(number), "become the current device"); }

 private:
  static int choose(const DeviceOptions& options) {
    const int count = require_device();
    if (options.device >= count) fail("there is no CUDA device ", options.device, ": the last is ", count - 1);
    if (options.device >= 0) return options.device;
    // Ranks share devices if they outnumber them, or if a scheduler shows each only its own.
    if (options.local_rank >= 0) return static_cast<int>(options.local_rank % count);
    return current_device();
  }

  int attribute(cudaDeviceAttr which) const {
    int value = 0;
    check(cudaDeviceGetAttribute(&value, which, number), "describe itself");
    return value;
  }
};

}  // namespace ductus::detail::gpu
