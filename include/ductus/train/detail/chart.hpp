// Line charts as SVG.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <ductus/core/shape.hpp>
#include <vector>

namespace ductus::detail {

struct Series {
  const char* name;
  std::vector<std::array<double, 2>> points;
};

/// x runs from 0, and y is logarithmic, since errors fall by factors. Labels must need no escaping.
struct Chart {
  static constexpr int width = 480;
  static constexpr int height = 340;

  const char* title;
  const char* x_label;
  std::vector<Series> series;

  /// A group of SVG elements, `left` pixels into the picture.
  std::string draw(int left) const {
    const Axes axes = measure();
    std::string svg = concat("<g transform='translate(", left, ")'>\n", label(60, 22, "start", title),
                             label(260, 330, "middle", x_label));
    const double rough = axes.right / 6;
    const double power = std::pow(10, std::floor(std::log10(rough)));
    const double step = power * (rough > 5 * power ? 10 : (rough > 2 * power ? 5 : 2));
    for (int tick = 0; tick * step <= axes.right; ++tick) {
      const double x = axes.x(tick * step);
      svg += concat("<path d='M", x, " 35V295' stroke='#ddd'/>", label(x, 311, "middle", concat(tick * step)));
    }
    for (int decade = -3; decade < 5; ++decade) {
      for (const double digit : {1.0, 1.5, 2.0, 3.0, 5.0, 7.0}) {
        const double value = digit * std::pow(10, decade);
        if (value < axes.low || value > axes.high || (digit != 1 && digit != 3 && axes.high > 200 * axes.low))
          continue;
        svg += concat("<path d='M60 ", axes.y(value), "H460' stroke='#ddd'/>",
                      label(54, axes.y(value) + 4, "end", concat(value)));
      }
    }
    for (std::size_t i = 0; i < series.size(); ++i) {
      const char* colour = i % 2 == 0 ? "#0b62a4" : "#c2540a";
      svg += concat("<g fill='", colour, "'>", label(454, 52 + 16 * static_cast<double>(i), "end", series[i].name));
      std::string points;
      for (const auto& [x, y] : series[i].points) {
        points += concat(axes.x(x), ",", axes.y(y), " ");
        if (series[i].points.size() < 60)
          svg += concat("<circle cx='", axes.x(x), "' cy='", axes.y(y), "' r='2.5'/>");
      }
      svg += concat("<polyline points='", points, "' fill='none' stroke-width='1.6' stroke='", colour, "'/></g>\n");
    }
    return svg + "</g>\n";
  }

 private:
  static constexpr double least = 1e-2;  ///< where 0 is drawn

  struct Axes {
    double right = 1e-3;
    double low = 1e4;
    double high = least;
    double x(double value) const { return 60 + 400 * value / right; }
    double y(double value) const {
      return 295 - 260 * std::log(std::max(value, least) / low) / std::log(high / low);
    }
  };

  Axes measure() const {
    Axes axes;
    for (const Series& one : series) {
      for (const auto& [x, y] : one.points) {
        axes = {std::max(axes.right, x), std::min(axes.low, std::max(y, least)), std::max(axes.high, y)};
      }
    }
    return {axes.right, std::min(axes.low, axes.high) / 1.25, axes.high * 1.25};
  }

  static std::string label(double x, double y, const char* anchor, const std::string& text) {
    return concat("<text x='", x, "' y='", y, "' text-anchor='", anchor, "'>", text, "</text>\n");
  }
};

/// The charts side by side, as a whole file.
inline std::string charts_as_svg(const std::vector<Chart>& charts) {
  std::string svg = concat("<svg xmlns='http://www.w3.org/2000/svg' width='", Chart::width * charts.size(),
                           "' height='", Chart::height, "' font-family='sans-serif' font-size='13'>\n",
                           "<rect width='100%' height='100%' fill='white'/>\n");
  for (int i = 0; i < std::ssize(charts); ++i) svg += charts[i].draw(i * Chart::width);
  return svg + "</svg>\n";
}

}  // namespace ductus::detail
