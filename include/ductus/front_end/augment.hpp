// Random distortions of a normalised line: slant, scale, warp, stroke width and contrast.
//
// All of them happen in one pass that writes straight into the batch.
#pragma once

#include <ductus/core/random.hpp>
#include <ductus/front_end/front_end.hpp>
#include <ductus/simd/dot.hpp>
#include <ductus/simd/lanes.hpp>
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

/// A line's ink for bilinear sampling, with paper beyond its edges. Each word holds a pixel, the one below it, and
/// the two to their right, so that a sample is one load.
class InkSquares {
 public:
  /// So that no line up to that size allocates.
  void make_room(Extent size) {
    padded_.reserve(room_for(size));
    words_.reserve(room_for(size));
  }

  void take(const NormalLine& line) {
    size_ = line.size;
    stride_ = size_.height + both_borders;
    const Index count = (size_.width + both_borders) * stride_;
    padded_.assign(room_for(size_), 0);
    if (words_.size() < padded_.size()) words_.resize(padded_.size());
    for (Index x = 0; x < size_.width; ++x)
      std::copy_n(line.column(x), size_.height, &padded_[(x + border) * stride_ + border]);
    const std::uint8_t* const from = padded_.data();
    float* const to = words_.data();
    for (Index i = 0, right = stride_; i < count; i += lanes) {
      words_of(load_bytes(from + i) | load_bytes(from + i + 1) << 8 | load_bytes(from + i + right) << 16 |
               load_bytes(from + i + right + 1) << 24)
          .store(to + i);
    }
    origin_ = to + border * stride_ + border;
  }

  /// The places are in 256ths of a pixel, and the ink is from 0 to 255 × 65536, which a float holds exactly.
  DUCTUS_INLINE Vec sample(Integers x, Integers y) const {
    const auto within = [](Integers place, Index size) {
      return xsimd::min(xsimd::max(place >> 8, Integers(-border)), Integers(static_cast<int>(size)));
    };
    Places places;  // NOLINT(*-member-init): filled on the next line
    (within(x, size_.width) * Integers(static_cast<int>(stride_)) + within(y, size_.height))
        .store_unaligned(places.data());
    const Integers square = bits_of(gather(origin_, places));
    const auto low_byte = [](Integers bits) { return Vec(xsimd::to_float(bits & Integers(255))); };
    const auto blend = [](Vec first, Vec second, Vec share) { return (256 - share) * first + share * second; };
    const Vec left = blend(low_byte(square), low_byte(square >> 8), low_byte(y));
    const Vec right = blend(low_byte(square >> 16), low_byte(square >> 24), low_byte(y));
    return blend(left, right, low_byte(x));
  }

 private:
  static constexpr int border = 2;
  static constexpr Index both_borders = Index{2} * border;

  /// With a column and a vector to spare, which the last words read.
  static Index room_for(Extent size) {
    return (size.width + both_borders + 1) * (size.height + both_borders) + lanes + 1;
  }

  std::vector<std::uint8_t> padded_;
  std::vector<float> words_;
  Extent size_{};
  Index stride_ = 0;
  const float* origin_ = nullptr;
};

inline int in_256ths(float length) { return static_cast<int>(std::lrint(256 * length)); }

/// It keeps the memory of `squares` for the next line. Unless `origins` is empty, it gets for each column of `out`
/// the place along `line` that the column's middle shows.
inline void distort_with(InkSquares& squares, const NormalLine& line, const Distortion& distortion,
                         std::span<float> out, std::span<float> origins = {}) {
  const Distortion d = distortion;  // copies, which writing to `out` cannot change
  const Extent size = line.size;
  const auto height = static_cast<float>(size.height);
  const float middle = (height - 1) / 2;
  Random random({d.seed});
  Wave along(random, 0.5F * height);
  Wave across(random, 0.8F * height);
  Wave lean(random, 0.6F * height);
  Wave swell(random, 0.7F * height);
  // The darker of two nearby samples widens a stroke, and the lighter one narrows it.
  const int nib_x = in_256ths(d.stroke * height / 2 * std::cos(d.nib));
  const int nib_y = in_256ths(d.stroke * height / 2 * std::sin(d.nib));

  squares.take(line);
  for (Index x = 0; x < std::ssize(out) / size.height; ++x) {
    const float centre_x = static_cast<float>(x) / d.scale_x + d.warp * height * along.next();
    const float centre_y = middle + (d.shift_y + 0.7F * d.warp * across.next()) * height;
    const float slant = d.slant + 3 * d.warp * lean.next();
    const float stretch = (1 + 3 * d.warp * swell.next()) / d.scale_y;
    const int step_x = in_256ths(slant);
    const int step_y = in_256ths(stretch);
    const int from_x = in_256ths(centre_x - slant * middle);
    const int from_y = in_256ths(centre_y - stretch * middle);
    if (!origins.empty()) origins[x] = centre_x;
    float* const column = &out[x * size.height];
    for (Index y = 0; d.noise > 0 && y < size.height; ++y) column[y] = random.within(d.noise);
    sweep(0, size.height, [&](auto at) DUCTUS_LAMBDA {
      const auto rows = xsimd::bitwise_cast<Integers>(at.column_bits());
      const Integers across_line = Integers(from_y) + rows * Integers(step_y);
      const Integers along_line = Integers(from_x) + rows * Integers(step_x);
      const Vec one = squares.sample(along_line + Integers(nib_x), across_line + Integers(nib_y));
      const Vec other = squares.sample(along_line - Integers(nib_x), across_line - Integers(nib_y));
      const Vec ink = (d.stroke > 0 ? Vec::max(one, other) : Vec::min(one, other)) * (1.F / 255 / 65536);
      const Vec toned = d.contrast * (ink + d.gamma * ink * (1 - ink));
      at.store(column, Vec::min(1, Vec::max(0, d.noise > 0 ? toned + at.load(column) : toned)));
    });
  }
}

}  // namespace detail

/// Fills `out`, which is [x, y] with the line's height and at least `distortion.width_of(line)` columns.
inline void distort(const NormalLine& line, const Distortion& distortion, std::span<float> out) {
  detail::InkSquares squares;
  detail::distort_with(squares, line, distortion, out);
}

}  // namespace ductus
