// The sizes of what flows between layers.
#pragma once

#include <cstddef>
#include <cstdint>
#include <ductus/core/error.hpp>
#include <string>

namespace ductus {

/// The signed type of all sizes and places.
using Index = std::ptrdiff_t;

/// What a line is at some depth of a network. It is known at compile time, so misfits do not compile.
enum class Form : std::uint8_t {
  any,       ///< In a layer's `takes`: either form. In its `gives`: the form that came in.
  image,     ///< [width, height, channels]
  sequence,  ///< [frames, channels]: an image of height 1
};

/// What all lines have in common at some depth of a network.
struct Shape {
  Index height = 1;  ///< 0 when it differs from line to line
  Index channels = 1;
  bool operator==(const Shape&) const = default;
};

/// The size of one line, or of a window on it, in pixels.
struct Extent {
  Index width = 0;
  Index height = 1;
  bool operator==(const Extent&) const = default;
};

/// A window's size as a type: `Window<2, 4>` is 2 wide and 4 high.
template <int Width, int Height>
struct Window {
  static_assert(Width > 0 && Height > 0, "A Window must be at least one pixel wide and high.");
  static constexpr Extent extent{Width, Height};
  static std::string name() { return detail::concat("Window<", Width, ",", Height, ">"); }
};

namespace detail {

constexpr Index ceil_div(Index value, Index divisor) { return (value + divisor - 1) / divisor; }
constexpr Index round_up(Index value, Index step) { return ceil_div(value, step) * step; }

/// How many steps of `stride` cover `extent`. A last, partial step counts, so no line shrinks to nothing.
constexpr Extent cover(Extent extent, Extent stride) {
  return {ceil_div(extent.width, stride.width), ceil_div(extent.height, stride.height)};
}

}  // namespace detail
}  // namespace ductus
