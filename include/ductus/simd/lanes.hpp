// Runs a kernel along a row, one vector of columns at a time.
#pragma once

#include <ductus/core/matrix.hpp>
#include <ductus/simd/tile.hpp>
#include <limits>

namespace ductus::detail {
inline namespace DUCTUS_ISA {

/// The vector form of `ScalarLane`. A row's last, partial vector goes through the same arithmetic as the
/// others, so a value does not depend on where in a batch it lies.
template <bool Partial>
struct VectorLane {
  using Value = Vec;
  using Bits = detail::Bits;

  Index column;
  Index count = lanes;

  DUCTUS_INLINE Vec load(const float* row) const {
    return Partial ? load_first(row + column, count) : Vec::load(row + column);
  }
  DUCTUS_INLINE void store(float* row, Vec value) const {
    if constexpr (Partial) {
      store_first(row + column, value, count);
    } else {
      value.store(row + column);
    }
  }
  /// Reads a whole vector, so the row must be padded.
  DUCTUS_INLINE Bits load_bits(const std::uint32_t* row) const { return Bits::load_unaligned(row + column); }
  DUCTUS_INLINE Bits column_bits() const { return Bits(static_cast<std::uint32_t>(column)) + lane_numbers(); }
  DUCTUS_INLINE static Bits shifted(Bits bits, int count) { return shift_right(bits, count); }
  DUCTUS_INLINE static Vec unit_interval(Bits bits) { return to_floats(shifted(bits, 8)) * 0x1p-24F; }

  /// `value` within the row, and `outside` past its end.
  DUCTUS_INLINE Vec within_row(Vec value, Vec outside) const {
    return Partial ? Vec::select(to_floats(lane_numbers()) < static_cast<float>(count), value, outside) : value;
  }
};

/// Calls `kernel(lane, place...)` for the columns in [first, end).
template <class Kernel, class... Place>
DUCTUS_INLINE void sweep(Index first, Index end, const Kernel& kernel, const Place&... place) {
  if constexpr (host_pass) {
    Index column = first;
    for (; column + lanes <= end; column += lanes) kernel(VectorLane<false>{column}, place...);
    if (column < end) kernel(VectorLane<true>{column, end - column}, place...);
  }
}

/// A team of one thread.
struct VectorTeam {
  template <class Body>
  DUCTUS_INLINE void for_each_index(Index count, const Body& body) const {
    for (Index i = 0; i < count; ++i) body(i);
  }

  template <class Body>
  DUCTUS_INLINE void for_each(Index count, const Body& body) const {
    sweep(0, count, body);
  }

  template <class Body>
  DUCTUS_INLINE float sum(Index count, const Body& body) const {
    Vec total = 0;
    sweep(0, count, [&](auto at) { total = total + at.within_row(body(at), 0); });
    return sum_of(total);
  }

  template <class Body>
  DUCTUS_INLINE float max(Index count, const Body& body) const {
    Vec top = std::numeric_limits<float>::lowest();
    sweep(0, count, [&](auto at) { top = Vec::max(top, at.within_row(body(at), top)); });
    return max_of(top);
  }

  DUCTUS_INLINE static void prefetch(const float* values, Index count) {
    for (Index i = 0; i < count; i += cache_line / sizeof(float)) __builtin_prefetch(values + i, 1);
  }

  static void multiply(Matrix<const float> a, Matrix<const float> b, Matrix<float> c, bool add) {
    multiply_tiles({.a = a.data,
                    .a_row = a.stride,
                    .b = b.data,
                    .b_vector = lanes,
                    .b_depth = b.stride,
                    .depth = b.rows,
                    .c = c.data,
                    .c_row = c.stride,
                    .start = add ? c.data : nullptr,
                    .start_row = c.stride},
                   c.rows, c.columns);
  }

  /// For a product that is known to be symmetric. Its upper right quarter is copied from the lower left one.
  static void multiply_symmetric(Matrix<const float> a, Matrix<const float> b, Matrix<float> c) {
    const Index half = c.rows / 2;
    if (c.rows % (2 * lanes) != 0) return multiply(a, b, c, false);
    multiply(a.middle_rows(0, half), b, c.middle_rows(0, half).middle_columns(0, half), false);
    multiply(a.middle_rows(half, half), b, c.middle_rows(half, half), false);
    for (Index row = half; row < c.rows; row += lanes) {
      for (Index column = 0; column < half; column += lanes) {
        std::array<Vec, lanes> square;  // NOLINT(*-member-init): set just below
        for_tile<2, lanes / 2>([&](int m, int v)
                                   DUCTUS_LAMBDA { square[2 * v + m] = Vec::load(c[row + (2 * v + m)] + column); });
        transpose(square);
        for_tile<2, lanes / 2>([&](int m, int v)
                                   DUCTUS_LAMBDA { square[2 * v + m].store(c[column + (2 * v + m)] + row); });
      }
    }
  }

  static void gram(Matrix<const float> x, Matrix<float> c) {
    multiply_tiles({.a = x.data,
                    .a_row = 1,
                    .a_depth = x.stride,
                    .b = x.data,
                    .b_vector = lanes,
                    .b_depth = x.stride,
                    .depth = x.rows,
                    .c = c.data,
                    .c_row = c.stride},
                   c.rows, c.columns);
  }
};

}  // namespace DUCTUS_ISA
}  // namespace ductus::detail
