// Stands in for the CUDA runtime's header: the part of it that the back end uses. See harness.hpp.
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <type_traits>

// NOLINTBEGIN(bugprone-reserved-identifier, performance-enum-size): these are CUDA's names and types
#define __device__
#define __global__
#define __shared__
#define __grid_constant__
#define __launch_bounds__(threads) __attribute__((flatten))
#define CUDART_VERSION 13000

enum cudaError_t {
  cudaSuccess,
  cudaErrorInvalidValue,
  cudaErrorMemoryAllocation,
  cudaErrorCudartUnloading,
  cudaErrorInvalidConfiguration,
  cudaErrorInsufficientDriver,
  cudaErrorNoDevice,
  cudaErrorLaunchFailure,
};
enum cudaMemcpyKind { cudaMemcpyHostToDevice = 1, cudaMemcpyDeviceToHost };
inline constexpr unsigned cudaStreamNonBlocking = 1;
inline constexpr unsigned cudaEventDisableTiming = 2;

struct dim3 {
  unsigned x, y, z;
  constexpr dim3(unsigned along_x = 1, unsigned along_y = 1, unsigned along_z = 1)
      : x(along_x), y(along_y), z(along_z) {}
};

extern dim3 gridDim, blockDim, blockIdx, threadIdx;
void __syncthreads();
// NOLINTEND(bugprone-reserved-identifier, performance-enum-size)

using cudaStream_t = struct CUstream_st*;
using cudaEvent_t = struct CUevent_st*;

struct cudaLaunchConfig_t {
  dim3 gridDim;
  dim3 blockDim;
  std::size_t dynamicSmemBytes;
  cudaStream_t stream;
};

const char* cudaGetErrorString(cudaError_t status);
inline cudaError_t cudaGetLastError() { return cudaSuccess; }  // the harness returns each status only once
cudaError_t cudaGetDeviceCount(int* count);
cudaError_t cudaDeviceSynchronize();

cudaError_t cudaMalloc(void** block, std::size_t bytes);
cudaError_t cudaFree(void* block);
cudaError_t cudaMallocHost(void** block, std::size_t bytes);
cudaError_t cudaFreeHost(void* block);
cudaError_t cudaMemGetInfo(std::size_t* free, std::size_t* total);
cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream);
cudaError_t cudaMemsetAsync(void* to, int value, std::size_t bytes, cudaStream_t stream);

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned flags);
cudaError_t cudaStreamDestroy(cudaStream_t stream);
cudaError_t cudaStreamSynchronize(cudaStream_t stream);
cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned flags);
cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned flags);
cudaError_t cudaEventDestroy(cudaEvent_t event);
cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream);

namespace harness {

cudaError_t launch(const cudaLaunchConfig_t& config, std::size_t argument_bytes, bool sees_host,
                   std::function<void()> thread);
bool points_to_host(std::span<const std::byte> bytes);

/// Padding may hold an old pointer, so only a compiler that can clear it looks.
template <class T>
bool holds_host_pointer([[maybe_unused]] T argument) {
#if __has_builtin(__builtin_clear_padding)
  __builtin_clear_padding(&argument);
  return points_to_host(std::as_bytes(std::span(&argument, 1)));
#else
  return false;
#endif
}

}  // namespace harness

template <class... Parameters>
cudaError_t cudaLaunchKernelEx(const cudaLaunchConfig_t* config, void (*kernel)(Parameters...),
                               std::type_identity_t<Parameters>... arguments) {
  return harness::launch(*config, (0 + ... + sizeof(Parameters)), (harness::holds_host_pointer(arguments) || ...),
                         [=] { kernel(arguments...); });
}
