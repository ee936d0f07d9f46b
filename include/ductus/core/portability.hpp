// The markers for functions that run inside kernels, on the host or on a device.
#pragma once

// Forced inlining keeps vector values in registers from a kernel's first load to its last store.
#define DUCTUS_INLINE [[gnu::always_inline]] inline
#define DUCTUS_LAMBDA __attribute__((always_inline))

#if defined(__CUDACC__)
#pragma nv_diag_suppress 1675  // "#pragma GCC unroll" is for the host's compiler, to which nvcc passes it on
// When a kernel calls a function of the host, such as std::max, nvcc only warns, and then leaves the kernel empty.
#pragma nv_diag_error 20011, 20013, 20014, 20015
#define DUCTUS_CUDA
#define DUCTUS_KERNEL __host__ __device__ __forceinline__
// Before a kernel's template whose arguments decide on which side it runs.
#define DUCTUS_EITHER_SIDE _Pragma("nv_exec_check_disable")
// An array stays in a device's registers only if every loop over it is unrolled.
#define DUCTUS_UNROLL _Pragma("unroll")
#else
#define DUCTUS_KERNEL DUCTUS_INLINE
#define DUCTUS_EITHER_SIDE
#define DUCTUS_UNROLL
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
