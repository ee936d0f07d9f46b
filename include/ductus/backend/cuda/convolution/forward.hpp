// A convolution on tensor cores, and the gradient of its input, which is one too.
//
// Each thread loads its part of the windows straight from the input and rounds it, so no unfolded copy is written.
// Neighbouring windows overlap, and meet in the first-level cache.
#pragma once

#include <ductus/backend/cuda/convolution/patch.hpp>
#include <ductus/backend/cuda/queue.hpp>

namespace ductus::detail::gpu {

/// The sizes of a convolution as a product. One *step* takes 16 values of a run, and one *strip* is 16 outputs.
struct Filter {
  Extent window;
  int inputs;
  int outputs;
  int steps_a_run;
  int strips;
};

/// For `for_each_row`: the weights in bf16, with a row for each step and strip and a column for each lane. Thread t
/// takes the values 4 t to 4 t + 3 of a step, and the outputs are ordered so that it also gives those of a strip.
struct PackFilter {
  Filter filter;
  Matrix<const float> w;
  bool adjoint;  ///< for the way back: the window is turned round, and inputs and outputs change places
  uint4* packed;

  __device__ float weight(int dx, int k, int output) const {
    const Index dy = k / filter.inputs;
    const Index input = k % filter.inputs;
    if (dy >= filter.window.height || output >= filter.outputs) return 0;
    const Index tap = dx * filter.window.height + dy;
    if (!adjoint) return w[tap * filter.inputs + input][output];
    return w[(filter.window.width * filter.window.height - 1 - tap) * filter.outputs + output][input];
  }

  __device__ void operator()(Lane at, Index row) const {
    const int lane = static_cast<int>(at.column);
    const int step = static_cast<int>(row) / filter.strips;
    const int dx = step / filter.steps_a_run;
    const int k = step % filter.steps_a_run * 16 + lane % 4 * 4;
    const int g = lane / 4;
    const int output = static_cast<int>(row) % filter.strips * 16 + g / 2 * 4 + g % 2;
    const auto pair = [&](int first, int column) {
      return pack_bf16(weight(dx, first, column), weight(dx, first + 1, column));
    };
    packed[row * warp_size + lane] = {pair(k, output), pair(k + 2, output), pair(k, output + 2),
                                      pair(k + 2, output + 2)};
  }
};

struct ConvolutionJob {
  static constexpr int threads = 128;
  static constexpr int pixels_a_warp = 32;

  kernels::Windows windows;
  int line_count;
  Filter filter;
  const uint4* packed;
  const float* bias;  ///< or null
  Matrix<const float> x;
  Matrix<float> y;
};

/// A warp makes `Strips` strips of 32 pixels. The grid's x counts pixels, and its y outputs.
template <int Strips, bool Aligned>
__global__ void __launch_bounds__(ConvolutionJob::threads)
    convolve_tiles(const __grid_constant__ ConvolutionJob job) {
  constexpr int rows = 4;  // of a thread: g, g + 8, g + 16 and g + 24
  const FragmentPlace place;
  const Filter& filter = job.filter;
  const Index first_row =
      Index{blockIdx.x} * ConvolutionJob::threads + Index{place.warp} * ConvolutionJob::pixels_a_warp + place.g;
  const int first_strip = static_cast<int>(blockIdx.y) * Strips;

  // NOLINTBEGIN(*-avoid-c-arrays): std::array is not for device code
  Patch patches[rows];
  float4 sums[rows / 2][Strips][2] = {};
  DUCTUS_UNROLL
  for (Index i = 0; i < rows; ++i) {
    const Index row = first_row + 8 * i;
    if (row < job.y.rows)
      patches[i] = Patch::of(job.windows, pixel_at(job.windows.output_lines, job.line_count, row));
  }

  const uint4* weights = job.packed + Index{first_strip} * warp_size + place.lane;
  for (int dx = 0; dx < filter.window.width; ++dx) {
    for (int step = 0; step < filter.steps_a_run; ++step, weights += Index{filter.strips} * warp_size) {
      uint2 x[rows];
      DUCTUS_UNROLL
      for (int i = 0; i < rows; ++i) {
        const Patch& patch = patches[i];
        const int end = patch.has_column(dx) ? patch.bottom * filter.inputs : 0;
        const Four four =
            load_four<Aligned>(patch.run(job.x, dx), 16 * step + 4 * place.t, patch.top * filter.inputs, end);
        x[i] = {pack_bf16(four.values[0], four.values[1]), pack_bf16(four.values[2], four.values[3])};
      }
      DUCTUS_UNROLL
      for (Index strip = 0; strip < Strips; ++strip) {
        const uint4 w = weights[strip * warp_size];
        DUCTUS_UNROLL
        for (int i = 0; i < rows; i += 2) {
          const uint4 a{x[i].x, x[i + 1].x, x[i].y, x[i + 1].y};
          multiply_add(a, {w.x, w.y}, sums[i / 2][strip][0]);
          multiply_add(a, {w.z, w.w}, sums[i / 2][strip][1]);
        }
      }
    }
  }
  // NOLINTEND(*-avoid-c-arrays)

  DUCTUS_UNROLL
  for (int strip = 0; strip < Strips; ++strip) {
    const int column = (first_strip + strip) * 16 + 4 * place.t;
    const Four bias = load_four<false>(job.bias, column, 0, job.bias == nullptr ? 0 : filter.outputs);
    DUCTUS_UNROLL
    for (Index i = 0; i < rows; ++i) {
      const float4 low = sums[i / 2][strip][0];
      const float4 high = sums[i / 2][strip][1];
      Four y = i % 2 == 0 ? Four{{low.x, low.y, high.x, high.y}} : Four{{low.z, low.w, high.z, high.w}};
      DUCTUS_UNROLL
      for (int k = 0; k < 4; ++k) y.values[k] += bias.values[k];
      if (first_row + 8 * i < job.y.rows) store_four<Aligned>(job.y[first_row + 8 * i], column, filter.outputs, y);
    }
  }
}

inline void convolve(Queue& queue, const kernels::Windows& windows, Matrix<const float> x, Matrix<const float> w,
                     bool adjoint, const float* bias, const Tensor<float>& y) {
  if (y.size() == 0) return;
  check_rows(x);
  const bool aligned = in_whole_vectors(x) && in_whole_vectors(y);
  const Index strips_a_warp = aligned && y.columns > 32 ? 4 : 2;
  const Filter filter{windows.size, static_cast<int>(x.columns), static_cast<int>(y.columns),
                      static_cast<int>(ceil_div(windows.size.height * x.columns, 16)),
                      static_cast<int>(round_up(ceil_div(y.columns, 16), strips_a_warp))};
  const Matrix<uint4> packed =
      queue.take<uint4>(windows.size.width * filter.steps_a_run * filter.strips, warp_size);
  for_each_row(queue.stream, packed.rows, warp_size, PackFilter{filter, w, adjoint, packed.data});
  const auto kernel = !aligned             ? convolve_tiles<2, false>
                      : strips_a_warp == 2 ? convolve_tiles<2, true>
                                           : convolve_tiles<4, true>;
  const Grid grid{dim3(ceil_div(y.rows, ConvolutionJob::threads), filter.strips / strips_a_warp),
                  dim3(ConvolutionJob::threads)};
  queue.stream.launch(
      kernel, grid,
      ConvolutionJob{windows, static_cast<int>(y.layout.lines.size()), filter, packed.data, bias, x, y});
}

/// For `for_each_pixel` of the input: each window's gradient at the window's own place, and zeros between.
struct Dilate {
  kernels::Windows windows;
  Matrix<const float> dy;
  Matrix<float> dilated;

  __device__ void operator()(Lane at, Pixel pixel) const {
    const Extent stride = windows.stride;
    const Index row = windows.output_lines[pixel.line].row(pixel.x / stride.width, pixel.y / stride.height);
    const bool starts_window = pixel.x % stride.width == 0 && pixel.y % stride.height == 0;
    at.store(dilated[pixel.row], starts_window ? at.load(dy[row]) : 0);
  }
};

inline void convolve_back(Queue& queue, const kernels::Windows& windows, Matrix<const float> dy,
                          Matrix<const float> w, const Tensor<float>& dx) {
  if (windows.stride != Extent{1, 1}) {
    const Matrix<float> dilated = queue.take(dx.rows, dy.columns);
    for_each_pixel(queue.stream, dx.layout, dy.columns, Dilate{windows, dy, dilated});
    dy = dilated;
  }
  const Extent padding{windows.size.width - 1 - windows.padding.width,
                       windows.size.height - 1 - windows.padding.height};
  convolve(queue, {windows.size, {1, 1}, padding, windows.input_lines, windows.input_lines}, dy, w, true, nullptr,
           dx);
}

}  // namespace ductus::detail::gpu
