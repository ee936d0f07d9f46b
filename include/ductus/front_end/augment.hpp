// Random distortions of a normalised line: slant, scale, warp, stroke width and contrast.
//
// All of them happen in one pass that writes straight into the batch, with no buffer in between.
#pragma once

#include <ductus/core/random.hpp>
#include <ductus/front_end/front_end.hpp>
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

  /// The line's width once it is distorted.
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
  float step_;
  float from_;
  float to_;
  float phase_;
};

/// Bilinear, with paper beyond the edges. The place is in 256ths of a pixel, and the ink from 0 to 255 × 65536.
[[gnu::always_inline]] inline int sample_ink(const std::uint8_t* ink, Extent size, int x, int y) {
  const Index left = x >> 8;
  const Index top = y >> 8;
  const int right_share = x & 255;
  const int lower_share = y & 255;
  const auto blend = [&](const auto& at) {
    return (256 - right_share) * ((256 - lower_share) * at(left, top) + lower_share * at(left, top + 1)) +
           right_share * ((256 - lower_share) * at(left + 1, top) + lower_share * at(left + 1, top + 1));
  };
  const auto inside = [&](Index column, Index row) -> int { return ink[column * size.height + row]; };
  if (left >= 0 && top >= 0 && left + 1 < size.width && top + 1 < size.height) [[likely]]
    return blend(inside);
  return blend([&](Index column, Index row) {
    return column >= 0 && row >= 0 && column < size.width && row < size.height ? inside(column, row) : 0;
  });
}

inline int in_256ths(float length) { return static_cast<int>(std::lrint(256 * length)); }

}  // namespace detail

/// Fills `out`, which is [x, y] with the line's height and at least `distortion.width_of(line)` columns.
inline void distort(const NormalLine& line, const Distortion& distortion, std::span<float> out) {
  const Distortion d = distortion;  // copies, which writing to `out` cannot change
  const Extent size = line.size;
  const auto height = static_cast<float>(size.height);
  const float middle = (height - 1) / 2;
  Random random({d.seed});
  detail::Wave along(random, 0.5F * height);
  detail::Wave across(random, 0.8F * height);
  detail::Wave lean(random, 0.6F * height);
  detail::Wave swell(random, 0.7F * height);
  // The darker of two nearby samples widens a stroke, and the lighter one narrows it.
  const int nib_x = detail::in_256ths(d.stroke * height / 2 * std::cos(d.nib));
  const int nib_y = detail::in_256ths(d.stroke * height / 2 * std::sin(d.nib));

  float* value = out.data();
  for (Index x = 0; x < std::ssize(out) / size.height; ++x) {
    const float centre_x = static_cast<float>(x) / d.scale_x + d.warp * height * along.next();
    const float centre_y = middle + (d.shift_y + 0.7F * d.warp * across.next()) * height;
    const float slant = d.slant + 3 * d.warp * lean.next();
    const float stretch = (1 + 3 * d.warp * swell.next()) / d.scale_y;
    const int step_x = detail::in_256ths(slant);
    const int step_y = detail::in_256ths(stretch);
    int from_x = detail::in_256ths(centre_x - slant * middle);
    int from_y = detail::in_256ths(centre_y - stretch * middle);
    for (Index y = 0; y < size.height; ++y, from_x += step_x, from_y += step_y) {
      const int one = detail::sample_ink(line.ink.data(), size, from_x + nib_x, from_y + nib_y);
      const int other = detail::sample_ink(line.ink.data(), size, from_x - nib_x, from_y - nib_y);
      float ink =
          static_cast<float>(d.stroke > 0 ? std::max(one, other) : std::min(one, other)) * (1.F / 255 / 65536);
      ink = d.contrast * (ink + d.gamma * ink * (1 - ink));
      if (d.noise > 0) ink += random.within(d.noise);
      *value++ = std::min(1.F, std::max(0.F, ink));
    }
  }
}

}  // namespace ductus
