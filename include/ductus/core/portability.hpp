// The marker for functions that run inside kernels, on the host or on a device.
#pragma once

// Forced inlining keeps vector values in registers from a kernel's first load to its last store.
#if defined(__CUDACC__)
#define DUCTUS_KERNEL __host__ __device__ __forceinline__
#else
#define DUCTUS_KERNEL [[gnu::always_inline]] inline
#endif
