// The transforms of Winograd's F(4×4, 3×3), which winograd.hpp uses.
#pragma once

#include <ductus/backend/cpu/packing.hpp>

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

/// Calls `store(point, vector)` with G w Gᵀ for one input and a vector of outputs.
template <class Store>
DUCTUS_INLINE void transform_weights(const Packed& w, Index input, Index column, const Store& store) {
  both_ways<g, 3, 6>([from = w.at(input, column), tap = w.depth / 9 * lanes](int i)
                         DUCTUS_LAMBDA { return Vec::load(from + i * tap); },
                     store);
}

template <Precision To>
Packed shape_of_weights(const Packed& w) {
  return {nullptr, words_for(w.depth / 9, To), points * w.strips() * lanes, To};
}

/// G w Gᵀ, as [inputs, points × outputs], with the outputs padded to whole vectors.
inline constexpr Repacking weights{
    shape_of_weights<Precision::fp32>, [](const Packed& w, Index column, const Packed& u) {
      const Index point = w.strips() * u.strip_size();
      for (Index k = 0; k < u.depth; ++k)
        transform_weights(w, k, column,
                          [to = u.at(k, column), point](int i, Vec x) DUCTUS_LAMBDA { x.store(to + i * point); });
    }};

/// The same in int16. Transforming twice is cheaper than storing the floats.
inline constexpr Repacking short_weights{
    shape_of_weights<Precision::int16>, [](const Packed& w, Index column, const Packed& u) {
      const Index point = w.strips() * u.strip_size();
      Column<points> scales{};
      scales.fill(0);
      for (Index k = 0; k < 2 * u.words(); ++k)
        transform_weights(w, k, column, [&](int i, Vec x) DUCTUS_LAMBDA { scales[i] = Vec::fma(x, x, scales[i]); });
      for (Index i = 0; i < points; ++i) {
        const Vec step = step_of_shorts(scales[i]);
        step.store(u.at(u.words(), column) + i * point);
        scales[i] = 1 / step;
      }
      Column<points> first{};
      for (Index k = 0; k < u.words(); ++k) {
        transform_weights(w, 2 * k, column, [&](int i, Vec x) DUCTUS_LAMBDA { first[i] = x * scales[i]; });
        transform_weights(w, 2 * k + 1, column, [&, to = u.at(k, column)](int i, Vec x) DUCTUS_LAMBDA {
          interleaved<2>({first[i], x * scales[i]}).store(to + i * point);
        });
      }
    }};

}  // namespace winograd
}  // namespace DUCTUS_ISA
}  // namespace ductus::detail
