// The 56 handcrafted features of a window (Bluche et al. 2014 and 2015), which the papers name only by kind.
//
//    0 to  2   the density of ink in the window's left, middle and right third
//    3 to  8   the same in six bands, from top to bottom
//    9 to 11   the transitions between ink and paper down a column, in the top, middle and bottom third
//   12 to 15   the centre of gravity, the spread about it, and the highest and lowest ink; from -½ to ½
//   16 to 27   in each of those thirds, the 2 by 2 configurations that form an edge: upright, flat, rising, falling
//   28 to 55   the derivatives of the above: half the difference between the next and the previous frame
//
// Counts are per column. A grey pixel counts as ink with the probability of its darkness.
#pragma once

#include <array>
#include <cmath>
#include <ductus/core/matrix.hpp>

namespace ductus::detail {

inline constexpr Index measure_count = 28;

/// Adds the edges in the rows [first, end) between `left` and the next column to `counts`.
inline void count_edges(const float* left, const float* right, Index first, Index end, float* counts) {
  float upright = 0;
  float flat = 0;
  float rising = 0;
  float falling = 0;
  for (Index y = first; y < end; ++y) {
    const float a = left[y], b = right[y];          // the block is  a b
    const float c = left[y + 1], d = right[y + 1];  //       c d
    if (a + b + c + d == 0) continue;
    const float na = 1 - a;
    const float nb = 1 - b;
    const float nc = 1 - c;
    const float nd = 1 - d;
    upright += a * c * nb * nd + na * nc * b * d;
    flat += a * b * nc * nd + na * nb * c * d;
    rising += (a * nd + na * d) * (b * c + nb * nc);
    falling += (b * nc + nb * c) * (a * d + na * nd);
  }
  counts[0] += upright;
  counts[1] += flat;
  counts[2] += rising;
  counts[3] += falling;
}

/// Writes the first `measure_count` features of `window` [x, y]. One more column must follow it.
inline void measure_window(Matrix<const float> window, float* out) {
  const Index width = window.rows;
  const Index height = window.columns;
  std::array<float, measure_count> sums{};
  float mass = 0;
  float moment = 0;
  float square = 0;
  float highest = 0.5F;
  float lowest = -0.5F;
  for (Index x = 0; x < width; ++x) {
    const float* column = window[x];
    for (Index band = 0; band < 6; ++band) {
      const Index first = band * height / 6;
      const Index end = (band + 1) * height / 6;
      float ink = 0;
      float transitions = 0;
      for (Index y = first; y < end; ++y) {
        const float place = (static_cast<float>(y) + 0.5F) / static_cast<float>(height) - 0.5F;
        ink += column[y];
        moment += column[y] * place;
        square += column[y] * place * place;
        if (y + 1 < height) transitions += std::abs(column[y + 1] - column[y]);
        if (column[y] < 0.4F) continue;
        highest = std::min(highest, place);
        lowest = std::max(lowest, place);
      }
      mass += ink;
      sums[3 * x / width] += 3 * ink / static_cast<float>(height);
      sums[3 + band] += 6 * ink / static_cast<float>(height);
      sums[9 + band / 2] += transitions;
      count_edges(column, window[x + 1], first, std::min(end, height - 1), &sums[16 + band / 2 * 4]);
    }
  }
  for (Index i = 0; i < measure_count; ++i) out[i] = sums[i] / static_cast<float>(width);
  mass += 0.5F;  // as from a speck in the middle, so that these fade to 0 with the ink
  out[12] = moment / mass;
  out[13] = std::sqrt(std::max(0.F, square / mass - out[12] * out[12]));
  out[14] = highest > lowest ? 0 : highest;
  out[15] = highest > lowest ? 0 : lowest;
}

/// Fills the second half of each frame with the derivatives of the first.
inline void add_derivatives(Matrix<float> frames) {
  for (Index t = 0; t < frames.rows; ++t) {
    const float* before = frames[std::max<Index>(t - 1, 0)];
    const float* after = frames[std::min(t + 1, frames.rows - 1)];
    for (Index i = 0; i < measure_count; ++i) frames[t][measure_count + i] = (after[i] - before[i]) / 2;
  }
}

}  // namespace ductus::detail
