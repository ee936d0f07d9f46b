// TIFF, through libtiff.
#pragma once

#include <tiffio.h>

#include <cstdarg>
#include <ductus/image/image.hpp>
#include <ductus/io/file.hpp>
#include <memory>
#include <vector>

namespace ductus::detail {

/// Keeps libtiff's first message in the string `kept`, if there is one, and off the terminal.
[[gnu::format(printf, 4, 0)]] inline int keep_tiff_message(TIFF* /*file*/, void* kept, const char* /*module*/,
                                                           const char* format, va_list values) {
  auto* message = static_cast<std::string*>(kept);
  if (message == nullptr || !message->empty()) return 1;
  std::array<char, 256> text{};
  std::vsnprintf(text.data(), text.size(), format, values);
  *message = text.data();
  return 1;
}

/// Transparent pixels become white.
inline Image read_tiff(const Path& path) {
  std::string message;
  const std::unique_ptr<TIFFOpenOptions, void (*)(TIFFOpenOptions*)> options(TIFFOpenOptionsAlloc(),
                                                                             TIFFOpenOptionsFree);
  TIFFOpenOptionsSetErrorHandlerExtR(options.get(), keep_tiff_message, &message);
  TIFFOpenOptionsSetWarningHandlerExtR(options.get(), keep_tiff_message, nullptr);
  const std::unique_ptr<TIFF, void (*)(TIFF*)> tiff(TIFFOpenExt(path.c_str(), "r", options.get()), TIFFClose);
  if (!tiff) fail("damaged TIFF: ", message);

  std::uint32_t width = 0;
  std::uint32_t height = 0;
  TIFFGetField(tiff.get(), TIFFTAG_IMAGEWIDTH, &width);
  TIFFGetField(tiff.get(), TIFFTAG_IMAGELENGTH, &height);
  Image image = white_image(width, height);
  std::vector<std::uint32_t> rgba(image.size());
  message.clear();
  if (TIFFReadRGBAImageOriented(tiff.get(), width, height, rgba.data(), ORIENTATION_TOPLEFT, 1) == 0) {
    fail("damaged or unusual TIFF: ", message);
  }
  for (std::size_t i = 0; i < image.size(); ++i) {
    const auto channel = [&](unsigned place) { return static_cast<int>((rgba[i] >> (8 * place)) & 255U); };
    // libtiff has already multiplied the colours by alpha.
    image.data()[i] =
        static_cast<std::uint8_t>(std::min(255, grey_of(channel(0), channel(1), channel(2)) + 255 - channel(3)));
  }
  return image;
}

}  // namespace ductus::detail
