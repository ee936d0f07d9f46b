// What the layers after a convolution do to its output, as one step, so that the values between them are never
// stored:
//
//   y = rectify(pool(scale x + shift + residual))    or    y = rectify(scale pool(x) + shift + residual)
//
// Every part is optional. A rectifier never falls, so it may have stood before the pooling too.
#pragma once

#include <ductus/kernels/blocks.hpp>

namespace ductus::kernels {

/// A `leak` of 0 makes it `Relu`, and one of 1 changes nothing.
template <class V, class T>
DUCTUS_KERNEL V rectify(V x, T leak) {
  return math::max(x * leak, x);
}

template <class T>
struct Epilogue {
  const Line* lines = nullptr;  ///< of x
  Extent pool{1, 1};
  bool pools_first = true;
  const T* scale = nullptr;
  const T* shift = nullptr;
  Matrix<const T> residual{};
  T leak = 1;

  /// One pixel of y. `load(dx, dy)` gives x within that pixel's window.
  template <class Lane, class Load>
  DUCTUS_KERNEL typename Lane::Value operator()(Lane at, Pixel pixel, const Load& load) const {
    const Block block(pool, lines[pixel.line], pixel);
    if (pools_first) return of_window(at, pixel.row, block.inside, load);
    const auto each = [&](Index dx, Index dy)
                          DUCTUS_LAMBDA { return adjusted(at, block.row(dx, dy), load(dx, dy)); };
    return rectify(highest(block.inside, each), leak);
  }

  /// The same if it `pools_first`, for the pixel in that `row` of y, whose window has that size.
  template <class Lane, class Load>
  DUCTUS_KERNEL typename Lane::Value of_window(Lane at, Index row, Extent size, const Load& load) const {
    return rectify(adjusted(at, row, highest(size, load)), leak);
  }

  template <class Lane, class V>
  DUCTUS_KERNEL V adjusted(Lane at, Index row, V x) const {
    if (scale) x = x * at.load(scale) + at.load(shift);
    return residual.data ? x + at.load(residual[row]) : x;
  }

  template <class Load>
  DUCTUS_KERNEL static auto highest(Extent size, const Load& load) {
    auto top = load(0, 0);
#pragma GCC unroll 2
    for (Index dx = 0; dx < size.width; ++dx) {
#pragma GCC unroll 2
      for (Index dy = 0; dy < size.height; ++dy) top = dx + dy == 0 ? top : math::max(top, load(dx, dy));
    }
    return top;
  }
};

/// For `for_each_pixel` of y, where x has been stored after all.
template <class T>
struct ApplyEpilogue {
  Epilogue<T> epilogue;
  Matrix<const T> x;
  Matrix<T> y;

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Pixel pixel) const {
    const Block block(epilogue.pool, epilogue.lines[pixel.line], pixel);
    at.store(y[pixel.row],
             epilogue(at, pixel, [&](Index dx, Index dy) DUCTUS_LAMBDA { return at.load(x[block.row(dx, dy)]); }));
  }
};

}  // namespace ductus::kernels
