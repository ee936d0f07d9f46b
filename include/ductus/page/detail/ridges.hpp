// Follows the lines of a page. Smoothed along the writing, each is a ridge of edges; the highest are taken first,
// and each claims the rows around it.
#pragma once

#include <ductus/page/detail/page_edges.hpp>

namespace ductus::detail {

/// The middle of a line's small letters, for each column of the edges from `first` on.
struct Ridge {
  Index first = 0;
  std::vector<float> rows;
};

class RidgeTracer {
 public:
  explicit RidgeTracer(const PageEdges& page)
      : page_(page),
        edges_(page.edges),
        height_{edges_.rows, edges_.columns},
        needed_{edges_.rows, edges_.columns} {}

  std::vector<Ridge> trace_all() {
    // Lines of one page differ in slope by a degree or two.
    const Grid tall = smoothed_down();
    for (const float turn : {-0.035F, 0.F, 0.035F}) smooth_along(tall, page_.slope + turn);
    const std::vector<Peak> peaks = peaks_from_highest();
    typical_height_ = weighted_median(peaks);
    for (const auto& [height, at] : peaks) {
      if (height < least_seed * typical_height_) break;
      if (height > needed_.values[at] * typical_height_) trace(at / edges_.columns, at % edges_.columns);
    }
    return std::move(ridges_);
  }

 private:
  // Against the usual height of a ridge. One close to a line may be its ascenders, or a word squeezed in.
  static constexpr float least_seed = 0.25F;
  static constexpr float least_close_seed = 0.6F;
  static constexpr float least_height = 0.1F;
  static constexpr float least_ink = 0.12F;
  static constexpr float taken = 1e9F;

  using Peak = std::pair<float, Index>;  ///< its height, and its place in the grid

  std::vector<Peak> peaks_from_highest() const {
    std::vector<Peak> peaks;
    for (Index y = 0; y < edges_.rows; ++y) {
      for (Index x = 0; x < edges_.columns; ++x) {
        if (is_top(y, x)) peaks.emplace_back(height_(y, x), y * edges_.columns + x);
      }
    }
    std::sort(peaks.rbegin(), peaks.rend());
    return peaks;
  }

  /// Each peak counts by its height, since most peaks are the faint ones of bare paper.
  static float weighted_median(std::span<const Peak> falling) {
    double half = 0;
    for (const Peak& peak : falling) half += peak.first / 2;
    for (const Peak& peak : falling) {
      half -= peak.first;
      if (half <= 0) return peak.first;
    }
    return 0;
  }

  Index rows_of(float spacings) const { return std::lround(spacings * page_.spacing); }
  Index columns_of(float spacings) const { return std::max<Index>(1, rows_of(spacings) / PageEdges::cell); }

  static void blur(std::vector<double>& values, Index radius) {
    for (int round = 0; round < 2; ++round) box_sum(values, radius);
    for (double& value : values) value /= static_cast<double>((2 * radius + 1) * (2 * radius + 1));
  }

  Grid smoothed_down() const {
    Grid tall{edges_.rows, edges_.columns};
    std::vector<double> column(edges_.rows);
    for (Index x = 0; x < edges_.columns; ++x) {
      for (Index y = 0; y < edges_.rows; ++y) column[y] = edges_(y, x);
      blur(column, rows_of(0.1F));
      for (Index y = 0; y < edges_.rows; ++y) tall(y, x) = static_cast<float>(column[y]);
    }
    return tall;
  }

  void smooth_along(const Grid& tall, float slope) {
    std::vector<Index> falls(tall.columns);
    for (Index x = 0; x < tall.columns; ++x) falls[x] = PageEdges::fall(slope, x);
    std::vector<double> row(tall.columns);
    for (Index y = -std::max<Index>(0, falls.back()); y < tall.rows - std::min<Index>(0, falls.back()); ++y) {
      for (Index x = 0; x < tall.columns; ++x) row[x] = tall.or_zero(y + falls[x], x);
      blur(row, columns_of(1.3F));
      for (Index x = 0; x < tall.columns; ++x) {
        const Index own = y + falls[x];
        if (own >= 0 && own < tall.rows) height_(own, x) = std::max(height_(own, x), static_cast<float>(row[x]));
      }
    }
  }

  bool is_top(Index y, Index x) const {
    const float own = height_.or_zero(y, x);
    return own > 1e-3F && own > height_.or_zero(y - 1, x) && own >= height_.or_zero(y + 1, x);
  }

  /// The ridge's rows after (y, x), in the direction `step`. It crosses gaps along the page's slope.
  std::vector<float> follow(Index y, Index x, Index step) const {
    std::vector<float> rows;
    for (Index gap = 1; gap <= columns_of(2) && x + step * gap >= 0 && x + step * gap < edges_.columns; ++gap) {
      const Index column = x + step * gap, expected = y + PageEdges::fall(page_.slope, step * gap);
      const Index reach = std::min(1 + gap, std::max<Index>(2, rows_of(0.35F)));
      Index best = -1;
      for (Index row = expected - reach; row <= expected + reach; ++row) {
        if (is_top(row, column) &&
            height_(row, column) > std::max(least_height * typical_height_, height_.or_zero(best, column)))
          best = row;
      }
      if (best < 0) continue;
      if (needed_(best, column) == taken) break;
      for (Index i = 1; i <= gap; ++i)
        rows.push_back(static_cast<float>(y) + static_cast<float>((best - y) * i) / static_cast<float>(gap));
      y = best;
      x = column;
      gap = 0;
    }
    return rows;
  }

  /// The columns [first, end) of a ridge, with no wide gap among them.
  struct Blot {
    Index first;
    Index end;
    float ink;  ///< in spacings of a usual line
  };

  std::vector<Blot> blots_of(const Ridge& ridge) const {
    std::vector<Blot> blots;
    const Index reach = rows_of(0.2F);
    for (Index i = 0; i < std::ssize(ridge.rows); ++i) {
      float ink = 0;
      for (Index d = -reach; d <= reach; ++d)
        ink += edges_.or_zero(std::lround(ridge.rows[i]) + d, ridge.first + i);
      ink /= typical_height_ * static_cast<float>(2 * reach + 1);
      if (ink < least_ink) continue;
      if (blots.empty() || i - blots.back().end > columns_of(0.6F)) blots.push_back({i, i, 0});
      blots.back().end = i + 1;
      blots.back().ink += ink * PageEdges::cell / page_.spacing;
    }
    return blots;
  }

  void claim(const Ridge& ridge, Index first, Index end, Index reach, float needed) {
    for (Index i = std::max<Index>(0, first); i < std::min(end, std::ssize(ridge.rows)); ++i) {
      const Index middle = std::lround(ridge.rows[i]);
      for (Index y = std::max<Index>(0, middle - reach); y <= std::min(edges_.rows - 1, middle + reach); ++y)
        needed_(y, ridge.first + i) = std::max(needed_(y, ridge.first + i), needed);
    }
  }

  void trace(Index y, Index x) {
    const std::vector<float> before = follow(y, x, -1), after = follow(y, x, 1);
    Ridge ridge{x - std::ssize(before), {before.rbegin(), before.rend()}};
    ridge.rows.push_back(static_cast<float>(y));
    ridge.rows.insert(ridge.rows.end(), after.begin(), after.end());
    claim(ridge, 0, std::ssize(ridge.rows), 2, taken);
    std::vector<Blot> blots = blots_of(ridge);
    std::erase_if(blots, [](const Blot& blot) { return blot.ink < 0.2F; });
    for (std::size_t i = 0; i < blots.size();) {
      Blot line = blots[i++];
      for (; i < blots.size() && blots[i].first - line.end <= columns_of(3); ++i)
        line = {line.first, blots[i].end, line.ink + blots[i].ink};
      if (line.ink < 0.7F || line.end - line.first < columns_of(0.5F)) continue;
      const Index first = line.first - columns_of(0.5F), end = line.end + columns_of(0.5F);
      claim(ridge, first, end, rows_of(0.35F), taken);
      claim(ridge, first, end, rows_of(0.7F), least_close_seed);
      ridges_.push_back(
          {ridge.first + line.first, {ridge.rows.begin() + line.first, ridge.rows.begin() + line.end}});
    }
  }

  const PageEdges& page_;
  const Grid& edges_;
  Grid height_;
  Grid needed_;  ///< the height that a new line must have there
  float typical_height_ = 0;
  std::vector<Ridge> ridges_;
};

inline std::vector<Ridge> trace_ridges(const PageEdges& page) { return RidgeTracer(page).trace_all(); }

}  // namespace ductus::detail
