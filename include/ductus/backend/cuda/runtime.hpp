// The CUDA runtime behind checked calls: the device, its memory, and pinned memory on the host.
#pragma once

#include <cuda_runtime.h>

#include <ductus/core/handlers.hpp>
#include <ductus/core/memory.hpp>
#include <exception>

namespace ductus::detail::gpu {

/// `action` completes "the GPU failed to". A kernel's own fault shows at whichever call comes next.
inline void check(cudaError_t status, const char* action) {
  if (status != cudaSuccess) fail("the GPU failed to ", action, ": ", cudaGetErrorString(status));
}

/// For destructors. It stays silent when an error is already on its way, or when the runtime has shut down.
inline void check_release(bool succeeded, const char* reason) {
  if (succeeded || std::uncaught_exceptions() > 0) return;
  say_warning(concat("the GPU failed to release a resource: ", reason));
}
inline void check_release(cudaError_t status) {
  check_release(status == cudaSuccess || status == cudaErrorCudartUnloading, cudaGetErrorString(status));
}

/// Returns the number of devices.
inline int require_device() {
  int count = 0;
  const cudaError_t status = cudaGetDeviceCount(&count);
  if (status == cudaErrorInsufficientDriver) {
    fail("there is no CUDA device to use: the NVIDIA driver is missing, or too old for CUDA ",
         CUDART_VERSION / 1000);
  }
  if (status != cudaSuccess || count == 0) {
    fail("there is no CUDA device to use: ",
         cudaGetErrorString(status == cudaSuccess ? cudaErrorNoDevice : status));
  }
  return count;
}

inline Index megabytes(Index bytes) { return ceil_div(bytes, 1'000'000); }

inline int current_device() {
  int device = 0;
  check(cudaGetDevice(&device), "name the current device");
  return device;
}

/// Work that is queued on the block's device may still use it, so releasing it waits. That happens only while a
/// pool grows.
template <class Release>
Memory own(void* block, Release release) {
  return {block, [release, device = current_device()](void* owned) {
            int current = device;
            // A failure here is a kernel's fault. It lasts, so the next call that may throw reports it.
            if (cudaGetDevice(&current) != cudaSuccess || cudaSetDevice(device) != cudaSuccess) return;
            if (cudaDeviceSynchronize() == cudaSuccess) check_release(release(owned));
            static_cast<void>(cudaSetDevice(current));
          }};
}

inline Memory allocate_device(Index bytes) {
  void* block = nullptr;
  const cudaError_t status = cudaMalloc(&block, std::max<Index>(bytes, 1));
  if (status == cudaErrorMemoryAllocation) {
    static_cast<void>(cudaGetLastError());  // clears this status, which cuBLAS would later take for its own
    std::size_t free = 0;
    std::size_t total = 0;
    check(cudaMemGetInfo(&free, &total), "report its free memory");
    fail("the GPU has too little memory: ", megabytes(bytes), " MB more are needed and ", free / 1'000'000,
         " MB are free, so use smaller batches");
  }
  check(status, "allocate memory");
  return own(block, [](void* owned) { return cudaFree(owned); });
}

inline Memory allocate_pinned(Index bytes) {
  void* block = nullptr;
  check(cudaMallocHost(&block, std::max<Index>(bytes, 1)), "pin memory on the host");
  return own(block, [](void* owned) { return cudaFreeHost(owned); });
}

}  // namespace ductus::detail::gpu
