// Sums over rows in two launches. They use no atomic additions, so the same input gives the same bits.
#pragma once

#include <ductus/backend/cuda/loops.hpp>

namespace ductus::detail::gpu {

template <class Kernel>
using TermsOf = decltype(std::declval<const Kernel&>()(Lane{0}, Index{0}));

/// The blocks with one x add up their share of the rows into one row of `parts` [blocks, terms × columns].
template <class Kernel>
__global__ void __launch_bounds__(block_size)
    sum_parts(Index rows, Index columns, const __grid_constant__ Kernel kernel, Matrix<float> parts) {
  constexpr int count = TermsOf<Kernel>::count;
  float* const own = shared_floats() + Index{threadIdx.y} * blockDim.x + threadIdx.x;
  for (Index first = Index{blockIdx.y} * blockDim.x; first < columns; first += Index{gridDim.y} * blockDim.x) {
    const Lane at{first + threadIdx.x};
    TermsOf<Kernel> total{};
    for (Index row = blockIdx.x * blockDim.y + threadIdx.y; row < rows && at.column < columns;
         row += Index{gridDim.x} * blockDim.y) {
      const TermsOf<Kernel> terms = kernel(at, row);
      for (int k = 0; k < count; ++k) total.values[k] += terms.values[k];
    }
    for (int k = 0; k < count; ++k) own[k * block_size] = total.values[k];
    __syncthreads();
    for (int k = 0; k < count && threadIdx.y == 0 && at.column < columns; ++k) {
      float sum = 0;
      for (Index y = 0; y < blockDim.y; ++y) sum += own[k * block_size + y * blockDim.x];
      at.store(parts[blockIdx.x] + k * columns, sum);
    }
    __syncthreads();
  }
}

/// For `for_each`.
struct AddParts {
  Matrix<const float> parts;
  float* sums;
  __device__ void operator()(Lane at) const {
    float sum = 0;
    for (Index part = 0; part < parts.rows; ++part) sum += at.load(parts[part]);
    at.store(sums, at.load(sums) + sum);
  }
};

template <class Kernel>
void sum_rows(const Stream& stream, Arena& scratch, Index rows, Index columns, const Kernel& kernel, float* sums) {
  constexpr Index rows_a_thread = 8, most_parts = 256;
  if (rows <= 0 || columns <= 0) return;
  Grid grid = grid_over(ceil_div(rows, rows_a_thread), columns);
  grid.blocks.x = std::min<Index>(grid.blocks.x, most_parts);
  grid.shared_floats = TermsOf<Kernel>::count * block_size;
  const Index width = TermsOf<Kernel>::count * columns;
  const Matrix<float> parts(scratch.take<float>(grid.blocks.x * width), grid.blocks.x, width);
  stream.launch(sum_parts<Kernel>, grid, rows, columns, kernel, parts);
  for_each(stream, width, AddParts{parts, sums});
}

}  // namespace ductus::detail::gpu
