// Ragged tensors: lines of different sizes stored end to end, with no padding.
//
// A line is stored as [x, y, channel]. A column is therefore contiguous, and a sequence is just an image of
// height 1. A whole batch is one matrix [pixels, channels].
#pragma once

#include <cstdint>
#include <ductus/core/matrix.hpp>
#include <span>

namespace ductus {

/// Where one line lies in a ragged tensor.
struct Line {
  Index width = 0;
  Index height = 1;
  Index first = 0;       ///< the row of its first pixel
  std::uint32_t id = 0;  ///< keys its dropout masks

  /// The rows of a batch's matrix that it takes.
  DUCTUS_KERNEL Index pixels() const { return width * height; }
  /// The row of its pixel (x, y) in that matrix.
  DUCTUS_KERNEL Index row(Index x, Index y) const { return first + x * height + y; }
};

/// One pixel (or frame) of a ragged tensor, as a kernel sees it.
struct Pixel {
  Index line;  ///< its line's place in the batch
  Index x;
  Index y;
  Index row;
};

/// The lines of a ragged tensor.
struct Layout {
  std::span<const Line> lines;         ///< for the host
  const Line* kernel_lines = nullptr;  ///< the same, in the back end's memory

  /// Of all lines together.
  Index pixels() const { return lines.empty() ? 0 : lines.back().first + lines.back().pixels(); }
};

/// A matrix [pixels, channels] that knows its lines.
template <class T>
struct Tensor : Matrix<T> {
  Layout layout;

  Tensor() = default;
  /// Over `values`, with a row for each pixel of the `lines`.
  Tensor(T* values, const Layout& lines, Index channels)
      : Matrix<T>(values, lines.pixels(), channels), layout(lines) {}
  template <class U>
    requires std::same_as<const U, T>
  Tensor(const Tensor<U>& other) : Matrix<T>(other), layout(other.layout) {}
};

}  // namespace ductus
