// A block of threads as the team of `for_each_team`. Each of its loops ends in a barrier.
#pragma once

#include <cfloat>
#include <ductus/backend/cuda/instructions.hpp>
#include <ductus/backend/cuda/loops.hpp>
#include <ductus/backend/cuda/queue.hpp>

namespace ductus::detail::gpu {

class BlockTeam {
 public:
  static constexpr int size = 128;
  static constexpr int warps = size / warp_size;
  static constexpr int reduction_floats = 2 * warps;

  __device__ explicit BlockTeam(Index memory_size) : memory_size_(memory_size) {}

  /// Shared memory for the kernel's own use: as much of its `team_memory` as the device has.
  __device__ float* memory() const { return shared_floats() + reduction_floats; }
  __device__ Index memory_size() const { return memory_size_; }

  template <class Body>
  __device__ void for_each_index(Index count, const Body& body) const {
    for (Index i = threadIdx.x; i < count; i += size) body(i);
    __syncthreads();
  }

  template <class Body>
  __device__ void for_each(Index count, const Body& body) const {
    for_each_index(count, [&](Index i) { body(Lane{i}); });
  }

  template <class Body>
  __device__ float sum(Index count, const Body& body) const {
    return reduce(count, body, 0, [](float a, float b) { return a + b; });
  }

  template <class Body>
  __device__ float max(Index count, const Body& body) const {
    return reduce(count, body, -FLT_MAX, [](float a, float b) { return math::max(a, b); });
  }

  __device__ void multiply(Matrix<const float> a, Matrix<const float> b, Matrix<float> c, bool add) const {
    for_each_element(c, [&](int m, int n) {
      float total = add ? c[m][n] : 0;
      for (Index k = 0; k < b.rows; ++k) total += a[m][k] * b[k][n];
      return total;
    });
  }

  __device__ void gram(Matrix<const float> x, Matrix<float> c) const {
    for_each_element(c, [&](int m, int n) {
      float total = 0;
      for (Index k = 0; k < x.rows; ++k) total += x[k][m] * x[k][n];
      return total;
    });
  }

 private:
  template <class Value>
  __device__ void for_each_element(Matrix<float> c, const Value& value) const {
    const auto columns = static_cast<int>(c.columns);
    for_each_index(c.size(), [&](Index i) {
      const int m = static_cast<int>(i) / columns, n = static_cast<int>(i) % columns;
      c[m][n] = value(m, n);
    });
  }

  /// Every thread gets the same bits. Reductions take turns in two rows of shared memory, so one barrier is enough.
  template <class Body, class Join>
  __device__ float reduce(Index count, const Body& body, float start, const Join& join) const {
    turn_ = warps - turn_;
    float* const totals = shared_floats() + turn_;
    float total = start;
    for (Index i = threadIdx.x; i < count; i += size) total = join(total, body(Lane{i}));
    for (int distance = 1; distance < warp_size; distance *= 2)
      total = join(total, __shfl_xor_sync(whole_warp, total, distance));
    if (threadIdx.x % warp_size == 0) totals[threadIdx.x / warp_size] = total;
    __syncthreads();
    total = totals[0];
    for (int i = 1; i < warps; ++i) total = join(total, totals[i]);
    return total;
  }

  Index memory_size_;
  mutable int turn_ = 0;
};

template <class Kernel>
__global__ void __launch_bounds__(BlockTeam::size)
    each_team(const __grid_constant__ Kernel kernel, Index memory_size) {
  kernel(BlockTeam(memory_size), Index{blockIdx.x});
}

template <class Kernel>
void for_each_team(const Queue& queue, Index items, const Kernel& kernel) {
  if (items <= 0) return;
  Index memory_size = 0;
  if constexpr (requires { kernel.team_memory; })
    memory_size = std::min(kernel.team_memory, queue.device.shared_floats - BlockTeam::reduction_floats);
  const Grid grid{dim3(items), dim3(BlockTeam::size), BlockTeam::reduction_floats + memory_size};
  queue.stream.launch(each_team<Kernel>, grid, kernel, memory_size);
}

}  // namespace ductus::detail::gpu
