// Spreads a kernel over a grid: one thread a value, with neighbouring threads on neighbouring columns.
#pragma once

#include <bit>
#include <ductus/backend/cuda/instructions.hpp>
#include <ductus/backend/cuda/stream.hpp>
#include <ductus/core/layout.hpp>
#include <ductus/kernels/math.hpp>

namespace ductus::detail::gpu {

using Lane = ScalarLane<float>;

inline constexpr Index block_size = 256;

/// The grid's x, which alone is long enough, counts rows. Its y counts columns, and its threads take several
/// each if it falls short. A block is at most a warp wide, so narrow rows leave few threads idle.
inline Grid grid_over(Index rows, Index columns, Index threads = block_size) {
  constexpr Index warp = 32;
  constexpr Index most_blocks_in_y = 65535;
  const Index across = std::bit_ceil(static_cast<unsigned>(std::min(warp, columns)));
  const Index down = threads / across;
  return {dim3(ceil_div(rows, down), std::min(ceil_div(columns, across), most_blocks_in_y)), dim3(across, down)};
}

template <class Kernel>
__global__ void __launch_bounds__(block_size, 2) each_column(Index columns, const __grid_constant__ Kernel kernel) {
  const Index column = Index{blockIdx.x} * blockDim.x + threadIdx.x;
  if (column < columns) kernel(Lane{column});
}

template <class Kernel>
__global__ void __launch_bounds__(block_size, 2)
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

/// The last of `count` things whose `start(i)` is at most `place`, by bisection.
template <class Start>
__device__ int last_at_most(int count, Index place, const Start& start) {
  int low = 0;
  for (int high = count; high - low > 1;) {
    const int middle = (low + high) / 2;
    if (start(middle) <= place) {
      low = middle;
    } else {
      high = middle;
    }
  }
  return low;
}

__device__ inline Pixel pixel_at(const Line* lines, int count, Index row) {
  const int line = last_at_most(count, row, [&](int i) { return lines[i].first; });
  // A device divides 64-bit numbers in software.
  const auto place = static_cast<std::uint32_t>(row - lines[line].first);
  const auto height = static_cast<std::uint32_t>(lines[line].height);
  return {line, place / height, place % height, row};
}

/// Finding a pixel costs more than most kernels do, so a thread takes several columns of one.
template <class Kernel>
__global__ void __launch_bounds__(block_size, 2)
    each_pixel(const Line* lines, int count, Index rows, Index columns, const __grid_constant__ Kernel kernel) {
  const Index row = Index{blockIdx.x} * blockDim.y + threadIdx.y;
  if (row >= rows) return;
  const Pixel pixel = pixel_at(lines, count, row);
  for (Index column = blockIdx.y * blockDim.x + threadIdx.x; column < columns;
       column += Index{gridDim.y} * blockDim.x) {
    kernel(Lane{column}, pixel);
  }
}

template <class Kernel>
void for_each_pixel(const Stream& stream, const Layout& layout, Index columns, const Kernel& kernel) {
  constexpr Index columns_a_thread = 4;
  constexpr Index sector = 8;  // the floats that memory moves at once
  const Index rows = layout.pixels();
  if (rows <= 0 || columns <= 0) return;
  const Index threads_a_row = std::max(std::min(columns, sector), ceil_div(columns, columns_a_thread));
  stream.launch(each_pixel<Kernel>, grid_over(rows, threads_a_row), layout.kernel_lines,
                static_cast<int>(layout.lines.size()), rows, columns, kernel);
}

/// For `for_each_row`.
struct RepeatRow {
  const float* values;
  Matrix<float> to;
  __device__ void operator()(Lane at, Index row) const { at.store(to[row], at.load(values)); }
};

}  // namespace ductus::detail::gpu
