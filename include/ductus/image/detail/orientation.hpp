// Turns and mirrors images.
#pragma once

#include <ductus/image/image.hpp>

namespace ductus::detail {

/// The orientations of TIFF and EXIF are numbered from 1 to 8.
inline constexpr int as_stored = 1;
inline constexpr int mirrored = 2;

inline bool swaps_axes(int orientation) { return orientation >= 5 && orientation <= 8; }

/// The image as it is meant to be seen.
inline Image oriented(Image image, int orientation) {
  if (orientation < 2 || orientation > 8) return image;
  const Matrix<const std::uint8_t> stored = pixels_of(image);
  const bool swap = swaps_axes(orientation);
  const bool last_row_first = orientation == 3 || orientation == 4 || orientation == 6 || orientation == 7;
  const bool last_column_first = orientation == 2 || orientation == 3 || orientation >= 7;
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
