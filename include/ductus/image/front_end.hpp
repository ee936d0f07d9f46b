// From a line image of any size, contrast and slope to a normalised line. framer.hpp takes it on to the network.
#pragma once

#include <ductus/image/black_surround.hpp>
#include <ductus/image/centre_line.hpp>
#include <ductus/image/orientation.hpp>
#include <ductus/image/steps.hpp>

namespace ductus {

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
