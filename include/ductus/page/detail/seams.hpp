// Finds the outline of a line from its ink alone, in a band of the page that follows its baseline.
#pragma once

#include <ductus/image/detail/contrast.hpp>
#include <ductus/page/detail/line_shape.hpp>

namespace ductus::detail {

class Seams {
 public:
  /// The baseline is the row `base` of `band`. Results count rows from it.
  Seams(Image band, Index base) : band_(std::move(band)), base_(base), ink_(measure_ink(pixels_of(band_))) {
    const Index rows = pixels_of(band_).rows;
    std::vector<float> strokes(rows);
    for (Index y = 0; y < rows; ++y) {
      for (Index x = 1; x < pixels_of(band_).columns; ++x) strokes[y] += std::abs(strong(y, x) - strong(y, x - 1));
    }
    Index peak = base_;
    const auto nearness = [&](Index y) {
      const auto away = static_cast<float>(y > base_ ? 3 * (y - base_) : base_ - y) / static_cast<float>(base_ + 1);
      return strokes[y] / (1 + 6 * away * away);
    };
    for (Index y = 0; y < rows; ++y) peak = nearness(y) > nearness(peak) ? y : peak;
    // The first row from `y` on whose strokes are not, or are, more than that share of the peak's.
    const auto walk = [&](Index y, Index step, bool dense, float share) {
      while (y >= 0 && y < rows && (strokes[y] > share * strokes[peak]) == dense) y += step;
      return y;
    };
    const Index top = walk(peak, -1, true, 0.45F), bottom = std::max(walk(peak, 1, true, 0.45F), base_);
    core = {static_cast<float>(top + 1 - base_), static_cast<float>(bottom - base_)};
    const Index above = walk(walk(top, -1, true, 0.2F), -1, false, 0.6F);
    const Index below = walk(walk(bottom, 1, true, 0.2F), 1, false, 0.6F);
    free = {above < 0 ? -HUGE_VALF : static_cast<float>(above + 1 - base_),
            below >= rows ? HUGE_VALF : static_cast<float>(below - base_)};
  }

  Interval core;  ///< the rows of the small letters: those next to the baseline in which many strokes are met
  Interval free;  ///< the rows between the cores of the neighbouring lines, as far as the band shows any

  /// For each column, the row of the path through `rows` that meets the least ink and stays near `usual`.
  std::vector<float> between(Interval rows, float usual) const {
    const Matrix<const std::uint8_t> band = pixels_of(band_);
    const auto row_of = [&](float y) { return std::clamp<Index>(base_ + std::lround(y), 0, band.rows - 1); };
    const Index first = row_of(rows.low), count = row_of(rows.high) - first + 1;
    std::vector<float> cost(count), next(count);
    std::vector<std::int8_t> steps(count * band.columns);
    for (Index x = 0; x < band.columns; ++x, cost.swap(next)) {
      for (Index i = 0; i < count; ++i) {
        Index from = i > 0 && cost[i - 1] < cost[i] ? i - 1 : i;
        if (i + 1 < count && cost[i + 1] < cost[from]) from = i + 1;
        const float away = (static_cast<float>(first + i - base_) - usual) / static_cast<float>(count);
        next[i] = cost[from] + ink_[band[first + i][x]] + 0.3F * away * away;
        steps[x * count + i] = static_cast<std::int8_t>(from - i);
      }
    }
    std::vector<float> path(band.columns);
    Index i = std::min_element(cost.begin(), cost.end()) - cost.begin();
    for (Index x = band.columns - 1; x >= 0; i += steps[x * count + i], --x)
      path[x] = static_cast<float>(first + i - base_);
    return path;
  }

 private:
  /// Without the grain of the paper.
  float strong(Index y, Index x) const { return std::clamp(2 * ink_[pixels_of(band_)[y][x]] - 0.5F, 0.F, 1.F); }

  Image band_;
  Index base_;
  InkTable ink_;
};

}  // namespace ductus::detail
