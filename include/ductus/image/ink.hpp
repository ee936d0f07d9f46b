// Draws online ink as a line image, with one cubic Bézier curve for each four points (Liu et al. 2015).
#pragma once

#include <algorithm>
#include <cmath>
#include <ductus/image/image.hpp>
#include <vector>

namespace ductus {

/// x and y in any one unit; y grows downwards.
struct InkPoint {
  double x = 0;
  double y = 0;
  bool operator==(const InkPoint&) const = default;
};

/// The pen's points from where it touches the surface to where it lifts.
using InkStroke = std::vector<InkPoint>;
/// The strokes of one line of online handwriting.
using InkLine = std::vector<InkStroke>;

namespace detail {

/// The Bézier curve through `count` control points, from 1 to 4, at `t` (de Casteljau).
inline InkPoint bezier(const InkPoint* control, Index count, double t) {
  std::array<InkPoint, 4> p{};
  std::copy_n(control, count, p.begin());
  for (Index left = count - 1; left > 0; --left) {
    for (Index i = 0; i < left; ++i) p[i] = {std::lerp(p[i].x, p[i + 1].x, t), std::lerp(p[i].y, p[i + 1].y, t)};
  }
  return p[0];
}

/// A straight line with round ends and smooth edges.
inline void draw_segment(Image& image, InkPoint from, InkPoint to, double pen) {
  const double reach = pen / 2 + 0.5;
  const auto range = [&](double a, double b, std::size_t size) {
    return std::pair{std::max(0L, std::lround(std::min(a, b) - reach - 1)),
                     std::min(static_cast<long>(size), std::lround(std::max(a, b) + reach + 1))};
  };
  const auto [left, right] = range(from.x, to.x, image.shape(1));
  const auto [top, bottom] = range(from.y, to.y, image.shape(0));
  const InkPoint along{to.x - from.x, to.y - from.y};
  for (long y = top; y < bottom; ++y) {
    for (long x = left; x < right; ++x) {
      const InkPoint offset{static_cast<double>(x) + 0.5 - from.x, static_cast<double>(y) + 0.5 - from.y};
      const double t = std::clamp(
          (offset.x * along.x + offset.y * along.y) / (along.x * along.x + along.y * along.y + 1e-12), 0.0, 1.0);
      const double distance = std::hypot(offset.x - t * along.x, offset.y - t * along.y);
      const auto grey = static_cast<std::uint8_t>(std::lround(255 * std::clamp(1 + distance - reach, 0.0, 1.0)));
      image(y, x) = std::min(image(y, x), grey);
    }
  }
}

/// `stroke` is in pixels. Each curve starts at the point where the one before it ends.
inline void draw_stroke(Image& image, const InkStroke& stroke, double pen) {
  for (Index first = 0; first < std::ssize(stroke) - (first > 0 ? 1 : 0); first += 3) {
    const Index count = std::min<Index>(4, std::ssize(stroke) - first);
    const InkPoint* control = &stroke[first];
    double length = 0;
    for (Index i = 1; i < count; ++i)
      length += std::hypot(control[i].x - control[i - 1].x, control[i].y - control[i - 1].y);
    const Index pieces = 1 + std::lround(length / 2);
    const auto at = [&](Index i) {
      return bezier(control, count, static_cast<double>(i) / static_cast<double>(pieces));
    };
    for (Index i = 0; i < pieces; ++i) draw_segment(image, at(i), at(i + 1), pen);
  }
}

/// The extent of a line of ink, and the size of its writing as `LineGeometry` measures it on images.
struct InkSize {
  InkPoint low{HUGE_VAL, HUGE_VAL};
  InkPoint high{-HUGE_VAL, -HUGE_VAL};
  double middle = 0;
  double spread = 0;

  explicit InkSize(const InkLine& line) {
    double weight = 1e-300;
    double centre_x = 0;
    double slope = 0;
    double square = 1e-300;
    for_moves(line, [&](InkPoint point, double rise) {
      if (!std::isfinite(point.x + point.y) || std::abs(point.x) + std::abs(point.y) > 1e15)
        fail("the ink has a point that is not a finite number");
      low = {std::min(low.x, point.x), std::min(low.y, point.y)};
      high = {std::max(high.x, point.x), std::max(high.y, point.y)};
      weight += rise;
      centre_x += rise * point.x;
      middle += rise * point.y;
    });
    centre_x /= weight;
    middle = std::clamp(middle / weight, std::min(low.y, high.y), high.y);
    for_moves(line, [&](InkPoint point, double rise) {
      slope += rise * (point.x - centre_x) * (point.y - middle);
      square += rise * (point.x - centre_x) * (point.x - centre_x);
    });
    slope = std::clamp(slope / square, -0.2, 0.2);
    for_moves(line, [&](InkPoint point, double rise) {
      spread += rise / weight * std::abs(point.y - middle - slope * (point.x - centre_x));
    });
    // A dash or a dot has no spread of its own.
    spread = std::max({spread, (high.x - low.x) / 1000, (high.y - low.y) / 50, 1e-9});
  }

 private:
  /// Calls `body(point, rise)`, where a point stands for half of the vertical travel on each side of it.
  template <class Body>
  static void for_moves(const InkLine& line, const Body& body) {
    for (const InkStroke& stroke : line) {
      for (std::size_t i = 0; i < stroke.size(); ++i) {
        const double before = stroke[i > 0 ? i - 1 : 0].y, after = stroke[std::min(i + 1, stroke.size() - 1)].y;
        body(stroke[i], (std::abs(stroke[i].y - before) + std::abs(after - stroke[i].y)) / 2);
      }
    }
  }
};

}  // namespace detail

/// Black on white, with the writing as large as in a scan at 200 dpi, and a pen `pen` pixels wide. Several lines
/// are set side by side as one.
inline Image draw_ink(std::vector<InkLine> lines, double pen = 3) {
  constexpr double spread = 9.3;
  constexpr double margin = 16;
  if (pen <= 0 || pen > margin || std::isnan(pen))
    detail::fail("the pen must be from 0 to ", margin, " pixels wide");
  for (InkLine& line : lines) std::erase(line, InkStroke());
  std::erase(lines, InkLine());
  if (lines.empty()) detail::fail("the ink has no strokes");
  double width = 0;
  double above = 0;
  double below = 0;
  for (InkLine& line : lines) {
    const detail::InkSize size(line);
    const double scale = spread / size.spread;
    for (InkStroke& stroke : line) {
      for (InkPoint& point : stroke)
        point = {width + margin + (point.x - size.low.x) * scale, (point.y - size.middle) * scale};
    }
    width += 2 * margin + (size.high.x - size.low.x) * scale;
    above = std::max(above, margin + (size.middle - size.low.y) * scale);
    below = std::max(below, margin + (size.high.y - size.middle) * scale);
  }
  Image image = white_image(std::lround(width), std::lround(above + below));
  for (InkLine& line : lines) {
    for (InkStroke& stroke : line) {
      for (InkPoint& point : stroke) point.y += above;
      detail::draw_stroke(image, stroke, pen);
    }
  }
  return image;
}

}  // namespace ductus
