// The papers' normalisation: contrast, baseline, slant, size and padding.
//
// All steps are measured first and then applied in one resampling, so that the strokes are blurred only once.
// The baseline is levelled by a vertical shear, which with the slant's horizontal one makes up a rotation.
#pragma once

#include <ductus/front_end/detail/profiles.hpp>
#include <ductus/front_end/normal_line.hpp>
#include <ductus/net/front_end_settings.hpp>

namespace ductus::detail {

/// The spread of ordinary handwriting: the median over 300 training lines of Copiste.
inline constexpr float typical_spread_in_inches = 0.0465F;

/// Sets the line's height and steps, and returns the height of its middle in the levelled image.
inline float choose_size(const Zones& zones, float spread, const FrontEnd& front_end, const Steps& steps,
                         NormalLine& line) {
  const auto height = static_cast<float>(front_end.height);
  line.size.height = front_end.height;
  if (steps.scaling == Scaling::height) {
    line.step_y = 2 * front_end.reach * spread / height;
    return zones.middle;
  }
  if (steps.scaling == Scaling::zones) {
    // A zone with no ascenders or descenders in it must not blow up the few specks that it has.
    const float core = zones.core_bottom - zones.core_top;
    line.step_y = 3 * core / height;
    line.step_above = std::clamp((zones.core_top - zones.top) / core, 0.6F, 2.F);
    line.step_below = std::clamp((zones.bottom - zones.core_bottom) / core, 0.6F, 2.F);
    return (zones.core_top + zones.core_bottom) / 2;
  }
  if (steps.scaling == Scaling::none) {
    line.size.height = line.source.height;
    return static_cast<float>(line.source.height) / 2;
  }
  line.step_y = (steps.scan_dpi > 0 ? steps.scan_dpi : spread / typical_spread_in_inches) / steps.dpi;
  line.size.height = 2 + std::lround((zones.bottom - zones.top) / line.step_y);
  return (zones.top + zones.bottom) / 2;
}

/// `centre_at(x)` is the height in the image of the line's middle.
template <class Centre>
void resample_sheared(Matrix<const std::uint8_t> image, const InkTable& ink, const Centre& centre_at,
                      NormalLine& line) {
  std::vector<float> row(image.columns);
  for (Index y = 0; y < line.size.height; ++y) {
    const auto top = static_cast<float>(y);
    const float depth = line.depth(top + 0.5F) * line.step_y;
    const float step = (line.depth(top + 1) - line.depth(top)) * line.step_y;
    for (Index x = 0; x < image.columns; ++x) {
      float sum = 0;
      under_tent(centre_at(static_cast<float>(x) + 0.5F) + depth, step, image.rows,
                 [&](Index from, float weight) { sum += weight * ink[image[from][x]]; });
      row[x] = sum;
    }
    const float lean = line.lean(y) + 0.5F;
    for (Index x = 0; x < line.size.width; ++x) {
      float sum = 0;
      under_tent(line.source_x(static_cast<float>(x) + lean), line.step_x, image.columns,
                 [&](Index from, float weight) { sum += weight * row[from]; });
      line.ink[x * line.size.height + y] = static_cast<std::uint8_t>(std::lrint(255 * std::clamp(sum, 0.F, 1.F)));
    }
  }
}

inline NormalLine take_steps(Matrix<const std::uint8_t> pixels, const FrontEnd& front_end) {
  const Steps steps = front_end.steps.value_or(Steps());
  const InkTable measured = measure_ink(pixels);
  // A row of specks has next to no spread, and must not be blown up without bound.
  const float spread = std::max(0.5F, GeometryMeter(pixels, measured).measure().spread);
  const Profiles profiles(pixels, measured, spread);
  const float slope = steps.level ? profiles.slope() : 0;

  NormalLine line;
  line.source = {pixels.columns, pixels.rows};
  const float middle = choose_size(profiles.zones(slope), spread, front_end, steps, line);
  line.step_x = line.step_y * front_end.squeeze;
  line.slant = front_end.deslant ? profiles.slant(slope) / front_end.squeeze : 0;

  // The sheared rows stick out on both sides.
  const float at_top = line.lean(0);
  const float at_bottom = line.lean(line.size.height - 1);
  line.left = static_cast<float>(steps.padding) + std::ceil(std::max(at_top, at_bottom));
  const float right = static_cast<float>(pixels.columns) / line.step_x - std::min(at_top, at_bottom);
  line.size.width = front_end.whole(columns_for(line.left + right, line.source) + steps.padding);
  if (line.size.width * line.size.height > 20'000'000) {
    fail("the image, ", pixels.columns, " by ", pixels.rows, " pixels, is too large for one line of text");
  }

  const auto centre_at = [&](float x) { return middle + slope * (x - static_cast<float>(pixels.columns) / 2); };
  for (Index x = 0; x < line.size.width; ++x) {
    line.centre.push_back(centre_at(line.source_x(static_cast<float>(x) + 0.5F)));
  }
  line.ink.resize(line.size.width * line.size.height);
  resample_sheared(pixels, steps.stretch ? stretch_contrast(pixels) : measured, centre_at, line);
  return line;
}

}  // namespace ductus::detail
