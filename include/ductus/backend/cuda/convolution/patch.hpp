// How the kernels of a convolution find a window in the input, and move four values at a time.
//
// A line is stored as [x, y, channel], so one column of a window is a contiguous *run* of height × channels values.
#pragma once

#include <ductus/backend/cuda/instructions.hpp>
#include <ductus/backend/cuda/loops.hpp>
#include <ductus/kernels/unfold.hpp>

namespace ductus::detail::gpu {

/// The window of one output pixel. The default lies wholly outside its line.
struct alignas(16) Patch {
  static constexpr Index longest_side = 32767;

  std::int32_t corner = 0;  ///< the row of its top left pixel, were that inside
  std::int32_t height = 0;  ///< of the line
  // The part that lies within the line, as [left, right) and [top, bottom).
  std::int16_t left = 0;
  std::int16_t right = 0;
  std::int16_t top = 0;
  std::int16_t bottom = 0;

  __device__ static Patch of(const kernels::Windows& windows, const Pixel& pixel) {
    const Line line = windows.input_lines[pixel.line];
    const Index x = pixel.x * windows.stride.width - windows.padding.width;
    const Index y = pixel.y * windows.stride.height - windows.padding.height;
    const auto within = [](Index place, Index side) {
      return static_cast<std::int16_t>(place < 0 ? 0 : place > side ? side : place);
    };
    return {static_cast<std::int32_t>(line.row(x, y)),
            static_cast<std::int32_t>(line.height),
            within(-x, windows.size.width),
            within(line.width - x, windows.size.width),
            within(-y, windows.size.height),
            within(line.height - y, windows.size.height)};
  }

  __device__ bool has_column(int dx) const { return dx >= left && dx < right; }
  __device__ const float* run(const Matrix<const float>& x, int dx) const { return x[corner + dx * height]; }
};

using Four = Terms<float, 4>;

/// row[first] and the next three, with zeros outside [begin, end). If `Aligned`, all four lie on one side of each
/// bound, and in one aligned vector.
template <bool Aligned>
__device__ Four load_four(const float* row, int first, int begin, int end) {
  Four four{};
  if constexpr (Aligned) {
    if (first < begin || first >= end) return four;
    const float4 vector = *reinterpret_cast<const float4*>(row + first);
    return {{vector.x, vector.y, vector.z, vector.w}};
  } else {
    DUCTUS_UNROLL
    for (int i = 0; i < 4; ++i) {
      if (first + i >= begin && first + i < end) four.values[i] = row[first + i];
    }
    return four;
  }
}

template <bool Aligned>
__device__ void store_four(float* row, int first, int end, const Four& four) {
  if constexpr (Aligned) {
    if (first < end)
      *reinterpret_cast<float4*>(row + first) = {four.values[0], four.values[1], four.values[2], four.values[3]};
  } else {
    DUCTUS_UNROLL
    for (int i = 0; i < 4; ++i) {
      if (first + i < end) row[first + i] = four.values[i];
    }
  }
}

inline bool in_whole_vectors(Matrix<const float> matrix) {
  return matrix.columns % 4 == 0 && reinterpret_cast<std::uintptr_t>(matrix.data) % sizeof(float4) == 0;
}

inline void check_rows(Matrix<const float> x) {
  // Half of the range, since a window's corner may lie outside its line.
  if (x.rows > INT32_MAX / 2) fail("a batch of ", x.rows, " pixels is too large for a convolution on the GPU");
}

}  // namespace ductus::detail::gpu
