// Copies each window of an image into one row, so that a convolution becomes a matrix product; and back.
#pragma once

#include <ductus/core/layout.hpp>
#include <ductus/kernels/math.hpp>

namespace ductus::kernels {

/// The window of output pixel (x, y) starts at input pixel (x, y) × stride - padding.
struct Windows {
  Extent size;
  Extent stride;
  Extent padding;
  const Line* input_lines;
  const Line* output_lines;
};

/// For `for_each_pixel` of the output, over the height × channels values of one column of a window.
template <class T>
struct Unfold {
  Windows windows;
  Matrix<const T> x;
  Matrix<T> rows;  ///< [output pixels, (dx, dy, channel)]

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Pixel pixel) const {
    const Line& line = windows.input_lines[pixel.line];
    const Index run = windows.size.height * x.columns;
    const Index left = pixel.x * windows.stride.width - windows.padding.width;
    const Index top = pixel.y * windows.stride.height - windows.padding.height;
    const bool whole = top >= 0 && top + windows.size.height <= line.height;
    T* out = rows[pixel.row];
    for (Index column = left; column < left + windows.size.width; ++column, out += run) {
      if (column < 0 || column >= line.width) {
        at.store(out, 0);
      } else if (whole) {
        at.store(out, at.load(x[line.row(column, top)]));
      } else if constexpr (std::floating_point<typename Lane::Value>) {
        const Index place = top * x.columns + at.column;
        at.store(out, place >= 0 && place < line.height * x.columns ? x[line.row(column, 0)][place] : 0);
      } else if (at.column == 0) {
        copy_clipped(x[line.row(column, 0)], top * x.columns, line.height * x.columns, run, out);
      }
    }
  }

  /// A vector cannot load part of itself, so the first one copies the few runs that cross the top or bottom.
  DUCTUS_KERNEL static void copy_clipped(const T* column, Index first, Index size, Index run, T* out) {
    for (Index i = 0; i < run; ++i) out[i] = first + i >= 0 && first + i < size ? column[first + i] : 0;
  }
};

/// For `for_each_pixel` of the input, over its channels: sums the places that `Unfold` copied a pixel to.
template <class T>
struct Fold {
  Windows windows;
  Matrix<const T> rows;
  Matrix<T> x;

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Pixel pixel) const {
    const Line& line = windows.output_lines[pixel.line];
    const Index right = pixel.x + windows.padding.width;
    const Index down = pixel.y + windows.padding.height;
    typename Lane::Value sum = 0;
    for (Index dx = right % windows.stride.width; dx < windows.size.width && dx <= right;
         dx += windows.stride.width) {
      const Index out_x = (right - dx) / windows.stride.width;
      for (Index dy = down % windows.stride.height; dy < windows.size.height && dy <= down;
           dy += windows.stride.height) {
        const Index out_y = (down - dy) / windows.stride.height;
        if (out_x >= line.width || out_y >= line.height) continue;
        sum = sum + at.load(rows[line.row(out_x, out_y)] + (dx * windows.size.height + dy) * x.columns);
      }
    }
    at.store(x[pixel.row], sum);
  }
};

}  // namespace ductus::kernels
