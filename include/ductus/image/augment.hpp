// Random distortions of a normalised line: slant, scale, warp, stroke width and contrast.
//
// All of them happen in one pass that writes straight into the batch, with no buffer in between.
#pragma once

#include <ductus/core/random.hpp>
#include <ductus/image/front_end.hpp>
#include <span>

namespace ductus {

/// The default leaves a line as it is. Lengths are in line heights.
struct Distortion {
  float scale_x = 1;
  float scale_y = 1;
  float slant = 0;  ///< sideways shift for each unit of height
  float shift_y = 0;
  float warp = 0;      ///< the size of the smooth local changes of position, slant and height
  float stroke = 0;    ///< added to the width of the pen; may be negative
  float nib = 0;       ///< the direction of that change, in radians
  float contrast = 1;  ///< multiplies the ink
  float gamma = 0;     ///< from -1 to 1: weakens or strengthens faint ink
  float noise = 0;
  std::uint64_t seed = 0;  ///< for the warp and the noise

  /// `strength` is 0 for none and 1 for the default recipe.
  static Distortion draw(Random& random, float strength) {
    return {.scale_x = std::exp(random.within(0.2F * strength)),
            .scale_y = std::exp(random.within(0.15F * strength)),
            .slant = random.within(0.3F * strength),
            .shift_y = random.within(0.04F * strength),
            .warp = random.uniform(0, 0.06F * strength),
            .stroke = random.uniform(-0.015F, 0.03F) * strength,
            .nib = random.uniform(0, std::numbers::pi_v<float>),
            .contrast = std::exp(random.uniform(-0.35F, 0.2F) * strength),
            .gamma = random.within(std::min(1.F, 0.7F * strength)),
            .noise = std::max(0.F, random.within(0.15F * strength)),
            .seed = random.next()};
  }

  Index width_of(const NormalLine& line) const {
    return std::max<Index>(1, std::lround(static_cast<float>(line.size.width) * scale_x));
  }
};

namespace detail {

/// A smooth random curve within ±1, read from left to right.
class Wave {
 public:
  Wave(Random& random, float length)
      : random_(&random),
        step_(1 / length),
        from_(random.within(1)),
        to_(random.within(1)),
        phase_(random.uniform()) {}

  float next() {
    phase_ += step_;
    if (phase_ >= 1) {
      phase_ -= 1;
      from_ = std::exchange(to_, random_->within(1));
    }
    return from_ + (to_ - from_) * phase_ * phase_ * (3 - 2 * phase_);
  }

 private:
  Random* random_;
  float step_, from_, to_, phase_;
};

/// Bilinear, with paper beyond the edges.
inline float sample_ink(const NormalLine& line, float x, float y) {
  const auto [width, height] = line.size;
  if (x <= -1 || y <= -1 || x >= static_cast<float>(width) || y >= static_cast<float>(height)) return 0;
  const Index left = static_cast<Index>(x + 1) - 1;
  const Index top = static_cast<Index>(y + 1) - 1;
  const bool inside = left >= 0 && top >= 0 && left + 1 < width && top + 1 < height;
  const auto at = [&](Index column, Index row) -> float {
    const bool there = inside || (column >= 0 && row >= 0 && column < width && row < height);
    return there ? static_cast<float>(line.column(column)[row]) : 0;
  };
  const float down = y - static_cast<float>(top);
  const float near = at(left, top) + down * (at(left, top + 1) - at(left, top));
  const float far = at(left + 1, top) + down * (at(left + 1, top + 1) - at(left + 1, top));
  return (near + (x - static_cast<float>(left)) * (far - near)) * (1.F / 255);
}

}  // namespace detail

/// Fills `out`, which is [x, y] with the line's height and at least `distortion.width_of(line)` columns.
inline void distort(const NormalLine& line, const Distortion& distortion, std::span<float> out) {
  const Distortion& d = distortion;
  const auto height = static_cast<float>(line.size.height);
  const float middle = (height - 1) / 2;
  Random random({d.seed});
  detail::Wave along(random, 0.5F * height);
  detail::Wave across(random, 0.8F * height);
  detail::Wave lean(random, 0.6F * height);
  detail::Wave swell(random, 0.7F * height);
  // The darker of two nearby samples widens a stroke, and the lighter one narrows it.
  const float nib_x = d.stroke * height / 2 * std::cos(d.nib);
  const float nib_y = d.stroke * height / 2 * std::sin(d.nib);

  float* value = out.data();
  for (Index x = 0; x < std::ssize(out) / line.size.height; ++x) {
    const float centre_x = static_cast<float>(x) / d.scale_x + d.warp * height * along.next();
    const float centre_y = middle + (d.shift_y + 0.7F * d.warp * across.next()) * height;
    const float slant = d.slant + 3 * d.warp * lean.next();
    const float step_y = (1 + 3 * d.warp * swell.next()) / d.scale_y;
    for (Index y = 0; y < line.size.height; ++y) {
      const float from_x = centre_x + slant * (static_cast<float>(y) - middle);
      const float from_y = centre_y + step_y * (static_cast<float>(y) - middle);
      const float one = detail::sample_ink(line, from_x + nib_x, from_y + nib_y);
      const float other = detail::sample_ink(line, from_x - nib_x, from_y - nib_y);
      float ink = d.stroke > 0 ? std::max(one, other) : std::min(one, other);
      ink = d.contrast * (ink + d.gamma * ink * (1 - ink));
      if (d.noise > 0) ink += random.within(d.noise);
      *value++ = std::min(1.F, std::max(0.F, ink));
    }
  }
}

}  // namespace ductus
