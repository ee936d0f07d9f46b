// A line's ink without its paper, for the cache: a byte whose bits say which of eight pixels are not zero, and then
// those.
//
// Even zlib's fastest coding takes longer for a line than reading it does.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <ductus/core/error.hpp>
#include <span>
#include <vector>

namespace ductus::detail {

inline std::vector<std::uint8_t> pack_ink(std::span<const std::uint8_t> ink) {
  std::vector<std::uint8_t> packed(ink.size() + ink.size() / 8 + 2);
  std::uint8_t* out = packed.data();
  for (std::size_t first = 0; first < ink.size(); first += 8) {
    std::uint8_t* const flags = out++;
    unsigned inked = 0;
    for (std::size_t i = 0; i < std::min<std::size_t>(8, ink.size() - first); ++i) {
      const unsigned level = ink[first + i];
      *out = static_cast<std::uint8_t>(level);
      out += level != 0 ? 1 : 0;
      inked |= (level != 0 ? 1U : 0U) << i;
    }
    *flags = static_cast<std::uint8_t>(inked);
  }
  packed.resize(out - packed.data());
  return packed;
}

/// Fills `ink`, which has the size that was packed.
inline void unpack_ink(std::span<const std::uint8_t> packed, std::span<std::uint8_t> ink) {
  std::ranges::fill(ink, 0);
  std::size_t next = 0;
  for (std::size_t first = 0; first < ink.size(); first += 8) {
    unsigned inked = next < packed.size() ? packed[next++] : ~0U;
    if (next + std::popcount(inked) > packed.size() || first + std::bit_width(inked) > ink.size())
      fail("the cache of lines is damaged");
    for (; inked != 0; inked &= inked - 1) ink[first + std::countr_zero(inked)] = packed[next++];
  }
}

}  // namespace ductus::detail
