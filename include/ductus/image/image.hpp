// Grey images, and boxes on them.
#pragma once

#include <cstdint>
#include <ductus/core/matrix.hpp>
#include <xtensor/xtensor.hpp>

namespace ductus {

/// [height, width], from 0 for black to 255 for white.
using Image = xt::xtensor<std::uint8_t, 2>;

/// In pixels, from the top left corner.
struct Box {
  Index x = 0;
  Index y = 0;
  Index width = 0;
  Index height = 0;
  bool operator==(const Box&) const = default;
};

namespace detail {

/// A header of a few bytes can claim any size, so readers check it before they allocate.
inline void check_image_size(Index width, Index height) {
  constexpr Index most_pixels = 200'000'000;
  if (width < 1 || height < 1) fail("the image is empty");
  if (width > most_pixels / height) fail("the image is too large: ", width, " by ", height, " pixels");
}

inline Matrix<const std::uint8_t> pixels_of(const Image& image) {
  return {image.data(), static_cast<Index>(image.shape(0)), static_cast<Index>(image.shape(1))};
}

/// The weights of ITU-R BT.601, as in JPEG.
inline int grey_of(int red, int green, int blue) { return (299 * red + 587 * green + 114 * blue + 500) / 1000; }

}  // namespace detail

inline Image white_image(Index width, Index height) {
  detail::check_image_size(width, height);
  return Image({static_cast<std::size_t>(height), static_cast<std::size_t>(width)}, std::uint8_t{255});
}

}  // namespace ductus
