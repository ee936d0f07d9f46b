// Measures where the writing of a line runs, how tall it is and how wide.
//
// All three come from the edges met along each row, |∂ink/∂x|. Unlike the ink itself, edges ignore ruling,
// underlines and the width of the pen.
#pragma once

#include <cmath>
#include <ductus/image/detail/contrast.hpp>
#include <ductus/simd/lanes.hpp>
#include <memory>
#include <vector>

namespace ductus::detail {

struct LineGeometry {
  std::vector<float> centre;  ///< for each column, the height of the middle of the writing
  float spread = 1;           ///< the edges' mean distance from the centre, in pixels
  float pitch = 1;            ///< the distance between strokes for that spread, where 1 is typical
};

/// Replaces each value by the sum of those within `radius`.
inline void box_sum(std::vector<double>& values, Index radius) {
  const Index count = std::ssize(values);
  std::vector<double> before(count + 1);
  for (Index i = 0; i < count; ++i) before[i + 1] = before[i] + values[i];
  for (Index i = 0; i < count; ++i) {
    values[i] = before[std::min(count, i + radius + 1)] - before[std::max<Index>(0, i - radius)];
  }
}

class GeometryMeter {
 public:
  GeometryMeter(Matrix<const std::uint8_t> image, const InkTable& ink)
      : width_(image.columns), height_(image.rows), edges_(std::make_unique_for_overwrite<float[]>(image.size())) {
    std::vector<float> row(round_up(width_, lanes));
    std::vector<float> mass(width_);
    std::vector<float> moment(width_);
    for (Index y = 0; y < height_; ++y) {
      for (Index x = 0; x < width_; x += lanes) {
        const Vec strong =
            2 * ink.of(image[y] + x, std::min(lanes, width_ - x)) - 0.5F;  // without the paper's grain
        Vec::min(1, Vec::max(0, strong)).store(&row[x]);
      }
      edges_[y * width_] = 0;
      sweep(1, width_, [&, edges = &edges_[y * width_]](auto at) DUCTUS_LAMBDA {
        auto before = at;
        --before.column;
        const Vec edge = Vec::abs(at.load(row.data()) - before.load(row.data()));
        at.store(edges, edge);
        at.store(mass.data(), at.load(mass.data()) + edge);
        at.store(moment.data(), at.load(moment.data()) + edge * (static_cast<float>(y) + 0.5F));
      });
    }
    mass_.assign(mass.begin(), mass.end());
    moment_.assign(moment.begin(), moment.end());
  }

  LineGeometry measure() const {
    // A dash or a single letter says little, so the estimates start from what is typical for the image's height.
    const float prior = static_cast<float>(height_) / 8;
    LineGeometry line{{}, prior};
    for (int round = 0; round < 2; ++round) {
      line.centre = centre_line(10 * line.spread);
      const Sums sums = sums_about(line);
      const double weight = prior_strokes * 4 * prior;
      line.spread = static_cast<float>((sums.distance + weight * prior) / (sums.mass + weight));
    }
    const double strokes = sums_about(line).core / (4 * line.spread);  // each has two edges, two spreads long
    const double length = inked_length(line.spread) / line.spread / typical_pitch;
    line.pitch = static_cast<float>((length + prior_strokes) / (strokes + prior_strokes));
    return line;
  }

 private:
  static constexpr double prior_strokes = 2;
  static constexpr double typical_pitch = 2.3;  ///< in spreads

  struct Sums {
    double mass = 0;
    double distance = 0;  ///< from the centre
    double core = 0;      ///< the mass within one spread of the centre
  };

  std::vector<float> centre_line(float radius) const {
    std::vector<double> mass = mass_;
    std::vector<double> moment = moment_;
    double total_mass = 1e-3;
    double total_moment = total_mass * static_cast<double>(height_) / 2;
    for (Index x = 0; x < width_; ++x) {
      total_mass += mass[x];
      total_moment += moment[x];
    }
    for (int round = 0; round < 2; ++round) {
      box_sum(mass, std::lround(radius));
      box_sum(moment, std::lround(radius));
    }
    const double pull = 0.2 * radius * radius;  // towards the whole line's centre, across wide gaps
    std::vector<float> centre(width_);
    for (Index x = 0; x < width_; ++x) {
      centre[x] = static_cast<float>((moment[x] + pull * total_moment / total_mass) / (mass[x] + pull));
    }
    return centre;
  }

  Sums sums_about(const LineGeometry& line) const {
    Sums sums;
    for (Index y = 0; y < height_; ++y) {
      Vec mass = 0;
      Vec distances = 0;
      Vec core = 0;
      sweep(0, width_, [&](auto at) DUCTUS_LAMBDA {
        const Vec edge = at.load(&edges_[y * width_]);
        const Vec distance = Vec::abs(static_cast<float>(y) + 0.5F - at.load(line.centre.data()));
        mass = mass + edge;
        distances = distances + edge * distance;
        core = core + edge * Vec::min(1, Vec::max(0, line.spread + 0.5F - distance));
      });
      sums = {sums.mass + sum_of(mass), sums.distance + sum_of(distances), sums.core + sum_of(core)};
    }
    return sums;
  }

  /// The number of columns near ink, which leaves out margins and wide gaps.
  double inked_length(float spread) const {
    std::vector<double> near = mass_;
    box_sum(near, std::lround(2 * spread));
    return static_cast<double>(std::count_if(near.begin(), near.end(), [&](double mass) { return mass > spread; }));
  }

  Index width_;
  Index height_;
  std::unique_ptr<float[]> edges_;  ///< [y, x]
  std::vector<double> mass_;        ///< of the edges in each column
  std::vector<double> moment_;      ///< the same, times their height
};

}  // namespace ductus::detail
