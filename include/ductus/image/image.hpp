// Grey images, and boxes on them.
#pragma once

#include <algorithm>
#include <cstdint>
#include <ductus/core/matrix.hpp>
#include <span>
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

inline constexpr Index most_pixels = 200'000'000;

/// A header of a few bytes can claim any size, so readers check it before they allocate.
inline void check_image_size(Index width, Index height) {
  if (width < 1 || height < 1) fail("the image is empty");
  if (width > most_pixels / height)
    fail("the image is too large: ", width, " by ", height, " pixels, and the limit is ", most_pixels / 1'000'000,
         " million");
}

inline Matrix<const std::uint8_t> pixels_of(const Image& image) {
  return {image.data(), static_cast<Index>(image.shape(0)), static_cast<Index>(image.shape(1))};
}

/// The weights of ITU-R BT.601, as in JPEG.
inline int grey_of(int red, int green, int blue) { return (299 * red + 587 * green + 114 * blue + 500) / 1000; }

inline void lay_over_white(std::span<const std::uint8_t> rgba, std::uint8_t* grey) {
  for (std::size_t i = 0; i < rgba.size() / 4; ++i) {
    const std::uint8_t* pixel = &rgba[4 * i];
    grey[i] =
        static_cast<std::uint8_t>(255 - ((255 - grey_of(pixel[0], pixel[1], pixel[2])) * pixel[3] + 127) / 255);
  }
}

inline Box box_around(const Box& a, const Box& b) {
  const Index x = std::min(a.x, b.x), y = std::min(a.y, b.y);
  return {x, y, std::max(a.x + a.width, b.x + b.width) - x, std::max(a.y + a.height, b.y + b.height) - y};
}

}  // namespace detail

/// An image of blank paper. It throws an `Error` for a size that is empty or too large.
inline Image white_image(Index width, Index height) {
  detail::check_image_size(width, height);
  return Image({static_cast<std::size_t>(height), static_cast<std::size_t>(width)}, std::uint8_t{255});
}

}  // namespace ductus
