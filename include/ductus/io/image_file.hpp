// Image files, told apart by their content.
#pragma once

#include <ductus/io/ink_file.hpp>
#include <ductus/io/jpeg.hpp>
#include <ductus/io/mapped_file.hpp>
#include <ductus/io/png.hpp>
#include <ductus/io/tiff.hpp>
#include <ductus/io/webp.hpp>

namespace ductus {
namespace detail {

enum class ImageFormat : std::uint8_t { unknown, png, jpeg, tiff, webp, ink };

inline ImageFormat image_format(std::string_view bytes) {
  using std::string_view_literals::operator""sv;
  if (bytes.starts_with("\x89PNG")) return ImageFormat::png;
  if (bytes.starts_with("\xFF\xD8\xFF")) return ImageFormat::jpeg;
  if (bytes.size() >= 12 && bytes.starts_with("RIFF") && bytes.substr(8, 4) == "WEBP") return ImageFormat::webp;
  for (const std::string_view magic : {"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv}) {
    if (bytes.starts_with(magic)) return ImageFormat::tiff;
  }
  return is_ink(bytes) ? ImageFormat::ink : ImageFormat::unknown;
}

inline StoredImage decode_image(std::string_view bytes, Index page) {
  const ImageFormat format = image_format(bytes);
  if (format == ImageFormat::unknown)
    fail(bytes.empty() ? "the file is empty" : "not a PNG, JPEG, TIFF or WebP image, nor InkML or IAM-OnDB ink");
  if (page < 0 || (page > 0 && format != ImageFormat::tiff)) fail("the image has no page ", page + 1);
  if (format == ImageFormat::png) return PngDecoder().decode(bytes);
  if (format == ImageFormat::jpeg) return JpegDecoder().decode(bytes);
  if (format == ImageFormat::tiff) return TiffDecoder(bytes).decode(page);
  if (format == ImageFormat::webp) return decode_webp(bytes);
  return {draw_ink(decode_ink(bytes))};
}

inline StoredImage load_stored_image(const Path& path, Index page) {
  const MappedFile file(path, image_limit);
  return naming(path.string(), [&] { return decode_image(file.bytes, page); });
}

inline bool holds_image(const Path& path) {
  return std::filesystem::is_regular_file(path) &&
         image_format(read_file(path, sniff_size)) != ImageFormat::unknown;
}

/// Formats that cannot be read are listed too, so that they get an error and are not passed over.
inline constexpr std::array<std::string_view, 11> image_extensions{
    ".png", ".jpg", ".jpeg", ".tif", ".tiff", ".webp", ".inkml", ".bmp", ".gif", ".jp2", ".heic"};

inline bool named_as_image(const Path& path) {
  return std::find(image_extensions.begin(), image_extensions.end(), extension_of(path)) != image_extensions.end();
}

}  // namespace detail

/// Reads a PNG, JPEG, TIFF or WebP file as grey and the right way up, or draws an InkML or IAM-OnDB file. A TIFF's
/// `page` is counted from 0.
inline Image load_image_page(const Path& path, Index page) {
  detail::StoredImage stored = detail::load_stored_image(path, page);
  return detail::oriented(std::move(stored.pixels), stored.orientation);
}

inline Image load_image(const Path& path) { return load_image_page(path, 0); }

/// 1 for all but a TIFF of several pages. It does not judge whether the file can be read.
inline Index count_image_pages(const Path& path) {
  try {
    if (!std::filesystem::is_regular_file(path) ||
        detail::image_format(detail::read_file(path, 4)) != detail::ImageFormat::tiff)
      return 1;
    return detail::TiffDecoder(detail::MappedFile(path, detail::image_limit).bytes).count_pages();
  } catch (const std::runtime_error&) {
    return 1;
  }
}

inline void save_png(const Path& path, const Image& image) {
  detail::write_file(path, detail::encode_png(image), detail::Durability::process_crash);
}

}  // namespace ductus
