// Joins the outputs of branches, one at a time. A branch may be larger than the join, and is then cut at its right
// and its bottom.
#pragma once

#include <ductus/core/layout.hpp>
#include <ductus/kernels/math.hpp>

namespace ductus::kernels {

enum class Merge : std::uint8_t { replace, add, multiply };

/// For `for_each_pixel` of the join: y = scale (part), scale (y + part) or scale (y part).
template <class T>
struct MergeBranch {
  const Line* part_lines;
  Matrix<const T> part;
  Matrix<const T> so_far;
  Matrix<T> y;
  Merge merge;
  T scale;

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Pixel pixel) const {
    auto value = at.load(part[part_lines[pixel.line].row(pixel.x, pixel.y)]);
    if (merge == Merge::add) value = value + at.load(so_far[pixel.row]);
    if (merge == Merge::multiply) value = value * at.load(so_far[pixel.row]);
    at.store(y[pixel.row], scale * value);
  }
};

/// For `for_each_pixel` of a branch: dx = scale dy, and 0 where the branch was cut.
template <class T>
struct SpreadToBranch {
  const Line* join_lines;
  Matrix<const T> dy;
  Matrix<T> dx;
  T scale;

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Pixel pixel) const {
    const Line& line = join_lines[pixel.line];
    const bool inside = pixel.x < line.width && pixel.y < line.height;
    at.store(dx[pixel.row], inside ? scale * at.load(dy[line.row(pixel.x, pixel.y)]) : 0);
  }
};

/// For `for_each`: sum = a + b.
template <class T>
struct Add {
  const T* a;
  const T* b;
  T* sum;

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at) const {
    at.store(sum, at.load(a) + at.load(b));
  }
};

}  // namespace ductus::kernels
