// A block of threads as the team of `for_each_team`. Each of its loops ends in a barrier.
#pragma once

#include <cfloat>
#include <ductus/backend/cuda/loops.hpp>

namespace ductus::detail::gpu {

class BlockTeam {
 public:
  static constexpr int size = 128;
  static constexpr int leaders = 16;  ///< the threads that do the first stage of a reduction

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

  /// Every thread gets the same bits. No third barrier is needed: the next reduction writes the leaders' values
  /// only after its own first one.
  template <class Body, class Join>
  __device__ static float reduce(Index count, const Body& body, float start, const Join& join) {
    float* const values = shared_floats();
    float* const led = values + size;
    float total = start;
    for (Index i = threadIdx.x; i < count; i += size) total = join(total, body(Lane{i}));
    values[threadIdx.x] = total;
    __syncthreads();
    if (threadIdx.x < leaders) {
      for (unsigned i = threadIdx.x + leaders; i < size; i += leaders) total = join(total, values[i]);
      led[threadIdx.x] = total;
    }
    __syncthreads();
    total = led[0];
    for (int i = 1; i < leaders; ++i) total = join(total, led[i]);
    return total;
  }
};

template <class Kernel>
__global__ void __launch_bounds__(BlockTeam::size) each_team(const __grid_constant__ Kernel kernel) {
  kernel(BlockTeam{}, Index{blockIdx.x});
}

template <class Kernel>
void for_each_team(const Stream& stream, Index items, const Kernel& kernel) {
  if (items <= 0) return;
  stream.launch(each_team<Kernel>, {dim3(items), dim3(BlockTeam::size), BlockTeam::size + BlockTeam::leaders},
                kernel);
}

}  // namespace ductus::detail::gpu
