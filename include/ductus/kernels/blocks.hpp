// Kernels on blocks of pixels that do not overlap: pooling, tiling and upsampling.
//
// Each is for `for_each_pixel` of the side with fewer pixels. A block that crosses a line's edge has only the part
// inside.
#pragma once

#include <ductus/core/layout.hpp>
#include <ductus/kernels/math.hpp>

namespace ductus::kernels {

/// The rows of the larger image that one pixel of the smaller covers.
struct Block {
  Index first;
  Index column_step;
  Extent inside;

  DUCTUS_KERNEL Block(Extent size, const Line& line, Pixel pixel)
      : first(line.row(pixel.x * size.width, pixel.y * size.height)),
        column_step(line.height),
        inside{least(size.width, line.width - pixel.x * size.width),
               least(size.height, line.height - pixel.y * size.height)} {}

  DUCTUS_KERNEL Index row(Index dx, Index dy) const { return first + dx * column_step + dy; }

 private:
  DUCTUS_KERNEL static Index least(Index a, Index b) { return a < b ? a : b; }
};

template <class T>
struct BlockMax {
  Extent size;
  const Line* large_lines;
  Matrix<const T> x;
  Matrix<T> y;

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Pixel pixel) const {
    const Block block(size, large_lines[pixel.line], pixel);
    auto top = at.load(x[block.first]);
    for (Index dx = 0; dx < block.inside.width; ++dx) {
      for (Index dy = 0; dy < block.inside.height; ++dy) top = math::max(top, at.load(x[block.row(dx, dy)]));
    }
    at.store(y[pixel.row], top);
  }
};

/// Among equal values, the first takes the whole gradient.
template <class T>
struct BlockMaxBack {
  Extent size;
  const Line* large_lines;
  Matrix<const T> x;
  Matrix<const T> y;
  Matrix<const T> dy;
  Matrix<T> dx;

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Pixel pixel) const {
    using V = typename Lane::Value;
    const Block block(size, large_lines[pixel.line], pixel);
    const V top = at.load(y[pixel.row]);
    V left = at.load(dy[pixel.row]);
    for (Index across = 0; across < block.inside.width; ++across) {
      for (Index down = 0; down < block.inside.height; ++down) {
        const Index row = block.row(across, down);
        const V taken = math::select(at.load(x[row]) >= top, left, V(0));
        at.store(dx[row], taken);
        left = left - taken;
      }
    }
  }
};

/// The sum or the mean of each block: average pooling, and the gradient of upsampling.
template <class T>
struct BlockSum {
  Extent size;
  const Line* large_lines;
  Matrix<const T> large;
  Matrix<T> small;
  bool mean;

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Pixel pixel) const {
    const Block block(size, large_lines[pixel.line], pixel);
    typename Lane::Value sum = 0;
    for (Index dx = 0; dx < block.inside.width; ++dx) {
      for (Index dy = 0; dy < block.inside.height; ++dy) sum = sum + at.load(large[block.row(dx, dy)]);
    }
    at.store(small[pixel.row], mean ? sum / static_cast<T>(block.inside.width * block.inside.height) : sum);
  }
};

/// The way back: upsampling, and the gradient of average pooling.
template <class T>
struct BlockSpread {
  Extent size;
  const Line* large_lines;
  Matrix<const T> small;
  Matrix<T> large;
  bool mean;

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Pixel pixel) const {
    const Block block(size, large_lines[pixel.line], pixel);
    auto value = at.load(small[pixel.row]);
    if (mean) value = value / static_cast<T>(block.inside.width * block.inside.height);
    for (Index dx = 0; dx < block.inside.width; ++dx) {
      for (Index dy = 0; dy < block.inside.height; ++dy) at.store(large[block.row(dx, dy)], value);
    }
  }
};

/// Makes each block one row, with zeros beyond the line's edges. It runs over the channels of x.
template <class T>
struct GatherBlock {
  Extent size;
  const Line* large_lines;
  Matrix<const T> x;
  Matrix<T> tiles;

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Pixel pixel) const {
    const Block block(size, large_lines[pixel.line], pixel);
    T* out = tiles[pixel.row];
    for (Index dx = 0; dx < size.width; ++dx) {
      const Index rows = dx < block.inside.width ? block.inside.height : 0;
      for (Index dy = 0; dy < size.height; ++dy, out += x.columns)
        at.store(out, dy < rows ? at.load(x[block.row(dx, dy)]) : 0);
    }
  }
};

/// The way back.
template <class T>
struct ScatterBlock {
  Extent size;
  const Line* large_lines;
  Matrix<const T> tiles;
  Matrix<T> x;

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Pixel pixel) const {
    const Block block(size, large_lines[pixel.line], pixel);
    for (Index dx = 0; dx < block.inside.width; ++dx) {
      const T* in = tiles[pixel.row] + dx * size.height * x.columns;
      for (Index dy = 0; dy < block.inside.height; ++dy, in += x.columns)
        at.store(x[block.row(dx, dy)], at.load(in));
    }
  }
};

// The released forms, with the size as a type.

template <class Kernel, class Size>
struct OfSize : Kernel {
  template <class... Fields>
  OfSize(const Fields&... fields) : Kernel{Size::extent, fields...} {}
};

template <class Size, class T>
using PoolMax = OfSize<BlockMax<T>, Size>;
template <class Size, class T>
using PoolMaxBack = OfSize<BlockMaxBack<T>, Size>;
template <class Size, class T>
using GatherTile = OfSize<GatherBlock<T>, Size>;
template <class Size, class T>
using ScatterTile = OfSize<ScatterBlock<T>, Size>;

template <class Size>
struct PoolWindow {
  static constexpr Index width = Size::extent.width;
  static constexpr Index height = Size::extent.height;
  Line line;
  Pixel pixel;

  DUCTUS_KERNEL bool inside(Index dx, Index dy) const {
    return pixel.x * width + dx < line.width && pixel.y * height + dy < line.height;
  }
  DUCTUS_KERNEL Index row(Index dx, Index dy) const {
    return line.row(pixel.x * width + dx, pixel.y * height + dy);
  }
};

}  // namespace ductus::kernels
