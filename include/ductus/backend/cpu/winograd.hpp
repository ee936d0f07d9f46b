// Convolution with 3 by 3 windows in a quarter of the products, by Winograd's F(4×4, 3×3) (Lavin and Gray 2016):
//
//   y = Aᵀ [(G w Gᵀ) ⊙ (Bᵀ d B)] A
//
// for each patch of 4 by 4 outputs y and its 6 by 6 inputs d. Over the channels, each of the 36 points of ⊙ is a
// matrix product. Those are in fp32 or int16, since the transforms would magnify the rounding of bf16 or int8.
#pragma once

#include <ductus/backend/cpu/outer_products.hpp>
#include <ductus/backend/cpu/winograd_transforms.hpp>
#include <ductus/backend/cpu/workers.hpp>

namespace ductus::detail {
inline namespace DUCTUS_ISA {
namespace winograd {

class Convolution {
 public:
  static bool serves(Extent window, Index inputs, Index outputs) {
    return window == Extent{3, 3} && std::min(inputs, outputs) >= 16 && inputs % 8 == 0 && outputs % 8 == 0;
  }

  /// Whether the products are large enough to pay for their rounding to int16.
  static bool takes_shorts(Index inputs, Index outputs) { return std::min(inputs, outputs) >= 48; }

  Convolution(Workers& workers, Tensor<const float> x, Index outputs)
      : workers_(workers), x_(x), inputs_(round_up(x.columns, lanes)), outputs_(round_up(outputs, lanes)) {
    for (const Line& line : x.layout.lines) patches_ += patches_of(line);
    workers.scratch.reset();
    zeros_ = take_zeros(std::max(inputs_, outputs_));
  }

  /// y = x ∗ w + bias, with `u` made by `weights` or `short_weights`.
  void apply(const Packed& u, const float* bias, Matrix<float> y) const {
    constexpr Index block = 24;  // patches; the speed is level from 12 to 36
    const Matrix<float> buffers = take_buffers(block);
    const Matrix<float> shorts = workers_.take_rows(workers_.pool->size(), block * inputs_ / 2);
    float* const padded_bias = bias == nullptr ? nullptr : take_zeros(outputs_);
    if (bias != nullptr) std::copy_n(bias, y.columns, padded_bias);
    const Index blocks = ceil_div(patches_, block);
    const Index tasks = workers_.tasks_for(blocks, 1, 16);
    workers_.pool->run(tasks, [&](Index task, Index thread) {
      const Planes v = inputs_in(buffers[thread], block);
      const Planes m = outputs_in(buffers[thread], block);
      for_blocks({patches_, task, tasks, block}, block, [&](Index first, Index count) {
        gather<b_transposed, 6>(x_, first, count, v);
        const std::span<const float> next_x = memory_under(x_, first + count, block);
        const std::span<const float> own_y = memory_under(y, first, count);
        for (Index point = 0; point < points; ++point) {
          const std::array next{part_of(next_x, point, points), part_of(own_y, point, points)};
          const bool rounds = u.precision == Precision::int16;
          const float step = rounds ? round_to_shorts({v[point], count, inputs_}, shorts[thread]) : 1;
          multiply_tiles({.a = rounds ? shorts[thread] : v[point],
                          .a_row = rounds ? inputs_ / 2 : inputs_,
                          .b = u.at(0, point * outputs_),
                          .b_vector = u.strip_size(),
                          .depth = u.words(),
                          .c = m[point],
                          .c_row = outputs_,
                          .start = point == 7 ? padded_bias : nullptr,  // this point counts once for every output
                          .a_scales = &step,
                          .b_scales = u.at(u.words(), point * outputs_),
                          .b_scales_vector = u.strip_size()},
                         count, outputs_, next, tiles_for(u.precision));
        }
        scatter(m, first, count, y);
      });
    });
  }

  /// dw += Gᵀ [Σ over patches of (Bᵀ d B) ⊙ (A dy Aᵀ)] G.
  void add_gradient(Matrix<const float> dy, Matrix<float> dw, bool in_shorts) const {
    constexpr Index block = 64;
    const Index stride = x_.columns * outputs_ + 16;
    const Matrix<float> buffers = take_buffers(block);
    const Matrix<float> rounded =
        workers_.take_rows(workers_.pool->size(), in_shorts ? OuterProducts::buffer_size() : 0);
    const Index tasks = workers_.tasks_for(patches_, block, 1);
    const Matrix<float> parts = workers_.take_rows(tasks, points * stride);
    workers_.pool->run(tasks, [&](Index task, Index thread) {
      const Planes v = inputs_in(buffers[thread], block);
      const Planes m = outputs_in(buffers[thread], block);
      const Slice share(patches_, task, tasks);
      for_blocks(share, block, [&](Index first, Index count) {
        gather<b_transposed, 6>(x_, first, count, v);
        gather<a, 4>(dy, first, count, m);
        for (Index point = 0; point < points; ++point) {
          const Matrix<float> du(parts[task] + point * stride, x_.columns, outputs_);
          const Matrix<const float> inputs = Matrix<float>(v[point], count, inputs_).middle_columns(0, x_.columns);
          const Matrix<const float> outputs(m[point], count, outputs_);
          if (in_shorts) {
            OuterProducts(Precision::int16, rounded[thread])
                .run(std::array{WeightGradient<float>{inputs, du}}, outputs, first > share.first);
          } else {
            add_in_place(inputs, outputs, du, first > share.first);
          }
        }
      });
    });
    transform_gradient(parts, stride, dw);
  }

 private:
  /// A row for each point, which holds [patches, channels], with the channels padded to whole vectors.
  using Planes = Matrix<float>;

  static Index patches_of(const Line& line) { return ceil_div(line.width, patch) * ceil_div(line.height, patch); }

  /// About that of the pixels of `count` patches.
  std::span<const float> memory_under(Matrix<const float> image, Index first, Index count) const {
    for (const Line& line : x_.layout.lines) {
      const Index down = ceil_div(line.height, patch);
      if (first < patches_of(line))
        return memory_of(image, line.row(first / down * patch, 0), count * patch * line.height / down);
      first -= patches_of(line);
    }
    return {};
  }

  /// With a cache line between planes, so that the points of a patch fall into different cache sets.
  static Index plane_size(Index block, Index channels) { return block * channels + 16; }

  float* take_zeros(Index count) const {
    auto* zeros = workers_.scratch.take<float>(count);
    std::fill_n(zeros, count, 0.F);
    return zeros;
  }

  /// Returns the step, which all rows share: the lanes' largest sums of squares add up to more than any row's.
  [[gnu::noinline]] static float round_to_shorts(Matrix<const float> plane, float* words) {
    Vec most = 0;
    for (Index row = 0; row < plane.rows; ++row) most = Vec::max(squares_by_lane(plane[row], plane.columns), most);
    const float step = step_of_shorts(sum_of(most));
    store_narrow<2>(plane.data, plane.size(), words,
                    [inverse = 1 / step](Vec x) DUCTUS_LAMBDA { return x * inverse; });
    return step;
  }

  /// du += vᵀ m, or without `add` du = vᵀ m, with neither factor copied.
  static void add_in_place(Matrix<const float> v, Matrix<const float> m, Matrix<float> du, bool add) {
    multiply_tiles({.a = v.data,
                    .a_row = 1,
                    .a_depth = v.stride,
                    .b = m.data,
                    .b_vector = lanes,
                    .b_depth = m.stride,
                    .depth = v.rows,
                    .c = du.data,
                    .c_row = du.stride,
                    .start = add ? du.data : nullptr,
                    .start_row = du.stride},
                   du.rows, du.columns);
  }

  /// dw += Gᵀ du G for each row of `parts`, whose points lie `stride` apart.
  void transform_gradient(Matrix<const float> parts, Index stride, Matrix<float> dw) const {
    const Index tap = x_.columns * dw.columns;
    const Index tasks = workers_.tasks_for(tap, 512, 2);
    workers_.pool->run(tasks, [&](Index task, Index) {
      const Slice share(x_.columns, task, tasks);
      for (Index part = 0; part < parts.rows; ++part) {
        for (Index input = share.first; input < share.end; ++input) {
          sweep(0, dw.columns,
                [from = parts[part] + input * outputs_, to = dw[input], stride, tap](auto at) DUCTUS_LAMBDA {
                  both_ways<g_transposed, 6, 3>(
                      [&](int i) DUCTUS_LAMBDA { return Vec::load(from + i * stride + at.column); },
                      [&](int i, Vec x) DUCTUS_LAMBDA { at.store(to + i * tap, at.load(to + i * tap) + x); });
                });
        }
      }
    });
  }

  Matrix<float> take_buffers(Index block) const {
    return workers_.take_rows(workers_.pool->size(),
                              points * (plane_size(block, inputs_) + plane_size(block, outputs_)));
  }
  Planes inputs_in(float* buffer, Index block) const { return {buffer, points, plane_size(block, inputs_)}; }
  Planes outputs_in(float* buffer, Index block) const {
    return {buffer + points * plane_size(block, inputs_), points, plane_size(block, outputs_)};
  }

  template <class Body>
  static void for_blocks(Slice share, Index block, const Body& body) {
    for (Index first = share.first; first < share.end; first += block)
      body(first, std::min(block, share.end - first));
  }

  /// Calls `body(slot, rows)` for `count` patches, with the rows of a square of `Size` pixels around each, or -1.
  template <int Size, class Body>
  DUCTUS_INLINE void for_patches(Index first, Index count, const Body& body) const {
    const Line* line = x_.layout.lines.data();
    for (Index slot = 0, index = first; slot < count; ++slot, ++index) {
      while (index >= patches_of(*line)) index -= patches_of(*line++);
      const Index down = ceil_div(line->height, patch), margin = (Size - patch) / 2;
      const Index left = index / down * patch - margin;
      const Index top = index % down * patch - margin;
      body(slot, [&](int point) DUCTUS_LAMBDA {
        const Index x = left + point / Size;
        const Index y = top + point % Size;
        return x >= 0 && x < line->width && y >= 0 && y < line->height ? line->row(x, y) : -1;
      });
    }
  }

  template <auto Transform, int Size>
  [[gnu::noinline]] void gather(Matrix<const float> image, Index first, Index count, Planes planes) const {
    for_patches<Size>(first, count, [&](Index slot, const auto& row_of) DUCTUS_LAMBDA {
      std::array<const float*, std::size_t{Size} * Size> from;  // NOLINT(*-member-init): set just below
      for_tile<Size, Size>([&](int x, int y) DUCTUS_LAMBDA {
        const Index row = row_of(x * Size + y);
        from[x * Size + y] = row < 0 ? zeros_ : image[row];
      });
      float* const own = planes.data + slot * round_up(image.columns, lanes);
      sweep(0, image.columns, [&](auto at) DUCTUS_LAMBDA {
        both_ways<Transform, Size, 6>([&](int i) DUCTUS_LAMBDA { return at.load(from[i]); },
                                      [&](int i, Vec x)
                                          DUCTUS_LAMBDA { x.store(own + i * planes.stride + at.column); });
      });
    });
  }

  [[gnu::noinline]] void scatter(Planes planes, Index first, Index count, Matrix<float> y) const {
    for_patches<patch>(first, count, [&](Index slot, const auto& row_of) DUCTUS_LAMBDA {
      float* own = planes.data + slot * outputs_;
      std::array<float*, patch * patch> to;  // NOLINT(*-member-init): set just below
      // What lies outside the line overwrites a value that has been used.
      for (int i = 0; i < patch * patch; ++i) to[i] = row_of(i) < 0 ? own : y[row_of(i)];
      sweep(0, y.columns, [&](auto at) DUCTUS_LAMBDA {
        both_ways<a_transposed, 6, 4>([&](int i)
                                          DUCTUS_LAMBDA { return Vec::load(own + i * planes.stride + at.column); },
                                      [&](int i, Vec x) DUCTUS_LAMBDA { at.store(to[i], x); });
      });
    });
  }

  Workers& workers_;
  Tensor<const float> x_;
  Index inputs_;   ///< padded
  Index outputs_;  ///< likewise
  Index patches_ = 0;
  float* zeros_ = nullptr;
};

}  // namespace winograd
}  // namespace DUCTUS_ISA
}  // namespace ductus::detail
