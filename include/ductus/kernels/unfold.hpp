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
  Extent dilation{1, 1};  ///< the step from one tap of a window to the next

  DUCTUS_KERNEL Index taps() const { return size.width * size.height; }

  /// Calls `visit(tap, row)` for each tap of an output pixel's window, with the input's row there or else -1.
  template <class Visit>
  DUCTUS_KERNEL void for_inputs_of(Pixel pixel, const Visit& visit) const {
    const Line& line = input_lines[pixel.line];
    for (Index dx = 0; dx < size.width; ++dx) {
      const Index x = pixel.x * stride.width - padding.width + dx * dilation.width;
      for (Index dy = 0; dy < size.height; ++dy) {
        const Index y = pixel.y * stride.height - padding.height + dy * dilation.height;
        visit(dx * size.height + dy, x >= 0 && x < line.width && y >= 0 && y < line.height ? line.row(x, y) : -1);
      }
    }
  }

  /// Calls `visit(tap, row)` for each row of the output whose window has a tap on an input pixel.
  template <class Visit>
  DUCTUS_KERNEL void for_outputs_of(Pixel pixel, const Visit& visit) const {
    const Line& line = output_lines[pixel.line];
    for (Index dx = 0; dx < size.width; ++dx) {
      const Index x = steps_in(pixel.x + padding.width - dx * dilation.width, stride.width);
      if (x < 0 || x >= line.width) continue;
      for (Index dy = 0; dy < size.height; ++dy) {
        const Index y = steps_in(pixel.y + padding.height - dy * dilation.height, stride.height);
        if (y >= 0 && y < line.height) visit(dx * size.height + dy, line.row(x, y));
      }
    }
  }

  /// Negative unless `length` is a whole number of steps. The usual step of 1 needs no division.
  DUCTUS_KERNEL static Index steps_in(Index length, Index step) {
    if (step == 1) return length;
    return length % step == 0 ? length / step : -1;
  }
};

/// For `for_each_pixel` of the output, over the height × channels values of one column of a window. Without
/// dilation, those lie side by side in x.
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
    typename Lane::Value sum = 0;
    windows.for_outputs_of(
        pixel, [&](Index tap, Index row) DUCTUS_LAMBDA { sum = sum + at.load(rows[row] + tap * x.columns); });
    at.store(x[pixel.row], sum);
  }
};

/// As `Unfold`, but over the channels, and for any dilation.
template <class T>
struct UnfoldDilated {
  Windows windows;
  Matrix<const T> x;
  Matrix<T> rows;

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Pixel pixel) const {
    windows.for_inputs_of(pixel, [&](Index tap, Index row) DUCTUS_LAMBDA {
      at.store(rows[pixel.row] + tap * x.columns, row < 0 ? 0 : at.load(x[row]));
    });
  }
};

}  // namespace ductus::kernels
