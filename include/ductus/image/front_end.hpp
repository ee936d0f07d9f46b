// From a line image of any size, contrast and slope to what a network reads.
//
// The writing is straightened along its centre line, set upright, and scaled by its own size, not by the
// image's. Narrow hands are widened and wide ones narrowed, so that a character takes about the same number
// of frames.
#pragma once

#include <ductus/image/geometry.hpp>

namespace ductus {

/// The settings, which a model file stores.
struct FrontEnd {
  Index height = 32;
  float reach = 3.3F;  ///< how far the height reaches above and below the centre line, in spreads
  float squeeze = 1;   ///< how much more the width shrinks than the height, for a typical hand
  Index stack = 0;     ///< for a network that reads sequences: columns a frame. 0 gives an image.
  bool deslant = true;

  Shape input() const { return stack == 0 ? Shape{height, 1} : Shape{1, height * stack}; }
  /// `width`, rounded up to whole frames.
  Index whole(Index width) const { return detail::round_up(width, std::max<Index>(stack, 1)); }
  /// What the network sees of a line of `width` columns.
  Extent extent(Index width) const {
    return stack == 0 ? Extent{width, height} : Extent{detail::ceil_div(width, stack), 1};
  }

  void check() const {
    if (height < 4 || height > 512) detail::fail("the front end's height must be from 4 to 512, not ", height);
    if (stack < 0 || stack > 64) detail::fail("the front end can stack up to 64 columns, not ", stack);
    const bool sound = reach >= 1 && reach <= 16 && squeeze >= 0.25F && squeeze <= 4;
    if (!sound) detail::fail("the front end's reach must be from 1 to 16, and its squeeze from 0.25 to 4");
  }
  bool operator==(const FrontEnd&) const = default;
};

/// A line after the front end, and the way back to its image.
struct NormalLine {
  static constexpr Index margin = 10;  ///< empty columns before the image's first

  Extent size;
  std::vector<std::uint8_t> ink;  ///< [x, y], from 0 for paper to 255
  Extent source;                  ///< the image's size
  float step_x = 1;               ///< the image's pixels for one of these
  float step_y = 1;
  float slant = 0;            ///< the lean to the right that was taken out, in columns a row
  std::vector<float> centre;  ///< for each column, the height of its middle in the image

  const std::uint8_t* column(Index x) const { return ink.data() + x * size.height; }
  float lean(Index y) const { return slant * (static_cast<float>(size.height - 1) / 2 - static_cast<float>(y)); }
  float source_x(float x) const { return (x - margin) * step_x; }
  float source_y(Index x, float y) const { return centre[x] + (y - static_cast<float>(size.height) / 2) * step_y; }
};

namespace detail {

/// Calls `add(index, weight)` for the samples in [0, count) under a tent at `middle`. The tent is as wide as
/// `step`, so that shrinking loses no thin stroke.
template <class Add>
void under_tent(float middle, float step, Index count, const Add& add) {
  const float radius = std::max(1.F, 0.8F * step);
  const auto first = static_cast<Index>(std::ceil(middle - 0.5F - radius));
  const auto last = static_cast<Index>(std::floor(middle - 0.5F + radius));
  const auto weight = [&](Index i) { return radius - std::abs(static_cast<float>(i) + 0.5F - middle); };
  float total = 0;
  for (Index i = first; i <= last; ++i) total += weight(i);
  for (Index i = std::max<Index>(first, 0); i <= std::min(last, count - 1); ++i) add(i, weight(i) / total);
}

inline void resample(Matrix<const std::uint8_t> image, const InkTable& ink, NormalLine& line) {
  std::vector<float> column(image.rows);
  for (Index x = 0; x < line.size.width; ++x) {
    std::fill(column.begin(), column.end(), 0.F);
    under_tent(line.source_x(static_cast<float>(x) + 0.5F), line.step_x, image.columns,
               [&](Index from, float weight) {
                 for (Index y = 0; y < image.rows; ++y) column[y] += weight * ink[image[y][from]];
               });
    for (Index y = 0; y < line.size.height; ++y) {
      float sum = 0;
      under_tent(line.source_y(x, static_cast<float>(y) + 0.5F), line.step_y, image.rows,
                 [&](Index from, float weight) { sum += weight * column[from]; });
      line.ink[x * line.size.height + y] = static_cast<std::uint8_t>(std::lrint(255 * std::clamp(sum, 0.F, 1.F)));
    }
  }
}

/// The shear that leaves the ink's gradients (gx, gy) as level as they can be: the s that minimises Σ (gy - s gx)².
inline float measure_slant(const NormalLine& line) {
  Index mixed = 0;
  Index sideways = 5'000'000 * line.size.height;  // as from a few upright strokes
  for (Index x = 1; x + 1 < line.size.width; ++x) {
    const std::uint8_t* left = line.column(x - 1);
    const std::uint8_t* middle = line.column(x);
    const std::uint8_t* right = line.column(x + 1);
    for (Index y = 1; y + 1 < line.size.height; ++y) {
      // Scharr's weights, which keep the direction true on sharp edges.
      const int falling = right[y + 1] - left[y - 1];
      const int rising = right[y - 1] - left[y + 1];
      const Index gx = 3 * (falling + rising) + 10 * (right[y] - left[y]);
      const Index gy = 3 * (falling - rising) + 10 * (middle[y + 1] - middle[y - 1]);
      mixed += gx * gy;
      sideways += gx * gx;
    }
  }
  return std::clamp(static_cast<float>(mixed) / static_cast<float>(sideways), -1.F, 1.F);
}

inline void set_upright(NormalLine& line) {
  line.slant = measure_slant(line);
  const auto [width, height] = line.size;
  std::vector<std::uint8_t> upright(line.ink.size());
  for (Index y = 0; y < height; ++y) {
    const auto shift = static_cast<Index>(std::floor(line.lean(y)));
    const auto share = static_cast<int>(256 * (line.lean(y) - static_cast<float>(shift)));
    for (Index x = std::max<Index>(0, -shift); x < std::min(width, width - shift - 1); ++x) {
      const int sum = (256 - share) * line.column(x + shift)[y] + share * line.column(x + shift + 1)[y];
      upright[x * height + y] = static_cast<std::uint8_t>((sum + 128) / 256);
    }
  }
  line.ink = std::move(upright);
}

}  // namespace detail

inline NormalLine normalize_line(const Image& image, const FrontEnd& front_end) {
  constexpr float most_columns = 50'000;  // about 4,000 characters
  front_end.check();
  const Matrix<const std::uint8_t> pixels = detail::pixels_of(image);
  detail::check_image_size(pixels.columns, pixels.rows);
  const detail::InkTable ink = detail::measure_ink(pixels);
  const detail::LineGeometry geometry = detail::GeometryMeter(pixels, ink).measure();

  NormalLine line;
  line.source = {pixels.columns, pixels.rows};
  line.step_y = 2 * front_end.reach * geometry.spread / static_cast<float>(front_end.height);
  line.step_x = line.step_y * front_end.squeeze * std::clamp(std::pow(geometry.pitch, 0.75F), 0.6F, 1.6F);
  const float columns = std::ceil(static_cast<float>(pixels.columns) / line.step_x);
  if (columns > most_columns) {
    detail::fail("the image, ", pixels.columns, " by ", pixels.rows, " pixels, is too wide for one line of text");
  }
  line.size = {front_end.whole(static_cast<Index>(columns) + 2 * NormalLine::margin), front_end.height};
  line.centre.resize(line.size.width);
  for (Index x = 0; x < line.size.width; ++x) {
    const auto from = static_cast<Index>(line.source_x(static_cast<float>(x) + 0.5F));
    line.centre[x] = geometry.centre[std::clamp<Index>(from, 0, pixels.columns - 1)];
  }
  line.ink.resize(line.size.width * line.size.height);
  detail::resample(pixels, ink, line);
  if (front_end.deslant) detail::set_upright(line);
  return line;
}

}  // namespace ductus
