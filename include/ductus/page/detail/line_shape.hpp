// Where a line lies on its page: a baseline and a polygon, either of which may be missing or nonsense.
#pragma once

#include <cmath>
#include <ductus/page/page.hpp>
#include <vector>

namespace ductus::detail {

using Point = PagePoint;
using Polyline = std::vector<Point>;

struct LineShape {
  Polyline baseline;
  Polyline polygon;
  float angle = 0;  ///< of the writing, in degrees against the clock; a baseline overrules it
};

/// Empty until it has taken a value.
struct Interval {
  float low = HUGE_VALF;
  float high = -HUGE_VALF;

  void take(float value) { *this = {std::min(low, value), std::max(high, value)}; }
  bool empty() const { return low > high; }
  float size() const { return empty() ? 0 : high - low; }
  float clamp(float value) const { return std::clamp(value, low, high); }
  Interval within(Interval other) const { return {std::max(low, other.low), std::min(high, other.high)}; }
};

struct Bounds {
  Interval x;
  Interval y;

  Bounds& take(const Polyline& points) {
    for (const Point& point : points) {
      x.take(point.x);
      y.take(point.y);
    }
    return *this;
  }
  Polyline corners() const {
    if (x.empty()) return {};
    return {{x.low, y.low}, {x.high, y.low}, {x.high, y.high}, {x.low, y.high}};
  }
};

inline Polyline corners_of(const Box& box) {
  const auto real = [](Index value) { return static_cast<float>(value); };
  return Bounds{{real(box.x), real(box.x + box.width)}, {real(box.y), real(box.y + box.height)}}.corners();
}

inline Polyline scaled(Polyline points, Point factor) {
  for (Point& point : points) point = {point.x * factor.x, point.y * factor.y};
  return points;
}

inline LineShape scaled(LineShape shape, Point factor) {
  return {scaled(std::move(shape.baseline), factor), scaled(std::move(shape.polygon), factor), shape.angle};
}

/// Twice the area of the triangle, and negative if it is walked the other way round.
inline double turn(Point a, Point b, Point c) {
  return double{b.x - a.x} * (c.y - a.y) - double{b.y - a.y} * (c.x - a.x);
}

/// The loops of a polygon that crosses itself count against each other.
inline double area_of(const Polyline& polygon) {
  double sum = 0;
  for (std::size_t i = 2; i < polygon.size(); ++i) sum += turn(polygon[0], polygon[i - 1], polygon[i]);
  return std::abs(sum) / 2;
}

inline bool crosses_itself(const Polyline& polygon) {
  for (std::size_t i = 0; i < polygon.size(); ++i) {
    const Point a = polygon[i], b = polygon[(i + 1) % polygon.size()];
    for (std::size_t j = 1; j < i; ++j) {
      const Point c = polygon[j - 1];
      const Point d = polygon[j];
      if (turn(a, b, c) * turn(a, b, d) < 0 && turn(c, d, a) * turn(c, d, b) < 0) return true;
    }
  }
  return false;
}

/// The heights at which the outline crosses the vertical at `x`, from the top down. The inside lies between each
/// two.
inline std::vector<float> crossings_at(const Polyline& polygon, float x) {
  std::vector<float> heights;
  for (std::size_t i = 0; i < polygon.size(); ++i) {
    const Point a = polygon[i], b = polygon[(i + 1) % polygon.size()];
    if ((a.x <= x) != (b.x <= x)) heights.push_back(a.y + (x - a.x) / (b.x - a.x) * (b.y - a.y));
  }
  std::ranges::sort(heights);
  return heights;
}

/// Where a line that is no ring crosses that vertical.
inline std::vector<float> heights_at(Polyline line, float x) {
  const Polyline back(line.rbegin(), line.rend());
  line.insert(line.end(), back.begin(), back.end());
  return crossings_at(line, x);
}

inline bool contains(const Polyline& polygon, Point point) {
  return std::ranges::count_if(crossings_at(polygon, point.x), [&](float y) { return y < point.y; }) % 2 == 1;
}

/// The point that lies `share` of the way along the line's pieces.
inline Point point_along(const Polyline& points, float share) {
  const float place = share * static_cast<float>(points.size() - 1);
  const auto piece = std::min(static_cast<std::size_t>(place), points.size() - 1);
  const Point a = points[piece], b = points[std::min(piece + 1, points.size() - 1)];
  return {std::lerp(a.x, b.x, place - static_cast<float>(piece)),
          std::lerp(a.y, b.y, place - static_cast<float>(piece))};
}

inline float median_of(std::vector<float> values) {
  if (values.empty()) return 0;
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

/// The usual distance from a baseline to the next one below it, or 0 if no line has one.
inline float line_spacing(std::span<const LineShape> shapes) {
  struct Level {
    Interval x;
    float y;
  };
  std::vector<Level> levels;
  for (const LineShape& shape : shapes) {
    const Bounds bounds = Bounds().take(shape.baseline);
    if (bounds.x.size() > 2 * bounds.y.size()) levels.push_back({bounds.x, (bounds.y.low + bounds.y.high) / 2});
  }
  std::sort(levels.begin(), levels.end(), [](const Level& a, const Level& b) { return a.y < b.y; });
  constexpr std::size_t most_columns = 50;
  std::vector<float> gaps;
  for (std::size_t i = 0; i < levels.size(); ++i) {
    for (std::size_t j = i + 1; j < std::min(levels.size(), i + most_columns); ++j) {
      const float shorter = std::min(levels[i].x.size(), levels[j].x.size());
      if (levels[j].y < levels[i].y + 2 || levels[i].x.within(levels[j].x).size() < shorter / 2) continue;
      gaps.push_back(levels[j].y - levels[i].y);
      break;
    }
  }
  return median_of(gaps);
}

}  // namespace ductus::detail
