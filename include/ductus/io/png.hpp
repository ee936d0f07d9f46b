// PNG, through libpng.
#pragma once

#include <png.h>

#include <ductus/image/image.hpp>
#include <memory>
#include <vector>

namespace ductus::detail {

/// Transparent pixels become white.
inline Image decode_png(std::string_view bytes) {
  png_image png{};
  png.version = PNG_IMAGE_VERSION;
  const std::unique_ptr<png_image, void (*)(png_imagep)> owner(&png, png_image_free);
  if (png_image_begin_read_from_memory(&png, bytes.data(), bytes.size()) == 0) fail("damaged PNG: ", png.message);
  Image image = white_image(png.width, png.height);
  png.format = PNG_FORMAT_RGBA;
  png.flags |= PNG_IMAGE_FLAG_16BIT_sRGB;  // scanners' 16-bit files are not linear
  std::vector<std::uint8_t> rgba(4 * image.size());
  if (png_image_finish_read(&png, nullptr, rgba.data(), 0, nullptr) == 0) fail("damaged PNG: ", png.message);
  for (std::size_t i = 0; i < image.size(); ++i) {
    const std::uint8_t* pixel = &rgba[4 * i];
    image.data()[i] = static_cast<std::uint8_t>(255 - ((255 - grey_of(pixel[0], pixel[1], pixel[2])) * pixel[3] + 127) / 255);
  }
  return image;
}

inline std::string encode_png(const Image& image) {
  png_image png{};
  png.version = PNG_IMAGE_VERSION;
  png.width = static_cast<png_uint_32>(image.shape(1));
  png.height = static_cast<png_uint_32>(image.shape(0));
  png.format = PNG_FORMAT_GRAY;
  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(png);
  std::string bytes(size, '\0');
  if (png_image_write_to_memory(&png, bytes.data(), &size, 0, image.data(), 0, nullptr) == 0) {
    fail("cannot encode the PNG: ", png.message);
  }
  bytes.resize(size);
  return bytes;
}

}  // namespace ductus::detail
