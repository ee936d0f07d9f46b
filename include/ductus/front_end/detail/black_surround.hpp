// Some tools cut a line out by its polygon and leave black around it. That black is neither ink nor paper.
#pragma once

#include <ductus/image/detail/contrast.hpp>
#include <optional>
#include <vector>

namespace ductus::detail {

class BlackSurround {
 public:
  explicit BlackSurround(Matrix<const std::uint8_t> image) : image_(image), inside_(image.columns) {
    for (Index x = 0; x < image.columns; ++x) {
      Rows& rows = inside_[x] = {0, image.rows};
      while (rows.first < rows.end && image[rows.first][x] <= black) ++rows.first;
      while (rows.first < rows.end && image[rows.end - 1][x] <= black) --rows.end;
    }
  }

  /// The image with paper in place of the surround. Nothing if it has none.
  std::optional<Image> replaced() const {
    if (!frames_a_band()) return {};
    Histogram shades;
    for_each_inside(0, [&](Index x, Index y) { ++shades.counts[image_[y][x]]; });
    // Within the band of a negative, most is still dark.
    if (shades.count(std::max<int>(black + 1, shades.threshold(256)), 256) < 0.6 * shades.count(0, 256)) return {};
    Image image = white_image(image_.columns, image_.rows);
    image.fill(static_cast<std::uint8_t>(shades.quantile(0.5, 256)));
    constexpr Index blurred_edge = 1;
    for_each_inside(blurred_edge, [&](Index x, Index y) { image(y, x) = image_[y][x]; });
    return image;
  }

 private:
  static constexpr std::uint8_t black = 16;  ///< with room for JPEG's noise

  struct Rows {
    Index first;
    Index end;
    Index size() const { return end - first; }
  };

  /// Light writing on black has gaps between its words and a ragged outline. A polygon has neither.
  bool frames_a_band() const {
    Index area = 0;
    Index columns = 0;
    Index pieces = 0;
    Index upper_steps = 0;
    Index lower_steps = 0;
    for (Index x = 0; x < image_.columns; ++x) {
      const Rows rows = inside_[x];
      if (rows.size() == 0) continue;
      area += rows.size();
      ++columns;
      if (x == 0 || inside_[x - 1].size() == 0) {
        ++pieces;
        continue;
      }
      upper_steps += std::abs(rows.first - inside_[x - 1].first);
      lower_steps += std::abs(rows.end - inside_[x - 1].end);
    }
    constexpr Index least_height = 10;
    const bool has_surround = 10 * area < 9 * image_.size();
    const bool is_unbroken = pieces <= 1 + columns / 300;
    const bool is_smooth = std::max(upper_steps, lower_steps) < columns;
    return has_surround && area > least_height * columns && is_unbroken && is_smooth;
  }

  template <class Visit>
  void for_each_inside(Index margin, const Visit& visit) const {
    for (Index x = 0; x < image_.columns; ++x) {
      const Rows left = inside_[std::max<Index>(0, x - margin)];
      const Rows right = inside_[std::min(image_.columns - 1, x + margin)];
      if (left.size() == 0 || right.size() == 0) continue;
      for (Index y = inside_[x].first + margin; y < inside_[x].end - margin; ++y) visit(x, y);
    }
  }

  Matrix<const std::uint8_t> image_;
  std::vector<Rows> inside_;  ///< for each column, what lies between the black at its top and that at its bottom
};

}  // namespace ductus::detail
