// Spreads a kernel over a grid: one thread a value, with neighbouring threads on neighbouring columns.
#pragma once

#include <bit>
#include <ductus/backend/cuda/stream.hpp>
#include <ductus/core/layout.hpp>
#include <ductus/kernels/math.hpp>

namespace ductus::detail::gpu {

using Lane = ScalarLane<float>;

inline constexpr Index block_size = 256;

/// A block's shared memory, as large as its `Grid` asked for.
__device__ inline float* shared_floats() {
  extern __shared__ float shared_memory[];  // NOLINT(*-avoid-c-arrays): the form that CUDA prescribes
  return shared_memory;
}

/// The grid's x, which alone is long enough, counts rows. Its y counts columns, and its threads take several
/// each if it falls short. A block is at most a warp wide, so narrow rows leave few threads idle.
inline Grid grid_over(Index rows, Index columns) {
  constexpr Index warp = 32, most_blocks_in_y = 65535;
  const Index across = std::bit_ceil(static_cast<unsigned>(std::min(warp, columns)));
  const Index down = block_size / across;
  return {dim3(ceil_div(rows, down), std::min(ceil_div(columns, across), most_blocks_in_y)), dim3(across, down)};
}

template <class Kernel>
__global__ void __launch_bounds__(block_size) each_column(Index columns, const __grid_constant__ Kernel kernel) {
  const Index column = Index{blockIdx.x} * blockDim.x + threadIdx.x;
  if (column < columns) kernel(Lane{column});
}

template <class Kernel>
__global__ void __launch_bounds__(block_size)
    each_row(Index rows, Index columns, const __grid_constant__ Kernel kernel) {
  const Index row = Index{blockIdx.x} * blockDim.y + threadIdx.y;
  if (row >= rows) return;
  for (Index column = blockIdx.y * blockDim.x + threadIdx.x; column < columns;
       column += Index{gridDim.y} * blockDim.x) {
    kernel(Lane{column}, row);
  }
}

template <class Kernel>
void for_each(const Stream& stream, Index columns, const Kernel& kernel) {
  if (columns <= 0) return;
  stream.launch(each_column<Kernel>, {dim3(ceil_div(columns, block_size)), dim3(block_size)}, columns, kernel);
}

template <class Kernel>
void for_each_row(const Stream& stream, Index rows, Index columns, const Kernel& kernel) {
  if (rows > 0 && columns > 0) stream.launch(each_row<Kernel>, grid_over(rows, columns), rows, columns, kernel);
}

/// For `for_each_row`: finds the row's line by bisection, and hands the kernel its pixel.
template <class Kernel>
struct AtPixel {
  const Line* lines;
  int count;
  Kernel kernel;

  __device__ void operator()(Lane at, Index row) const {
    int low = 0;
    for (int high = count; high - low > 1;) {
      const int middle = (low + high) / 2;
      if (lines[middle].first <= row) {
        low = middle;
      } else {
        high = middle;
      }
    }
    // A device divides 64-bit numbers in software.
    const auto place = static_cast<std::uint32_t>(row - lines[low].first);
    const auto height = static_cast<std::uint32_t>(lines[low].height);
    kernel(at, Pixel{low, place / height, place % height, row});
  }
};

/// For `for_each_row`.
struct RepeatRow {
  const float* values;
  Matrix<float> to;
  __device__ void operator()(Lane at, Index row) const { at.store(to[row], at.load(values)); }
};

}  // namespace ductus::detail::gpu
