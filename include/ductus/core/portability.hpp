// The markers for functions that run inside kernels, on the host or on a device.
#pragma once

// Forced inlining keeps vector values in registers from a kernel's first load to its last store.
#define DUCTUS_INLINE [[gnu::always_inline]] inline
#define DUCTUS_LAMBDA __attribute__((always_inline))

#if defined(__CUDACC__)
#pragma nv_diag_suppress 1675  // "#pragma GCC unroll" is for the host's compiler, to which nvcc passes it on
#define DUCTUS_CUDA
#define DUCTUS_KERNEL __host__ __device__ __forceinline__
#else
#define DUCTUS_KERNEL DUCTUS_INLINE
#endif

namespace ductus::detail {

/// nvcc reads a file once for the host and once for each device. In the device's pass, the host's back ends
/// must not instantiate a kernel, whose lanes and teams would then be taken for device code.
#if defined(__CUDA_ARCH__)
inline constexpr bool host_pass = false;
#else
inline constexpr bool host_pass = true;
#endif

}  // namespace ductus::detail
