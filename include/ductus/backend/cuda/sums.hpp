// Sums over rows in one or two launches. They use no atomic additions, so the same input gives the same bits.
#pragma once

#include <ductus/backend/cuda/loops.hpp>
#include <ductus/backend/cuda/queue.hpp>
#include <ductus/kernels/basic.hpp>

namespace ductus::detail::gpu {

inline constexpr Index sum_block_size = 512;

template <class Kernel>
using TermsOf = decltype(std::declval<const Kernel&>()(Lane{0}, Index{0}));

/// The blocks with one x add up their share of the rows into one row of `parts` [blocks, terms × columns], or with
/// `add` onto it.
template <class Kernel>
__global__ void __launch_bounds__(sum_block_size)
    sum_parts(Index rows, Index columns, const __grid_constant__ Kernel kernel, Matrix<float> parts, bool add) {
  constexpr int count = TermsOf<Kernel>::count;
  float* const own = shared_floats() + Index{threadIdx.y} * blockDim.x + threadIdx.x;
  const Index step = Index{gridDim.x} * blockDim.y;
  for (Index first = Index{blockIdx.y} * blockDim.x; first < columns; first += Index{gridDim.y} * blockDim.x) {
    const Lane at{first + threadIdx.x};
    TermsOf<Kernel> total{};
    const auto add_row = [&](Index row) {
      const TermsOf<Kernel> terms = kernel(at, row);
      for (int k = 0; k < count; ++k) total.values[k] += terms.values[k];
    };
    Index row = at.column < columns ? blockIdx.x * blockDim.y + threadIdx.y : rows;
    // Four rows at a time, so that their loads are in flight together.
    for (; row + 3 * step < rows; row += 4 * step) {
      DUCTUS_UNROLL
      for (int i = 0; i < 4; ++i) add_row(row + i * step);
    }
    for (; row < rows; row += step) add_row(row);
    for (int k = 0; k < count; ++k) own[k * sum_block_size] = total.values[k];
    __syncthreads();
    for (int k = 0; k < count && threadIdx.y == 0 && at.column < columns; ++k) {
      float* const part = parts[blockIdx.x] + k * columns;
      float sum = 0;
      for (Index y = 0; y < blockDim.y; ++y) sum += own[k * sum_block_size + y * blockDim.x];
      at.store(part, add ? at.load(part) + sum : sum);
    }
    __syncthreads();
  }
}

template <class Kernel>
void launch_sum(const Stream& stream, Index rows, Index columns, const Kernel& kernel, Matrix<float> parts,
                bool add) {
  Grid grid = grid_over(1, columns, sum_block_size);
  grid.blocks.x = parts.rows;
  grid.shared_floats = TermsOf<Kernel>::count * sum_block_size;
  stream.launch(sum_parts<Kernel>, grid, rows, columns, kernel, parts, add);
}

template <class Kernel>
void sum_rows(Queue& queue, Index rows, Index columns, const Kernel& kernel, float* sums) {
  constexpr Index rows_a_thread = 16;
  constexpr Index enough_blocks = 512;  // to fill any device; it is fixed so that the order of the sum is
  if (rows <= 0 || columns <= 0) return;
  const Grid all = grid_over(ceil_div(rows, rows_a_thread), columns, sum_block_size);
  const Index count = std::min<Index>(all.blocks.x, ceil_div(enough_blocks, all.blocks.y));
  const Matrix<float> total(sums, 1, TermsOf<Kernel>::count * columns);
  if (count == 1) return launch_sum(queue.stream, rows, columns, kernel, total, true);
  const Matrix<float> parts = queue.take(count, total.columns);
  launch_sum(queue.stream, rows, columns, kernel, parts, false);
  launch_sum(queue.stream, count, total.columns, kernels::ColumnSum<float>{parts}, total, true);
}

}  // namespace ductus::detail::gpu
