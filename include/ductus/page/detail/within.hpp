// Keeps what we write within its parent's outline, as OCR-D's validator demands. That moves each outline by up to a
// pixel before it compares them, so a word stays a pixel inside its line.
#pragma once

#include <array>
#include <ductus/page/detail/line_shape.hpp>
#include <map>

namespace ductus::detail {

/// The part of a box that lies within a polygon. It has one stretch of rows in each column, so it never crosses
/// itself.
class BoxWithin {
 public:
  BoxWithin(const Box& box, const Polyline& polygon) {
    constexpr Index widest = 100'000;
    const Interval rows{static_cast<float>(box.y), static_cast<float>(box.y + box.height)};
    std::vector<Column> piece;
    for (Index x = box.x; x <= box.x + std::min(box.width, widest); ++x) {
      const Interval own = rows_inside(polygon, static_cast<float>(x), rows);
      const bool usable = own.size() >= least_height;
      if (!usable || (!piece.empty() && piece.back().rows.within(own).size() < least_height)) piece.clear();
      if (usable) piece.push_back({static_cast<float>(x), own});
      if (piece.size() > columns_.size()) keep(piece);
    }
  }

  /// Empty if the two hardly meet.
  Polyline outline() const {
    if (columns_.size() < 2) return {};
    Polyline points = edge(&Interval::low, 1);
    const Polyline lower = edge(&Interval::high, -1);
    points.insert(points.end(), lower.rbegin(), lower.rend());
    return points;
  }

 private:
  static constexpr float least_height = 1;

  struct Column {
    float x;
    Interval rows;
  };

  void keep(const std::vector<Column>& piece) {
    if (!columns_.empty() && columns_[0].x == piece[0].x) return columns_.push_back(piece.back());
    columns_ = piece;
  }

  static Interval longest_stretch(const Polyline& polygon, float x, Interval rows) {
    Interval longest;
    const std::vector<float> heights = crossings_at(polygon, x);
    for (std::size_t i = 0; i + 1 < heights.size(); i += 2) {
      const Interval own = Interval{std::ceil(heights[i] + 0.9F), std::floor(heights[i + 1] - 0.9F)}.within(rows);
      if (own.size() > longest.size()) longest = own;
    }
    return longest;
  }

  /// Those of `rows` that are a pixel or more inside.
  static Interval rows_inside(const Polyline& polygon, float x, Interval rows) {
    for (const float side : {0.F, -0.9F, 0.9F}) rows = longest_stretch(polygon, x + side, rows);
    return rows;
  }

  /// With as few corners as keep it near the columns' ends, and on its own side of their middles.
  Polyline edge(float Interval::* end, float inward) const {
    const auto corner = [&](std::size_t i) { return Point{columns_[i].x, columns_[i].rows.*end}; };
    const auto may_skip = [&](std::size_t first, std::size_t last) {
      for (std::size_t i = first + 1; i < last; ++i) {
        const float share = static_cast<float>(i - first) / static_cast<float>(last - first);
        const float depth = inward * (std::lerp(corner(first).y, corner(last).y, share) - corner(i).y);
        if (depth < -0.5F || depth >= std::min(3.F, columns_[i].rows.size() / 2)) return false;
      }
      return true;
    };
    Polyline points{corner(0)};
    for (std::size_t first = 0, last = 0; last + 1 < columns_.size(); first = last) {
      ++last;
      while (last + 1 < columns_.size() && corner(last + 1).y == corner(first).y &&
             corner(last).y == corner(first).y)
        ++last;
      while (last + 1 < columns_.size() && may_skip(first, last + 1)) ++last;
      points.push_back(corner(last));
    }
    return points;
  }

  std::vector<Column> columns_;
};

/// A word's outline within that of its line, which stands in if the two do not meet.
inline Polyline outline_within(const Box& word, const Polyline& line) {
  if (area_of(line) < 1) return corners_of(word);
  const Polyline outline = BoxWithin(word, line).outline();
  return outline.empty() ? line : outline;
}

/// Whether `inner`, a line or a closed outline, stays within or on the polygon `outer`.
inline bool lies_within(const Polyline& inner, bool closed, const Polyline& outer) {
  const auto is_near = [&](Point point) {
    constexpr float slack = 0.3F;
    return std::ranges::any_of(
        std::array<Point, 5>{{{0, 0}, {slack, slack}, {slack, -slack}, {-slack, slack}, {-slack, -slack}}},
        [&](Point step) { return contains(outer, {point.x + step.x, point.y + step.y}); });
  };
  for (std::size_t i = 0; i + (closed ? 0 : 1) < inner.size(); ++i) {
    const Polyline piece{inner[i], inner[(i + 1) % inner.size()]};
    const float length = std::hypot(piece[1].x - piece[0].x, piece[1].y - piece[0].y);
    const int steps = static_cast<int>(std::clamp(length / 2, 1.F, 2000.F));
    for (int step = 0; step <= steps; ++step) {
      if (!is_near(point_along(piece, static_cast<float>(step) / static_cast<float>(steps)))) return false;
    }
  }
  return true;
}

/// The outline from above and from below of a level line's polygon and its baseline together.
inline Polyline widened_to(const Polyline& polygon, const Polyline& baseline) {
  std::map<float, Interval> columns;
  for (const Polyline* points : {&polygon, &baseline}) {
    for (const Point point : *points) columns[point.x].take(point.y);
  }
  Polyline upper;
  Polyline lower;
  for (auto& [x, rows] : columns) {
    for (const float y : crossings_at(polygon, x)) rows.take(y);
    for (const float y : heights_at(baseline, x)) rows.take(y);
    upper.push_back({x, std::floor(rows.low)});
    lower.push_back({x, std::max(std::ceil(rows.high), upper.back().y + 3)});
  }
  upper.insert(upper.end(), lower.rbegin(), lower.rend());
  return upper;
}

/// Whether an outline neither crosses nor touches itself.
inline bool is_simple(Polyline polygon) {
  polygon.erase(std::unique(polygon.begin(), polygon.end()), polygon.end());
  if (polygon.size() > 1 && polygon.front() == polygon.back()) polygon.pop_back();
  const std::size_t count = polygon.size();
  for (std::size_t edge = 0; edge < count; ++edge) {
    const Point a = polygon[edge], b = polygon[(edge + 1) % count];
    for (std::size_t other = 2; other < count; ++other) {
      const Point c = polygon[(edge + other) % count];
      if (turn(a, b, c) == 0 && (c.x - a.x) * (c.x - b.x) <= 0 && (c.y - a.y) * (c.y - b.y) <= 0) return false;
    }
  }
  return area_of(polygon) >= 1 && !crosses_itself(polygon);
}

}  // namespace ductus::detail
