// Tells ink from paper, whatever their grey levels.
#pragma once

#include <algorithm>
#include <array>
#include <ductus/core/portability.hpp>
#include <ductus/image/image.hpp>
#include <ductus/simd/simd.hpp>
#include <functional>

namespace ductus::detail {

/// For each grey level, the amount of ink: 0 on paper and 1 in a typical stroke's core.
struct InkTable : std::array<float, 256> {
  // The table is (paper - level) / range, kept within 0 and 1. A negative has a range below zero.
  float paper = 0;
  float range = 1;

  /// For `count` pixels, which are at most `lanes`, and then zeros.
  DUCTUS_INLINE Vec of(const std::uint8_t* levels, Index count) const {
    if (count == lanes)
      return Vec::min(1, Vec::max(0, (paper - Vec(xsimd::to_float(load_bytes(levels)))) * (1 / range)));
    std::array<float, lanes> all{};
    for (Index i = 0; i < count; ++i) all[i] = (*this)[levels[i]];
    return Vec::load(all.data());
  }
};

struct Histogram {
  std::array<double, 256> counts{};

  double count(int first, int end) const {
    double total = 0;
    for (int level = first; level < end; ++level) total += counts[level];
    return total;
  }

  /// The level below which `share` of the pixels in [0, end) lie.
  int quantile(double share, int end) const {
    double left = share * count(0, end);
    int level = 0;
    while (level + 1 < end && left >= counts[level]) left -= counts[level++];
    return level;
  }

  /// The first level of the lighter class, when [0, end) is split in two (Otsu 1979); 0 for a single level.
  int threshold(int end) const {
    const double total = count(0, end);
    double total_sum = 0;
    for (int level = 0; level < end; ++level) total_sum += level * counts[level];
    int best = 0;
    double best_score = 0;
    double dark = 0;
    double dark_sum = 0;
    for (int level = 0; level + 1 < end; ++level) {
      dark += counts[level];
      dark_sum += level * counts[level];
      if (dark == 0 || dark == total) continue;
      const double gap = (total_sum - dark_sum) / (total - dark) - dark_sum / dark;
      const double score = dark * (total - dark) * gap * gap;
      if (score > best_score) best = level + 1;
      best_score = std::max(best_score, score);
    }
    return best;
  }
};

/// Whether the light pixels are few and form thin strokes, as on a microfilm negative. A white margin around
/// dark paper is light and may be small, but it is not thin.
inline bool is_negative(Matrix<const std::uint8_t> image, const Histogram& histogram) {
  const int threshold = histogram.threshold(256);
  const double light = histogram.count(threshold, 256);
  if (light > 0.4 * static_cast<double>(image.size())) return false;
  Index runs = 0;
  for (Index y = 0; y < image.rows; ++y) {
    for (Index x = 1; x < image.columns; ++x) runs += image[y][x] >= threshold && image[y][x - 1] < threshold;
  }
  return light < 0.25 * static_cast<double>(runs * image.rows);
}

/// The grey levels of an image, turned round if it is a negative.
struct Levels : Histogram {
  bool negative;

  explicit Levels(Matrix<const std::uint8_t> image) {
    // Neighbours are often equal, and with one table each would wait for the last.
    std::array<std::array<std::uint32_t, 256>, 4> tables{};
    Index i = 0;
    for (; i + 4 <= image.size(); i += 4) {
#pragma GCC unroll 4
      for (Index k = 0; k < 4; ++k) ++tables[k][image.data[i + k]];
    }
    for (; i < image.size(); ++i) ++tables[0][image.data[i]];
    for (const auto& table : tables) std::ranges::transform(counts, table, counts.begin(), std::plus());
    negative = is_negative(image, *this);
    if (negative) std::reverse(counts.begin(), counts.end());
  }

  /// No ink at `paper`, and all of it at `dark`.
  InkTable ramp(int paper, int dark) const {
    constexpr int least_range = 40;  // so that the grain of an empty line does not become ink
    const auto range = static_cast<float>(std::max(least_range, paper - dark));
    InkTable ink{{}, static_cast<float>(negative ? 255 - paper : paper), negative ? -range : range};
    for (int level = 0; level < 256; ++level)
      ink[level] = std::clamp((ink.paper - static_cast<float>(level)) * (1 / ink.range), 0.F, 1.F);
    return ink;
  }
};

inline InkTable measure_ink(Matrix<const std::uint8_t> image) {
  const Levels levels(image);
  const int paper = levels.quantile(0.55, 256);
  const int threshold = levels.threshold(paper + 1);
  return levels.ramp(paper, threshold == 0 ? 0 : levels.quantile(0.25, threshold));
}

/// The darkest 5% of the pixels become black and the lightest 70% white (Bluche et al. 2014).
inline InkTable stretch_contrast(Matrix<const std::uint8_t> image) {
  const Levels levels(image);
  return levels.ramp(levels.quantile(0.3, 256), levels.quantile(0.05, 256));
}

}  // namespace ductus::detail
