// The direction in which a line of text runs.
#pragma once

#include <array>
#include <cstdint>

namespace ductus {

/// From left to right, or from right to left.
enum class TextDirection : std::uint8_t { ltr, rtl };

namespace detail {

inline constexpr std::array direction_names{"ltr", "rtl"};

inline const char* name_of(TextDirection direction) { return direction_names[static_cast<std::size_t>(direction)]; }

}  // namespace detail
}  // namespace ductus
