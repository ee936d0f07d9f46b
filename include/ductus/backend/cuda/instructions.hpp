// The few things that a C++ compiler cannot read. The harness has its own, under the same names.
#pragma once

#include <cuda_runtime.h>

#include <cstdint>
#include <ductus/core/portability.hpp>

namespace ductus::detail::gpu {

inline constexpr int warp_size = 32;
inline constexpr unsigned whole_warp = 0xFFFFFFFFU;

#ifdef __CUDACC__

/// A block's shared memory, as large as its `Grid` asked for.
__device__ inline float* shared_floats() {
  extern __shared__ __align__(16) float shared_memory[];
  return shared_memory;
}

// A device without bf16 never gets here; see `Device::has_bf16`.
#if __CUDA_ARCH__ >= 800
#define DUCTUS_AMPERE(...) __VA_ARGS__
#else
#define DUCTUS_AMPERE(...) __trap()
#endif

/// Two values rounded to bf16, with the first in the lower half.
__device__ __forceinline__ std::uint32_t pack_bf16([[maybe_unused]] float low, [[maybe_unused]] float high) {
  std::uint32_t pair = 0;
  DUCTUS_AMPERE(asm("cvt.rn.bf16x2.f32 %0, %1, %2;" : "=r"(pair) : "f"(high), "f"(low)));
  return pair;
}

/// c [16, 8] += a [16, 16] b [16, 8] on a tensor core, by a whole warp. With g = lane / 4 and t = lane % 4, a
/// thread holds these pairs, where k = 2 t:
///
///     a.x = a[g][k, k+1]    a.y = a[g+8][k, k+1]    a.z = a[g][k+8, k+9]    a.w = a[g+8][k+8, k+9]
///     b.x = b[k, k+1][g]    b.y = b[k+8, k+9][g]
///     c.x, c.y = c[g][2t, 2t+1]                     c.z, c.w = c[g+8][2t, 2t+1]
///
/// A sum does not care about its order, so callers number k as suits their loads, and alike for a and b.
__device__ __forceinline__ void multiply_add([[maybe_unused]] uint4 a, [[maybe_unused]] uint2 b,
                                             [[maybe_unused]] float4& c) {
  DUCTUS_AMPERE(
      asm volatile("mma.sync.aligned.m16n8k16.row.col.f32.bf16.bf16.f32 {%0,%1,%2,%3}, {%4,%5,%6,%7}, {%8,%9}, "
                   "{%0,%1,%2,%3};" : "+f"(c.x),
                   "+f"(c.y), "+f"(c.z), "+f"(c.w) : "r"(a.x), "r"(a.y), "r"(a.z), "r"(a.w), "r"(b.x), "r"(b.y)));
}

#undef DUCTUS_AMPERE

// For words that another block writes or reads meanwhile. Each word is atomic by itself, and orders nothing else.

__device__ __forceinline__ uint4 load_relaxed(const uint4* from) {
  uint4 words;
  asm volatile("ld.relaxed.gpu.global.v4.u32 {%0,%1,%2,%3}, [%4];"
               : "=r"(words.x), "=r"(words.y), "=r"(words.z), "=r"(words.w)
               : "l"(from));
  return words;
}

__device__ __forceinline__ void store_relaxed(std::uint32_t* to, std::uint32_t word) {
  asm volatile("st.relaxed.gpu.global.u32 [%0], %1;" : : "l"(to), "r"(word));
}

__device__ __forceinline__ void store_relaxed(uint4* to, uint4 words) {
  asm volatile("st.relaxed.gpu.global.v4.u32 [%0], {%1,%2,%3,%4};"
               :
               : "l"(to), "r"(words.x), "r"(words.y), "r"(words.z), "r"(words.w));
}

#endif

/// A thread's place in the fragments of `multiply_add`, in a block of one dimension.
struct FragmentPlace {
  __device__ FragmentPlace()
      : lane(static_cast<int>(threadIdx.x % warp_size)),
        warp(static_cast<int>(threadIdx.x / warp_size)),
        g(lane / 4),
        t(lane % 4) {}

  int lane;
  int warp;
  int g;
  int t;
};

}  // namespace ductus::detail::gpu
