// From a line image of any size, contrast and slope to a normalised line. framer.hpp takes it on to the network.
#pragma once

#include <ductus/front_end/detail/black_surround.hpp>
#include <ductus/front_end/detail/centre_line.hpp>
#include <ductus/front_end/detail/steps.hpp>
#include <ductus/image/detail/orientation.hpp>

namespace ductus {

/// Brings a line's image to the front end's height, slope and contrast. It throws an `Error` for an empty image.
inline NormalLine normalize_line(const Image& image, const FrontEnd& front_end) {
  front_end.check();
  Matrix<const std::uint8_t> pixels = detail::pixels_of(image);
  detail::check_image_size(pixels.columns, pixels.rows);
  const std::optional<Image> on_paper = detail::BlackSurround(pixels).replaced();
  if (on_paper) pixels = detail::pixels_of(*on_paper);
  Image mirror_image;
  if (front_end.direction == TextDirection::rtl) {
    mirror_image = detail::oriented(on_paper.value_or(image), detail::mirrored);
    pixels = detail::pixels_of(mirror_image);
  }
  NormalLine line =
      front_end.steps ? detail::take_steps(pixels, front_end) : detail::follow_centre_line(pixels, front_end);
  line.direction = front_end.direction;
  return line;
}

}  // namespace ductus
