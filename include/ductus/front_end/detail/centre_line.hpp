// The default way to normalise a line.
//
// The writing is straightened along its centre line, set upright, and scaled by its own size, not by the
// image's. Narrow hands are widened and wide ones narrowed, so that a character takes about the same number
// of frames.
#pragma once

#include <ductus/front_end/normal_line.hpp>
#include <ductus/image/detail/geometry.hpp>
#include <ductus/net/front_end_settings.hpp>
#include <memory>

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

/// [x, y], padded with zeros to whole vectors both ways.
inline std::unique_ptr<float[]> ink_by_columns(Matrix<const std::uint8_t> image, const InkTable& ink) {
  const Index rows = round_up(image.rows, lanes);
  auto columns = std::make_unique_for_overwrite<float[]>(round_up(image.columns, lanes) * rows);
  for (Index left = 0; left < image.columns; left += lanes) {
    for (Index top = 0; top < rows; top += lanes) {
      std::array<Vec, lanes> square;  // NOLINT(*-member-init): set just below
      for (Index y = 0; y < lanes; ++y)
        square[y] = top + y < image.rows ? ink.of(image[top + y] + left, std::min(lanes, image.columns - left)) : 0;
      transpose(square);
#pragma GCC unroll 16
      for (Index x = 0; x < lanes; ++x) square[x].store(&columns[(left + x) * rows + top]);
    }
  }
  return columns;
}

inline void resample(Matrix<const std::uint8_t> image, const InkTable& ink, NormalLine& line) {
  const Index rows = round_up(image.rows, lanes), height = line.size.height;
  const std::unique_ptr<float[]> columns = ink_by_columns(image, ink);
  const float radius = tent_radius(line.step_y);
  const auto taps = static_cast<Index>(2 * radius) + 1;
  std::vector<float> padded(rows + 2 * taps), depths(round_up(height, lanes));
  for (Index y = 0; y < height; ++y) depths[y] = line.depth(static_cast<float>(y) + 0.5F) * line.step_y;
  float* const column = &padded[taps];
  std::vector<float> weights;
  for (Index x = 0; x < line.size.width; ++x) {
    Index first = 0;
    weights.clear();
    under_tent(line.source_x(static_cast<float>(x) + 0.5F), line.step_x, image.columns,
               [&](Index from, float weight) {
                 if (weights.empty()) first = from;
                 weights.push_back(weight);
               });
    if (weights.empty()) continue;  // the margins stay paper
    for (Index y = 0; y < rows; y += lanes) {
      Vec sum = 0;
      for (Index i = 0; i < std::ssize(weights); ++i)
        sum = sum + weights[i] * Vec::load(&columns[(first + i) * rows + y]);
      sum.store(column + y);
    }
    for (Index y = 0; y < height; y += lanes) {
      const Vec sum = under_tents(line.centre[x] + Vec::load(&depths[y]), radius, taps, column, image.rows);
      store_first_bytes(&line.ink[x * height + y], xsimd::to_int(Vec::round(255 * Vec::min(1, sum)).v),
                        std::min(lanes, height - y));
    }
  }
}

/// The shear that leaves the ink's gradients (gx, gy) as level as they can be: the s that minimises Σ (gy - s gx)².
inline float measure_slant(const NormalLine& line) {
  const auto [width, height] = line.size;
  // Only the inner rows count. A vector reads on into the next column, so the ink is copied with room at its end.
  std::vector<float> inner(round_up(height, lanes));
  for (Index y = 1; y + 1 < height; ++y) inner[y - 1] = 1;
  std::vector<std::uint8_t> ink(line.ink.size() + lanes + 2);
  std::ranges::copy(line.ink, ink.begin());
  double mixed = 0;
  double sideways = 5e6 * static_cast<double>(height);  // as from a few upright strokes
  for (Index x = 1; x + 1 < width; ++x) {
    Vec column_mixed = 0;
    Vec column_sideways = 0;
    for (Index y = 1; y + 1 < height; y += lanes) {
      const auto at = [&, middle = &ink[x * height + y], step = height](Index dx, Index dy) {
        return load_bytes(middle + dx * step + dy);
      };
      // Scharr's weights, which keep the direction true on sharp edges.
      const Integers falling = at(1, 1) - at(-1, -1);
      const Integers rising = at(1, -1) - at(-1, 1);
      const auto scharr = [](Integers corners, Integers sides) {
        return 3 * Vec(xsimd::to_float(corners)) + 10 * Vec(xsimd::to_float(sides));
      };
      const Vec gx = scharr(falling + rising, at(1, 0) - at(-1, 0)) * Vec::load(&inner[y - 1]);
      column_mixed = column_mixed + gx * scharr(falling - rising, at(0, 1) - at(0, -1));
      column_sideways = column_sideways + gx * gx;
    }
    mixed += sum_of(column_mixed);
    sideways += sum_of(column_sideways);
  }
  return std::clamp(static_cast<float>(mixed / sideways), -1.F, 1.F);
}

/// Each row moves sideways, and takes each pixel from two neighbouring columns, in 256ths.
inline void set_upright(NormalLine& line) {
  line.slant = measure_slant(line);
  const Index width = line.size.width;
  const Index height = line.size.height;
  const auto shift_of = [&](Index y) { return static_cast<Index>(std::floor(line.lean(y))); };
  const Index margin = std::max(std::abs(shift_of(0)), std::abs(shift_of(height - 1))) + 1;
  std::vector<std::uint8_t> padded((width + 2 * margin) * height + lanes);
  std::ranges::copy(line.ink, padded.begin() + margin * height);
  for (Index top = 0; top < height; top += lanes) {
    // A vector of rows draws on a few columns, with a weight for each column and row.
    const Index rows = std::min(lanes, height - top);
    const Index first = std::min(shift_of(top), shift_of(top + rows - 1));
    const Index count = std::max(shift_of(top), shift_of(top + rows - 1)) - first + 2;
    std::vector<float> weights(count * lanes);
    for (Index row = 0; row < rows; ++row) {
      const Index shift = shift_of(top + row);
      const float share = std::floor(256 * (line.lean(top + row) - static_cast<float>(shift)));
      weights[(shift - first) * lanes + row] = 256 - share;
      weights[(shift - first + 1) * lanes + row] = share;
    }
    for (Index x = 0; x < width; ++x) {
      const std::uint8_t* from = &padded[(margin + x + first) * height + top];
      Vec sum = 128;
      for (Index k = 0; k < count; ++k)
        sum = Vec::fma(Vec::load(&weights[k * lanes]), xsimd::to_float(load_bytes(from + k * height)), sum);
      store_first_bytes(&line.ink[x * height + top], xsimd::to_int((sum * (1.F / 256)).v), rows);
    }
  }
  // A pixel that would draw on a column outside the line is paper.
  for (Index y = 0; y < height; ++y) {
    for (Index x = 0; x < std::min(width, -shift_of(y)); ++x) line.ink[x * height + y] = 0;
    for (Index x = std::max<Index>(0, width - shift_of(y) - 1); x < width; ++x) line.ink[x * height + y] = 0;
  }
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
