// A normalised line, and what the ways of making one share.
#pragma once

#include <algorithm>
#include <cmath>
#include <ductus/image/image.hpp>
#include <ductus/text/direction.hpp>
#include <vector>

namespace ductus {

/// A line after the front end's normalisation, and the way back to its image.
struct NormalLine {
  static constexpr Index margin = 10;  ///< the default front end's `left`

  Extent size;
  std::vector<std::uint8_t> ink;  ///< [x, y], from 0 for paper to 255
  Extent source;                  ///< the image's size
  float step_x = 1;               ///< the image's pixels for one of these
  float step_y = 1;
  float slant = 0;                               ///< the lean to the right that was taken out, in columns a row
  std::vector<float> centre;                     ///< for each column, the height of its middle in the image
  float left = margin;                           ///< empty columns before the image's first
  float step_above = 1;                          ///< the top third's pixel height, as a multiple of `step_y`
  float step_below = 1;                          ///< the same for the bottom third
  TextDirection direction = TextDirection::ltr;  ///< with `rtl`, all of this is of the image's mirror image

  /// The `size.height` values of a column, from the top.
  const std::uint8_t* column(Index x) const { return ink.data() + x * size.height; }
  /// By how many columns the row `y` stood further to the right before the slant was taken out.
  float lean(Index y) const { return -slant * depth(static_cast<float>(y) + 0.5F); }
  /// From a place along the line to the image's x.
  float source_x(float x) const { return (x - left) * step_x; }
  /// From a height in the column `x` to the image's y.
  float source_y(Index x, float y) const { return centre[x] + depth(y) * step_y; }

  /// How far the height `y` lies below the middle, in units of `step_y`.
  float depth(float y) const {
    const float down = y - static_cast<float>(size.height) / 2;
    const float core = static_cast<float>(size.height) / 6;
    return down + (step_above - 1) * std::min(0.F, down + core) + (step_below - 1) * std::max(0.F, down - core);
  }
};

namespace detail {

/// The tent is as wide as a step, so that shrinking loses no thin stroke.
inline float tent_radius(float step) { return std::max(1.F, 0.8F * step); }

/// Calls `add(index, weight)` for the samples in [0, count) under a tent at `middle`.
template <class Add>
void under_tent(float middle, float step, Index count, const Add& add) {
  const float radius = tent_radius(step);
  const auto first = static_cast<Index>(std::ceil(middle - 0.5F - radius));
  const auto last = static_cast<Index>(std::floor(middle - 0.5F + radius));
  const auto weight = [&](Index i) { return radius - std::abs(static_cast<float>(i) + 0.5F - middle); };
  float total = 0;
  for (Index i = first; i <= last; ++i) total += weight(i);
  for (Index i = std::max<Index>(first, 0); i <= std::min(last, count - 1); ++i) add(i, weight(i) / total);
}

/// `columns`, rounded up, if that is no more than a line of text can have.
inline Index columns_for(float columns, Extent source) {
  constexpr float most_columns = 200'000;  // 4,000 characters of a wide hand
  if (columns > most_columns) {
    fail("the image, ", source.width, " by ", source.height, " pixels, is too wide for one line of text");
  }
  return static_cast<Index>(std::ceil(columns));
}

}  // namespace detail
}  // namespace ductus
