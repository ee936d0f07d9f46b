// The gradient of a convolution's weights on tensor cores: dW = windowsᵀ dy, summed over all pixels.
//
// The result is small and the sum long, so the pixels are cut into *shares*. Each gives a partial gradient, and
// those are added in a fixed order.
#pragma once

#include <ductus/backend/cuda/convolution/patch.hpp>
#include <ductus/backend/cuda/sums.hpp>

namespace ductus::detail::gpu {

/// For `for_each_pixel` of the output, with one column.
struct FindPatches {
  kernels::Windows windows;
  Patch* patches;
  __device__ void operator()(Lane /*at*/, Pixel pixel) const { patches[pixel.row] = Patch::of(windows, pixel); }
};

/// Where one row of the weights lies in a window.
struct Tap {
  int dx = -1;  ///< so that a row beyond the weights lies in no patch
  int dy = 0;
  int k = 0;  ///< within the run

  __device__ static Tap of(int row, Extent window, int inputs) {
    const int run = static_cast<int>(window.height) * inputs;
    return row < window.width * run ? Tap{row / run, row % run / inputs, row % run} : Tap{};
  }
  __device__ bool lies_in(const Patch& patch) const {
    return patch.has_column(dx) && dy >= patch.top && dy < patch.bottom;
  }
};

struct GradientJob {
  static constexpr int warps = 4;
  static constexpr int band = 32;  ///< rows or columns of the weights

  Extent window;
  const Patch* patches;
  Matrix<const float> x;
  Matrix<const float> dy;
  Matrix<float> parts;  ///< a row for each share
  int rows;             ///< of the weights
  int row_bands;
  Index share;  ///< in pixels, a multiple of 16
};

/// A warp makes one band of rows and `Bands` bands of columns for one share. The warps of a block mostly have the
/// same share, and so find dy in the cache. Thread g loads the rows and the columns 4 g to 4 g + 3 of a band.
template <int Bands, bool Aligned>
__global__ void __launch_bounds__(GradientJob::warps* warp_size)
    sum_gradient(const __grid_constant__ GradientJob job) {
  const FragmentPlace place;
  const int item = static_cast<int>(blockIdx.x) * GradientJob::warps + place.warp;
  const Index part = item / job.row_bands;
  if (part >= job.parts.rows) return;
  const int first_row = item % job.row_bands * GradientJob::band + 4 * place.g;
  const int first_column = static_cast<int>(blockIdx.y) * Bands * GradientJob::band;
  const int outputs = static_cast<int>(job.dy.columns);

  // NOLINTBEGIN(*-avoid-c-arrays): std::array is not for device code
  Tap taps[Aligned ? 1 : 4];
  DUCTUS_UNROLL
  for (int i = 0; i < (Aligned ? 1 : 4); ++i)
    taps[i] = Tap::of(first_row + i, job.window, static_cast<int>(job.x.columns));
  const auto window_values = [&](const Patch& patch) {
    if constexpr (Aligned) {
      return load_four<true>(patch.run(job.x, taps[0].dx), taps[0].k, 0, taps[0].lies_in(patch) ? INT32_MAX : 0);
    } else {
      Four four{};
      DUCTUS_UNROLL
      for (int i = 0; i < 4; ++i) {
        if (taps[i].lies_in(patch)) four.values[i] = patch.run(job.x, taps[i].dx)[taps[i].k];
      }
      return four;
    }
  };
  // One of the values of four pixels, as the two pairs that a fragment has along the sum.
  const auto pairs = [](const Four(&pixels)[4], int i) {
    return uint2{pack_bf16(pixels[0].values[i], pixels[1].values[i]),
                 pack_bf16(pixels[2].values[i], pixels[3].values[i])};
  };

  float4 sums[2][Bands][4] = {};
  for (Index first = part * job.share; first < (part + 1) * job.share && first < job.dy.rows; first += 16) {
    Four x[4];
    Four dy[Bands][4];
    DUCTUS_UNROLL
    for (Index i = 0; i < 4; ++i) {
      const Index pixel = first + 4 * i + place.t;
      const bool exists = pixel < job.dy.rows;
      x[i] = window_values(exists ? job.patches[pixel] : Patch());
      DUCTUS_UNROLL
      for (int b = 0; b < Bands; ++b)
        dy[b][i] = load_four<Aligned>(job.dy[pixel], first_column + b * GradientJob::band + 4 * place.g, 0,
                                      exists ? outputs : 0);
    }
    DUCTUS_UNROLL
    for (int half = 0; half < 2; ++half) {
      const uint2 upper = pairs(x, 2 * half);
      const uint2 lower = pairs(x, 2 * half + 1);
      DUCTUS_UNROLL
      for (int i = 0; i < 4 * Bands; ++i)
        multiply_add({upper.x, lower.x, upper.y, lower.y}, pairs(dy[i / 4], i % 4), sums[half][i / 4][i % 4]);
    }
  }

  DUCTUS_UNROLL
  for (int i = 0; i < 4 * Bands; ++i) {
    const int row = first_row + i % 4;
    if (row >= job.rows) continue;
    const float4(&c)[4] = sums[i % 4 / 2][i / 4];
    float* const out = job.parts[part] + Index{row} * outputs;
    const int column = first_column + i / 4 * GradientJob::band + 8 * place.t;
    const bool upper = i % 2 == 0;
    store_four<Aligned>(out, column, outputs,
                        upper ? Four{{c[0].x, c[1].x, c[2].x, c[3].x}} : Four{{c[0].z, c[1].z, c[2].z, c[3].z}});
    store_four<Aligned>(out, column + 4, outputs,
                        upper ? Four{{c[0].y, c[1].y, c[2].y, c[3].y}} : Four{{c[0].w, c[1].w, c[2].w, c[3].w}});
  }
  // NOLINTEND(*-avoid-c-arrays)
}

inline void convolve_gradient(Queue& queue, const kernels::Windows& windows, Matrix<const float> x,
                              const Tensor<const float>& dy, Matrix<float> dw) {
  constexpr Index enough_warps = 1536;  // to fill a large device; it is fixed so that the order of the sum is
  constexpr Index least_share = 64;
  if (dy.size() == 0) return;
  check_rows(x);
  Patch* const patches = queue.take<Patch>(dy.rows, 1).data;
  for_each_pixel(queue.stream, dy.layout, 1, FindPatches{windows, patches});

  const bool aligned = in_whole_vectors(x) && in_whole_vectors(dy);
  const Index bands_a_warp = aligned && dw.columns > GradientJob::band ? 2 : 1;
  const Index row_bands = ceil_div(dw.rows, GradientJob::band);
  const Index column_groups = ceil_div(dw.columns, bands_a_warp * GradientJob::band);
  const Index wanted_shares = std::max<Index>(1, enough_warps / (row_bands * column_groups));
  const Index share = std::max(least_share, round_up(ceil_div(dy.rows, wanted_shares), 16));
  const Matrix<float> parts = queue.take(ceil_div(dy.rows, share), dw.size());
  const auto kernel = !aligned            ? sum_gradient<1, false>
                      : bands_a_warp == 1 ? sum_gradient<1, true>
                                          : sum_gradient<2, true>;
  const Grid grid{dim3(ceil_div(parts.rows * row_bands, GradientJob::warps), column_groups),
                  dim3(GradientJob::warps * warp_size)};
  queue.stream.launch(kernel, grid,
                      GradientJob{windows.size, patches, x, dy, parts, static_cast<int>(dw.rows),
                                  static_cast<int>(row_bands), share});
  sum_rows(queue, parts.rows, parts.columns, kernels::ColumnSum<float>{parts}, dw.data);
}

}  // namespace ductus::detail::gpu
