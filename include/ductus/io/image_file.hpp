// Image files, told apart by their content.
#pragma once

#include <ductus/io/ink_file.hpp>
#include <ductus/io/jpeg.hpp>
#include <ductus/io/png.hpp>
#include <ductus/io/tiff.hpp>

namespace ductus {
namespace detail {

enum class ImageFormat : std::uint8_t { unknown, png, jpeg, tiff, ink };

inline ImageFormat image_format(std::string_view bytes) {
  using std::string_view_literals::operator""sv;
  if (bytes.starts_with("\x89PNG")) return ImageFormat::png;
  if (bytes.starts_with("\xFF\xD8\xFF")) return ImageFormat::jpeg;
  for (const std::string_view magic : {"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv}) {
    if (bytes.starts_with(magic)) return ImageFormat::tiff;
  }
  return is_ink(bytes) ? ImageFormat::ink : ImageFormat::unknown;
}

}  // namespace detail

/// Reads a PNG, a JPEG or the first page of a TIFF as grey, or draws an InkML or IAM-OnDB file.
inline Image load_image(const Path& path) {
  const std::string bytes = detail::read_file(path);
  return detail::naming(path.string(), [&] {
    const detail::ImageFormat format = detail::image_format(bytes);
    if (format == detail::ImageFormat::png) return detail::PngDecoder().decode(bytes);
    if (format == detail::ImageFormat::jpeg) return detail::JpegDecoder().decode(bytes);
    if (format == detail::ImageFormat::tiff) return detail::read_tiff(path);
    if (format == detail::ImageFormat::ink) return draw_ink(detail::decode_ink(bytes));
    detail::fail(bytes.empty() ? "the file is empty" : "not a PNG, JPEG or TIFF image, nor InkML or IAM-OnDB ink");
  });
}

inline void save_png(const Path& path, const Image& image) {
  detail::write_file(path, detail::encode_png(image), detail::Durability::process_crash);
}

}  // namespace ductus
