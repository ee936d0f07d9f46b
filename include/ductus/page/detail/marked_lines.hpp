// Judges the lines that a file marks against each other, and against the ink.
#pragma once

#include <ductus/page/detail/line_shape.hpp>
#include <optional>

namespace ductus::detail {

/// Another line whose baseline runs through the polygon of `shapes[own]`, along most of its length. A word that is
/// written between two lines is too short for that, and a line that is marked twice too near.
inline std::optional<std::size_t> line_within(std::span<const LineShape> shapes, std::size_t own, float spacing) {
  constexpr int samples = 16;
  const LineShape& line = shapes[own];
  const Bounds outline = Bounds().take(line.polygon);
  const Bounds base = Bounds().take(line.baseline);
  if (spacing <= 0 || base.x.size() <= 2 * base.y.size()) return {};
  for (std::size_t other = 0; other < shapes.size(); ++other) {
    const Polyline& baseline = shapes[other].baseline;
    if (other == own || Bounds().take(baseline).y.within(outline.y).empty()) continue;
    int held = 0;
    for (int i = 0; i < samples; ++i) {
      const Point point = point_along(line.baseline, (static_cast<float>(i) + 0.5F) / samples);
      const std::vector<float> heights = heights_at(baseline, point.x);
      if (heights.empty()) continue;
      // It counts only with the small letters that stand on it.
      const float y = heights[0];
      held += std::abs(y - point.y) > spacing / 2 && contains(line.polygon, {point.x, y}) &&
              contains(line.polygon, {point.x, y - spacing / 4});
    }
    if (2 * held > samples) return other;
  }
  return {};
}

/// How much more writing there is where the lines say than beside that. Writing stands on a baseline, and fills the
/// middle of a polygon. Edges stand for it, since they ignore the shade of the paper.
inline double fit_to_ink(const Image& image, std::span<const LineShape> shapes, float spacing) {
  const Matrix<const std::uint8_t> pixels = pixels_of(image);
  const auto edges_in = [&](float x, Interval rows) {
    const Index column = std::lround(x);
    double sum = 0;
    if (column < 1 || column >= pixels.columns) return sum;
    for (Index y = std::max(0L, std::lround(rows.low)); y < std::min(pixels.rows, std::lround(rows.high)); ++y)
      sum += std::pow(pixels[y][column] - pixels[y][column - 1], 2);
    return sum;
  };
  double fit = 0;
  for (const LineShape& shape : shapes) {
    const Bounds bounds = Bounds().take(shape.baseline).take(shape.polygon);
    const Interval columns = bounds.x.within({0, static_cast<float>(pixels.columns)});
    for (Index i = 0; i < std::lround(columns.size()); ++i) {
      const float x = columns.low + static_cast<float>(i) + 0.5F;
      const std::vector<float> base = heights_at(shape.baseline, x);
      const std::vector<float> outline = crossings_at(shape.polygon, x);
      if (!base.empty()) {
        const float reach = 0.3F * (spacing > 0 ? spacing : std::max(20.F, bounds.y.size()));
        fit += edges_in(x, {base[0] - reach, base[0]}) - edges_in(x, {base[0], base[0] + reach});
      } else if (shape.baseline.empty() && !outline.empty()) {
        const float quarter = (outline.back() - outline[0]) / 4;
        fit += 2 * edges_in(x, {outline[0] + quarter, outline.back() - quarter}) -
               edges_in(x, {outline[0], outline.back()});
      }
    }
  }
  return fit;
}

}  // namespace ductus::detail
