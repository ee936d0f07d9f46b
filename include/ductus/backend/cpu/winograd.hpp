// Convolution with 3 by 3 windows in a quarter of the products, by Winograd's F(4×4, 3×3) (Lavin and Gray 2016):
//
//   y = Aᵀ [(G w Gᵀ) ⊙ (Bᵀ d B)] A
//
// for each patch of 4 by 4 outputs y and its 6 by 6 inputs d. Over the channels, each of the 36 points of ⊙ is a
// matrix product. It is always in fp32, since the transforms would magnify the rounding of bf16 or int8.
#pragma once

#include <ductus/backend/cpu/packing.hpp>
#include <ductus/backend/cpu/workers.hpp>

namespace ductus::detail {
inline namespace DUCTUS_ISA {
namespace winograd {

inline constexpr Index patch = 4;
inline constexpr Index points = 36;

template <std::size_t Size>
using Column = std::array<Vec, Size>;

DUCTUS_INLINE Column<6> b_transposed(const Column<6>& d) {
  const Vec p = Vec::fma(-4, d[2], d[4]), q = Vec::fma(-4, d[1], d[3]), r = d[4] - d[2], s = d[3] - d[1];
  return {Vec::fma(4, d[0] - d[2], r), p + q, p - q, Vec::fma(2, s, r), Vec::fma(-2, s, r),
          Vec::fma(-4, s, d[5] - d[3])};
}
DUCTUS_INLINE Column<4> a_transposed(const Column<6>& m) {
  const Vec p = m[1] + m[2];
  const Vec q = m[1] - m[2];
  const Vec r = m[3] + m[4];
  const Vec s = m[3] - m[4];
  return {m[0] + p + r, Vec::fma(2, s, q), Vec::fma(4, r, p), Vec::fma(8, s, q + m[5])};
}
DUCTUS_INLINE Column<6> a(const Column<4>& y) {
  const Vec p = y[0] + y[2], q = y[1] + y[3], r = Vec::fma(4, y[2], y[0]), s = Vec::fma(4, y[3], y[1]);
  return {y[0], p + q, p - q, Vec::fma(2, s, r), Vec::fma(-2, s, r), y[3]};
}
DUCTUS_INLINE Column<6> g(const Column<3>& w) {
  const Vec p = (w[0] + w[2]) * (-1.F / 6), q = w[1] * (1.F / 6), r = w[0] * (1.F / 24) + w[2] * (1.F / 6);
  return {w[0] * 0.25F, p - q, p + q, Vec::fma(0.5F, q, r), Vec::fma(-0.5F, q, r), w[2]};
}
DUCTUS_INLINE Column<3> g_transposed(const Column<6>& u) {
  const Vec p = (u[1] + u[2]) * (-1.F / 6), r = (u[3] + u[4]) * (1.F / 6);
  return {p + (u[0] + r) * 0.25F, (u[2] - u[1]) * (1.F / 6) + (u[3] - u[4]) * (1.F / 12), p + r + u[5]};
}

/// Applies `Transform` down and then across a square. `load` and `store` take a point's place in [x, y] order.
template <auto Transform, int In, int Out, class Load, class Store>
DUCTUS_INLINE void both_ways(const Load& load, const Store& store) {
  std::array<Column<In>, Out> half;  // NOLINT(*-member-init): set just below
#pragma GCC unroll 6
  for (int x = 0; x < In; ++x) {
    Column<In> column;  // NOLINT(*-member-init): set just below
    for_tile<1, In>([&](int, int y) DUCTUS_LAMBDA { column[y] = load(x * In + y); });
    const Column<Out> done = Transform(column);
    for_tile<1, Out>([&](int, int y) DUCTUS_LAMBDA { half[y][x] = done[y]; });
  }
#pragma GCC unroll 6
  for (int y = 0; y < Out; ++y) {
    const Column<Out> done = Transform(half[y]);
    for_tile<1, Out>([&](int, int x) DUCTUS_LAMBDA { store(x * Out + y, done[x]); });
  }
}

/// G w Gᵀ, as [inputs, points × outputs].
inline constexpr Repacking weights{
    [](const Packed& w) { return Packed{nullptr, w.depth / 9, points * w.columns}; },
    [](const Packed& w, Index column, const Packed& u) {
      const Index tap = u.depth * lanes, point = w.strips() * u.strip_size();
      for (Index k = 0; k < u.depth; ++k) {
        both_ways<g, 3, 6>([from = w.at(k, column), tap](int i) DUCTUS_LAMBDA { return Vec::load(from + i * tap); },
                           [to = u.at(k, column), point](int i, Vec x) DUCTUS_LAMBDA { x.store(to + i * point); });
      }
    }};

/// The channels of both sides must fill whole vectors.
class Convolution {
 public:
  static bool serves(Extent window, Index inputs, Index outputs) {
    return window == Extent{3, 3} && inputs % 16 == 0 && outputs % 16 == 0;
  }

  Convolution(Workers& workers, Tensor<const float> x, Index outputs)
      : workers_(workers), x_(x), outputs_(outputs) {
    for (const Line& line : x.layout.lines) patches_ += patches_of(line);
    workers.scratch.reset();
    zeros_ = workers.scratch.take<float>(std::max(x.columns, outputs));
    std::fill_n(zeros_, std::max(x.columns, outputs), 0.F);
  }

  /// y = x ∗ w + bias, with `u` made by `weights`.
  void apply(const Packed& u, const float* bias, Matrix<float> y) const {
    constexpr Index block = 24;  // patches; the speed is level from 12 to 36
    const Matrix<float> buffers = take_buffers(block);
    const Index blocks = ceil_div(patches_, block), tasks = workers_.tasks_for(blocks, 1, 16);
    const Index point_size = u.size() / points;
    workers_.pool->run(tasks, [&](Index task, Index thread) {
      const Planes v = inputs_in(buffers[thread], block), m = outputs_in(buffers[thread], block);
      for_blocks({patches_, task, tasks, block}, block, [&](Index first, Index count) {
        gather<b_transposed, 6>(x_, first, count, v);
        for (Index point = 0; point < points; ++point) {
          const std::span<const float> next(u.data + (point + 1) % points * point_size, point_size);
          multiply_tiles({.a = v[point],
                          .a_row = x_.columns,
                          .b = u.at(0, point * outputs_),
                          .b_vector = u.strip_size(),
                          .depth = x_.columns,
                          .c = m[point],
                          .c_row = outputs_,
                          .start = point == 7 ? bias : nullptr},  // this point counts once for every output
                         count, outputs_, {&next, 1});
        }
        scatter(m, first, count, y);
      });
    });
  }

  /// dw += Gᵀ [Σ over patches of (Bᵀ d B) ⊙ (A dy Aᵀ)] G.
  void add_gradient(Matrix<const float> dy, Matrix<float> dw) const {
    constexpr Index block = 48;
    const Index size = x_.columns * outputs_;
    const Index stride = size + 16;
    const Matrix<float> buffers = take_buffers(block);
    const Index tasks = workers_.tasks_for(patches_, block, 1);
    const Matrix<float> parts = workers_.take_rows(tasks, points * stride);
    workers_.pool->run(tasks, [&](Index task, Index thread) {
      const Planes v = inputs_in(buffers[thread], block), m = outputs_in(buffers[thread], block);
      const Slice share(patches_, task, tasks);
      for_blocks(share, block, [&](Index first, Index count) {
        gather<b_transposed, 6>(x_, first, count, v);
        gather<a, 4>(dy, first, count, m);
        for (Index point = 0; point < points; ++point) {
          float* du = parts[task] + point * stride;
          multiply_tiles({.a = v[point],
                          .a_row = 1,
                          .a_depth = x_.columns,
                          .b = m[point],
                          .b_vector = lanes,
                          .b_depth = outputs_,
                          .depth = count,
                          .c = du,
                          .c_row = outputs_,
                          .start = first == share.first ? nullptr : du,
                          .start_row = outputs_},
                         x_.columns, outputs_);
        }
      });
    });
    const Index shares = workers_.tasks_for(size, 512, 2);
    workers_.pool->run(shares, [&](Index task, Index) {
      const Slice share(size, task, shares, 16);
      for (Index part = 0; part < parts.rows; ++part) {
        for (Index at = share.first; at < share.end; at += lanes) {
          both_ways<g_transposed, 6, 3>([from = parts[part] + at, stride](int i)
                                            DUCTUS_LAMBDA { return Vec::load(from + i * stride); },
                                        [to = dw.data + at, size](int i, Vec x)
                                            DUCTUS_LAMBDA { (Vec::load(to + i * size) + x).store(to + i * size); });
        }
      }
    });
  }

 private:
  /// A row for each point, which holds [patches, channels].
  using Planes = Matrix<float>;

  static Index patches_of(const Line& line) { return ceil_div(line.width, patch) * ceil_div(line.height, patch); }
  /// With a cache line between planes, so that the points of a patch fall into different cache sets.
  static Index plane_size(Index block, Index channels) { return block * channels + 16; }

  Matrix<float> take_buffers(Index block) const {
    return workers_.take_rows(workers_.pool->size(),
                              points * (plane_size(block, x_.columns) + plane_size(block, outputs_)));
  }
  Planes inputs_in(float* buffer, Index block) const { return {buffer, points, plane_size(block, x_.columns)}; }
  Planes outputs_in(float* buffer, Index block) const {
    return {buffer + points * plane_size(block, x_.columns), points, plane_size(block, outputs_)};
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
      for (Index c = 0; c < image.columns; c += lanes) {
        both_ways<Transform, Size, 6>([&](int i) DUCTUS_LAMBDA { return Vec::load(from[i] + c); },
                                      [&](int i, Vec x)
                                          DUCTUS_LAMBDA { x.store(planes[i] + slot * image.columns + c); });
      }
    });
  }

  [[gnu::noinline]] void scatter(Planes planes, Index first, Index count, Matrix<float> y) const {
    for_patches<patch>(first, count, [&](Index slot, const auto& row_of) DUCTUS_LAMBDA {
      float* own = planes.data + slot * y.columns;
      std::array<float*, patch * patch> to;  // NOLINT(*-member-init): set just below
      // What lies outside the line overwrites a value that has been used.
      for (int i = 0; i < patch * patch; ++i) to[i] = row_of(i) < 0 ? own : y[row_of(i)];
      for (Index c = 0; c < y.columns; c += lanes) {
        both_ways<a_transposed, 6, 4>([&](int i) DUCTUS_LAMBDA { return Vec::load(own + i * planes.stride + c); },
                                      [&](int i, Vec x) DUCTUS_LAMBDA { x.store(to[i] + c); });
      }
    });
  }

  Workers& workers_;
  Tensor<const float> x_;
  Index outputs_;
  Index patches_ = 0;
  float* zeros_ = nullptr;
};

}  // namespace winograd
}  // namespace DUCTUS_ISA
}  // namespace ductus::detail
