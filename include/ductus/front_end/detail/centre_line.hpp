// The default way to normalise a line.
//
// The writing is straightened along its centre line, set upright, and scaled by its own size, not by the
// image's. Narrow hands are widened and wide ones narrowed, so that a character takes about the same number
// of frames.
#pragma once

#include <ductus/front_end/normal_line.hpp>
#include <ductus/image/detail/geometry.hpp>
#include <ductus/net/front_end_settings.hpp>

namespace ductus::detail {

/// `under_tent` for a vector of places in `column`, which has `taps` zeros before and after its `count` values.
DUCTUS_INLINE Vec under_tents(Vec middle, float radius, Index taps, const float* column, Index count) {
  const Vec first = Vec::round(middle - radius);
  const Places places = places_of(Vec::min(static_cast<float>(count), Vec::max(-static_cast<float>(taps), first)));
  Vec sum = 0;
  Vec total = 0;
  Vec offset = first + 0.5F - middle;
  for (Index tap = 0; tap < taps; ++tap, offset = offset + 1) {
    const Vec weight = Vec::max(0, radius - Vec::abs(offset));
    sum = sum + weight * gather(column + tap, places);
    total = total + weight;
  }
  return sum / total;
}

inline void resample(Matrix<const std::uint8_t> image, const InkTable& ink, NormalLine& line) {
  const Index rows = round_up(image.rows, lanes), height = line.size.height;
  std::vector<float> columns(image.columns * rows);
  // The transposition goes by 16 columns at a time, so that its writes stay in the cache.
  for (Index first = 0; first < image.columns; first += 16) {
    for (Index y = 0; y < image.rows; ++y) {
      for (Index x = first; x < std::min(first + 16, image.columns); ++x) columns[x * rows + y] = ink[image[y][x]];
    }
  }
  const float radius = tent_radius(line.step_y);
  const auto taps = static_cast<Index>(2 * radius) + 1;
  std::vector<float> padded(rows + 2 * taps), depths(round_up(height, lanes));
  for (Index y = 0; y < height; ++y) depths[y] = line.depth(static_cast<float>(y) + 0.5F) * line.step_y;
  float* const column = &padded[taps];
  for (Index x = 0; x < line.size.width; ++x) {
    std::fill_n(column, rows, 0.F);
    under_tent(line.source_x(static_cast<float>(x) + 0.5F), line.step_x, image.columns,
               [&](Index from, float weight) {
                 sweep(0, rows, [=, own = &columns[from * rows]](auto at) DUCTUS_LAMBDA {
                   at.store(column, at.load(column) + weight * at.load(own));
                 });
               });
    for (Index y = 0; y < height; y += lanes) {
      const Vec sum = under_tents(line.centre[x] + Vec::load(&depths[y]), radius, taps, column, image.rows);
      const Places levels = places_of(Vec::round(255 * Vec::min(1, sum)));
      std::copy_n(levels.begin(), std::min(lanes, height - y), &line.ink[x * height + y]);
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

inline NormalLine follow_centre_line(Matrix<const std::uint8_t> pixels, const FrontEnd& front_end) {
  const InkTable ink = measure_ink(pixels);
  const LineGeometry geometry = GeometryMeter(pixels, ink).measure();

  NormalLine line;
  line.source = {pixels.columns, pixels.rows};
  line.step_y = 2 * front_end.reach * geometry.spread / static_cast<float>(front_end.height);
  // The pitch is a noisy measure, so it is followed only in part, and within bounds.
  line.step_x = line.step_y * front_end.squeeze * std::clamp(std::pow(geometry.pitch, 0.75F), 0.6F, 1.6F);
  const Index columns = columns_for(static_cast<float>(pixels.columns) / line.step_x, line.source);
  line.size = {front_end.whole(columns + 2 * NormalLine::margin), front_end.height};
  line.centre.resize(line.size.width);
  for (Index x = 0; x < line.size.width; ++x) {
    const auto from = static_cast<Index>(line.source_x(static_cast<float>(x) + 0.5F));
    line.centre[x] = geometry.centre[std::clamp<Index>(from, 0, pixels.columns - 1)];
  }
  line.ink.resize(line.size.width * line.size.height);
  resample(pixels, ink, line);
  if (front_end.deslant) set_upright(line);
  return line;
}

}  // namespace ductus::detail
