// Measures a line's slope, slant and zones, by run-length smoothing and projection profiles.
//
// The slope and the slant are each found by trial: the ink is sheared by every angle in a range, and the angle
// whose projection is the most concentrated wins (as in Liu et al. 2015).
#pragma once

#include <ductus/image/detail/geometry.hpp>
#include <numeric>

namespace ductus::detail {

/// The candidate in [-count, count] with the highest score, once each score is averaged with its neighbours'.
template <class Score>
Index best_candidate(Index count, Index radius, const Score& score) {
  std::vector<double> scores;
  for (Index i = -count; i <= count; ++i) scores.push_back(score(i));
  for (int round = 0; round < 2; ++round) box_sum(scores, radius);
  const auto best = std::max_element(scores.begin(), scores.end());
  return *best > scores[count] ? best - scores.begin() - count : 0;
}

/// Heights in a levelled line, measured at the image's middle column.
struct Zones {
  float top;
  float core_top;
  float core_bottom;
  float bottom;
  float middle;  ///< the mean height of the strokes
};

class Profiles {
 public:
  /// `spread` is the size of the writing, as `LineGeometry` has it.
  Profiles(Matrix<const std::uint8_t> image, const InkTable& ink, float spread)
      : width_(image.columns), height_(image.rows), spread_(spread) {
    for (Index y = 0; y < height_; ++y) {
      for (Index x = 0; x < width_; ++x) {
        const Index first = x;
        while (x < width_ && ink[image[y][x]] >= 0.4F) ++x;
        if (x > first) runs_.push_back({y, first, x});
      }
    }
  }

  /// How far the baseline falls in one column, up to 10 degrees.
  float slope() const {
    const Index strip = std::max<Index>(4, std::lround(spread_));
    const std::vector<float> cover = smoothed_strips(strip);
    const float step = std::clamp(spread_ / static_cast<float>(3 * width_), 0.001F, 0.01F);
    std::vector<float> profile;
    const Index best = best_candidate(std::lround(0.176F / step), 1, [&](Index candidate) {
      const float slope = step * static_cast<float>(candidate);
      const Index room = room_for(slope, width_ + 2 * strip);
      profile.assign(height_ + 2 * room, 0);
      for (Index s = 0; s < ceil_div(width_, strip); ++s) {
        float* to = profile.data() + room - fall(slope, s * strip + strip / 2);
        for (Index y = 0; y < height_; ++y) to[y] += cover[s * height_ + y];
      }
      // A short word's profile hardly changes with the angle, and such a word is better left as it is.
      return std::inner_product(profile.begin(), profile.end(), profile.begin(), 0.0) * (1 - 4 * slope * slope);
    });
    return step * static_cast<float>(best);
  }

  /// How far the strokes of the levelled line lean to the right in one row, up to 56 degrees. Only the longest
  /// unbroken runs count in a column's projection: it is the sum of their squared lengths.
  float slant(float slope) const {
    constexpr float step = 0.05F;
    constexpr Index bridged = 1;  // rows of paper that do not break a run
    std::vector<Run> levelled = runs_;
    for (Run& run : levelled) run.y -= fall(slope, (run.first + run.end) / 2);
    std::sort(levelled.begin(), levelled.end(), [](const Run& a, const Run& b) { return a.y < b.y; });
    const Index room = 2 * (height_ + room_for(slope, width_));
    std::vector<Index> start;
    std::vector<Index> last;
    const Index best = best_candidate(30, 1, [&](Index candidate) {
      start.assign(width_ + 2 * room, 0);
      last.assign(width_ + 2 * room, -room);
      Index score = 0;
      for (const Run& run : levelled) {
        const Index shift = room + std::lrint(step * static_cast<float>(candidate * run.y));
        for (Index x = run.first + shift; x < run.end + shift; ++x) {
          if (run.y - last[x] > 1 + bridged) start[x] = run.y;
          last[x] = run.y;
          score += 2 * (run.y - start[x]) + 1;
        }
      }
      return static_cast<double>(score);
    });
    return step * static_cast<float>(best);
  }

  /// From the number of strokes that each row crosses, to which ruling adds next to nothing.
  Zones zones(float slope) const {
    const Index room = room_for(slope, width_);
    std::vector<double> strokes(height_ + 2 * room);
    for (const Run& run : runs_) ++strokes[room + run.y - fall(slope, (run.first + run.end) / 2)];
    if (runs_.empty()) std::fill_n(strokes.begin() + room, height_, 1);
    const auto [first, end] = core_of(strokes);
    // A short word has too few strokes to show its core, so the size of the writing bounds it.
    const float half = std::clamp(static_cast<float>(end - first) / 2, 0.9F * spread_, 1.6F * spread_);
    const float core = static_cast<float>(first + end) / 2 - static_cast<float>(room);

    const double total = std::accumulate(strokes.begin(), strokes.end(), 0.0);
    Zones zones{0, core - half, core + half, 0, 0};
    double above = 0;
    for (Index row = 0; row < std::ssize(strokes); above += strokes[row++]) {
      const auto y = static_cast<float>(row - room);
      if (above <= stray * total) zones.top = y;
      if (above < (1 - stray) * total) zones.bottom = y + 1;
      zones.middle += static_cast<float>(strokes[row] / total) * (y + 0.5F);
    }
    return zones;
  }

 private:
  static constexpr double stray = 0.002;  ///< the share of the strokes above the top, and below the bottom

  struct Run {
    Index y;
    Index first;
    Index end;
  };

  Index fall(float slope, Index x) const { return std::lrint(slope * static_cast<float>(2 * x - width_) / 2); }
  static Index room_for(float slope, Index width) {
    return 1 + std::lrint(std::abs(slope) * static_cast<float>(width) / 2);
  }

  /// [strips, rows]: the ink in strips of `strip` columns, once the gaps between letters are filled.
  std::vector<float> smoothed_strips(Index strip) const {
    std::vector<float> cover(ceil_div(width_, strip) * height_);
    Run before{-1, 0, 0};
    for (const Run& run : runs_) {
      const bool near = run.y == before.y && static_cast<float>(run.first - before.end) < 3 * spread_;
      for (Index x = near ? before.end : run.first; x < run.end;) {
        const Index end = std::min(run.end, (x / strip + 1) * strip);
        cover[x / strip * height_ + run.y] += static_cast<float>(end - x);
        x = end;
      }
      before = run;
    }
    return cover;
  }

  /// The rows [first, end) that most exceed half of the typical stroke's row.
  std::pair<Index, Index> core_of(const std::vector<double>& strokes) const {
    const Index count = std::ssize(strokes);
    const Index radius = std::lround(spread_ / 3);
    std::vector<double> medians(count), near;  // which take out a dotted rule
    for (Index row = 0; row < count; ++row) {
      near.assign(strokes.begin() + std::max<Index>(0, row - radius),
                  strokes.begin() + std::min(count, row + radius + 1));
      std::sort(near.begin(), near.end());
      medians[row] = near[near.size() / 2];
    }
    if (*std::max_element(medians.begin(), medians.end()) == 0) medians = strokes;
    const double level = 0.55 * std::inner_product(medians.begin(), medians.end(), medians.begin(), 0.0) /
                         std::accumulate(medians.begin(), medians.end(), 0.0);
    std::pair<Index, Index> best{0, count};
    double most = 0;
    double sum = 0;
    for (Index first = 0, row = 0; row < count; ++row) {
      if (sum <= 0) first = row;
      sum = std::max(sum, 0.0) + medians[row] - level;
      if (sum > most) best = {first, row + 1};
      most = std::max(most, sum);
    }
    return best;
  }

  Index width_;
  Index height_;
  float spread_;
  std::vector<Run> runs_;  ///< of ink along the rows, from the top left
};

}  // namespace ductus::detail
