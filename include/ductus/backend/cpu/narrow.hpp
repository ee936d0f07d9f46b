// Products in bf16 and int8: how the factors are rounded into words, and the tiles that multiply them.
//
// A word takes one value from each half or quarter of the depth, so that packing needs no shuffles.
#pragma once

#include <ductus/core/precision.hpp>
#include <ductus/simd/dot.hpp>
#include <ductus/simd/lanes.hpp>

DUCTUS_BEGIN_INTRINSICS

namespace ductus::detail {
inline namespace DUCTUS_ISA {

/// In int8, a value of A is `low + step × byte`, and one of B is `step × byte`. A row of A is followed by its step
/// and its `low`, and a column of B by its step and its sum.
inline constexpr Index scale_words = 2;

constexpr Index words_for(Index depth, Precision precision) {
  if (precision == Precision::int8) return depth / 4 + scale_words;
  return precision == Precision::bf16 ? depth / 2 : depth;
}

/// Rounding a shallow factor costs more than it saves.
constexpr Precision precision_at(Index depth, Precision wanted) {
  return depth >= 64 && depth % 4 == 0 ? wanted : Precision::fp32;
}

/// Each row has its own scale, so that a line's result does not depend on its batch.
inline void round_to_bytes(const float* row, Index depth, float* words) {
  const Index quarter = depth / 4;
  Vec least = row[0];
  Vec most = row[0];
  sweep(0, quarter, [&](auto at) DUCTUS_LAMBDA {
    const Vec a = at.load(row), b = at.load(row + quarter), c = at.load(row + 2 * quarter),
              d = at.load(row + 3 * quarter);
    least = Vec::min(least, at.within_row(Vec::min(Vec::min(a, b), Vec::min(c, d)), least));
    most = Vec::max(most, at.within_row(Vec::max(Vec::max(a, b), Vec::max(c, d)), most));
  });
  const float low = std::ranges::min(least.values());
  const float step = std::max(std::ranges::max(most.values()) - low, 1e-30F) / 127;
  sweep(0, quarter, [=, inverse = 1 / step](auto at) DUCTUS_LAMBDA {
    const auto level = [&](Index part) DUCTUS_LAMBDA { return (at.load(row + part * quarter) - low) * inverse; };
    at.store(words, quad_of({level(0), level(1), level(2), level(3)}));
  });
  words[quarter] = step;
  words[quarter + 1] = low;
}

/// `a` as the tiles of `precision` read it: itself in fp32, and otherwise rounded into the start of `buffer`.
[[gnu::noinline]] inline Matrix<const float> quantised(Matrix<const float> a, Precision precision, float* buffer) {
  if (precision == Precision::fp32) return a;
  const Matrix<float> words(buffer, a.rows, words_for(a.columns, precision));
  for (Index row = 0; row < a.rows; ++row) {
    if (precision == Precision::int8) {
      round_to_bytes(a[row], a.columns, words[row]);
    } else {
      sweep(0, words.columns, [from = a[row], to = words[row], half = words.columns](auto at) {
        at.store(to, pair_of(at.load(from), at.load(from + half)));
      });
    }
  }
  return words;
}

/// The finest step at which a strip of B fits in bytes, and no partial sum of `Quads` can overflow.
inline Vec step_of_strip(const float* strip, Index quarter) {
  // Each of the values in a partial sum may be rounded up by a half.
  constexpr float room = 32767.F / 127 - Quads::run;
  Vec step = 1e-30F;
  for (Index half = 0; half < 2; ++half) {
    for (Index first = 0; first < quarter; first += Quads::run) {
      Vec above = 0;
      Vec below = 0;
      for (Index k = 2 * first; k < 2 * std::min(quarter, first + Quads::run); ++k) {
        const Vec w = Vec::load(strip + ((2 * half + k % 2) * quarter + k / 2) * lanes);
        above = above + Vec::max(w, 0);
        below = below + Vec::max(-w, 0);
        step = Vec::max(step, Vec::abs(w) / 127);
      }
      step = Vec::max(step, Vec::max(above, below) / room);
    }
  }
  return step;
}

/// Rounds a strip of B, [depth, lanes].
inline void narrow_strip(const float* strip, Index depth, Precision precision, float* words) {
  const auto at = [&](Index k) { return Vec::load(strip + k * lanes); };
  if (precision == Precision::bf16) {
    for (Index k = 0; k < depth / 2; ++k) pair_of(at(k), at(depth / 2 + k)).store(words + k * lanes);
    return;
  }
  const Index quarter = depth / 4;
  const Vec step = step_of_strip(strip, quarter);
  Vec sum = 0;
  for (Index k = 0; k < quarter; ++k) {
    std::array<Vec, 4> levels{};
    for (Index part = 0; part < 4; ++part) {
      levels[part] = Vec::round(at(part * quarter + k) / step);
      sum = sum + levels[part];
    }
    quad_of(levels).store(words + k * lanes);
  }
  step.store(words + quarter * lanes);
  (step * sum).store(words + (quarter + 1) * lanes);
}

struct Bf16Tiles : FloatTiles<dot_pairs> {};

struct Int8Tiles {
  static constexpr Index spare_registers = Quads::in_halves ? 2 : 1;

  template <int Rows, int Vectors>
  static void multiply(const Tile& t) {
    const Index depth = t.depth - scale_words;
    const Index run = Quads::in_halves ? Quads::run : depth;
    std::array<std::array<Integers, Vectors>, Rows> totals;  // NOLINT(*-member-init): set just below
    for_tile<Rows, Vectors>([&](int m, int v) DUCTUS_LAMBDA { totals[m][v] = Integers(0); });
    if constexpr (Quads::in_halves) asm("" : "+m"(totals));  // the registers are for the partial sums
    const float* a = t.a;
    const float* b = t.b;
    for (Index first = 0; first < depth; first += run) {
      std::array<std::array<Integers, Vectors>, Rows> sums;  // NOLINT(*-member-init): set just below
      for_tile<Rows, Vectors>([&](int m, int v) DUCTUS_LAMBDA { sums[m][v] = Integers(0); });
      for (Index left = std::min(run, depth - first); left > 0; --left, ++a, b += lanes) {
        for_tile<Rows, Vectors>([&](int m, int v) DUCTUS_LAMBDA {
          sums[m][v] = Quads::add(bits_of(a[m * t.a_row]), bits_of(Vec::load(b + v * t.b_vector)), sums[m][v]);
        });
      }
      for_tile<Rows, Vectors>([&](int m, int v) DUCTUS_LAMBDA { totals[m][v] += Quads::whole(sums[m][v]); });
      if constexpr (Quads::in_halves) asm("" : "+m"(totals));
    }
    for_tile<Rows, Vectors>([&, u = t](int m, int v) DUCTUS_LAMBDA {
      const float* row = a + m * u.a_row;
      const float* column = b + v * u.b_vector;
      const Vec start = u.start == nullptr ? Vec(0) : Vec::load(u.start + m * u.start_row + v * lanes);
      const Vec rest = Vec::fma(row[1], Vec::load(column + lanes), start);
      Vec::fma(xsimd::to_float(totals[m][v]), row[0] * Vec::load(column), rest)
          .store(u.c + m * u.c_row + v * lanes);
    });
  }
};

inline const TileTable& tiles_for(Precision precision) {
  if (precision == Precision::int8) return tiles_of<Int8Tiles>();
  return precision == Precision::bf16 ? tiles_of<Bf16Tiles>() : tiles_of<Fp32Tiles>();
}

}  // namespace DUCTUS_ISA
}  // namespace ductus::detail

DUCTUS_END_INTRINSICS
