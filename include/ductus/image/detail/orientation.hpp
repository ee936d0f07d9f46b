// Turns and mirrors images.
#pragma once

#include <ductus/image/image.hpp>

namespace ductus::detail {

// What a viewer must do to the stored pixels, as TIFF and EXIF number it.
inline constexpr int as_stored = 1;
inline constexpr int mirrored = 2;
inline constexpr int turned_half = 3;
inline constexpr int mirrored_vertically = 4;
inline constexpr int mirrored_diagonally = 5;
inline constexpr int turned_right = 6;
inline constexpr int mirrored_antidiagonally = 7;
inline constexpr int turned_left = 8;

inline bool swaps_axes(int orientation) { return orientation >= mirrored_diagonally && orientation <= turned_left; }

/// The image as it is meant to be seen.
inline Image oriented(Image image, int orientation) {
  if (orientation < mirrored || orientation > turned_left) return image;
  const Matrix<const std::uint8_t> stored = pixels_of(image);
  const bool swap = swaps_axes(orientation);
  const bool last_row_first = orientation == turned_half || orientation == mirrored_vertically ||
                              orientation == turned_right || orientation == mirrored_antidiagonally;
  const bool last_column_first =
      orientation == mirrored || orientation == turned_half || orientation >= mirrored_antidiagonally;
  Image seen = swap ? white_image(stored.rows, stored.columns) : white_image(stored.columns, stored.rows);
  for (Index row = 0; row < stored.rows; ++row) {
    const Index y = last_row_first ? stored.rows - 1 - row : row;
    for (Index column = 0; column < stored.columns; ++column) {
      const Index x = last_column_first ? stored.columns - 1 - column : column;
      seen.data()[swap ? x * stored.rows + y : y * stored.columns + x] = stored[row][column];
    }
  }
  return seen;
}

/// What a decoder gives.
struct StoredImage {
  Image pixels;
  int orientation = as_stored;
  float dpi = 0;  ///< 0 if the file does not say
};

}  // namespace ductus::detail
