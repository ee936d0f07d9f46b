// The one EXIF tag that matters here: which way up a camera held its sensor.
#pragma once

#include <ductus/image/detail/orientation.hpp>

namespace ductus::detail {

/// `exif` is a TIFF header with its first directory. If it is damaged, the image is taken as stored.
inline int exif_orientation(std::string_view exif) {
  using std::string_view_literals::operator""sv;
  if (exif.starts_with("Exif\0\0"sv)) exif.remove_prefix(6);
  const bool big_endian = exif.starts_with("MM");
  if (!big_endian && !exif.starts_with("II")) return as_stored;
  const auto number = [&](std::size_t at, std::size_t bytes) {
    std::size_t value = 0;
    for (std::size_t i = 0; i < bytes && at + bytes <= exif.size(); ++i)
      value = 256 * value + static_cast<unsigned char>(exif[at + (big_endian ? i : bytes - 1 - i)]);
    return value;
  };
  constexpr std::size_t orientation_tag = 274;
  constexpr std::size_t entry_size = 12;
  constexpr std::size_t long_type = 4;
  const std::size_t directory = number(4, 4);
  for (std::size_t i = 0, count = number(directory, 2); i < count; ++i) {
    const std::size_t entry = directory + 2 + entry_size * i;
    if (number(entry, 2) != orientation_tag) continue;
    const std::size_t value = number(entry + 8, number(entry + 2, 2) == long_type ? 4 : 2);
    return value >= 1 && value <= 8 ? static_cast<int>(value) : as_stored;
  }
  return as_stored;
}

}  // namespace ductus::detail
