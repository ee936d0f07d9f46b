// CRC-32, through zlib, by which our files show that they are as we wrote them.
#pragma once

#include <zlib.h>

#include <array>
#include <cstdint>
#include <cstdio>
#include <ductus/core/error.hpp>

namespace ductus::detail {

/// `before` is the checksum of what comes before the bytes.
inline std::uint32_t checksum_of(std::string_view bytes, std::uint32_t before = 0) {
  if (bytes.empty()) return before;  // zlib starts afresh for a null pointer
  return static_cast<std::uint32_t>(crc32_z(before, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size()));
}

inline std::string checksum_text(std::uint32_t checksum) {
  std::array<char, 9> digits{};
  std::snprintf(digits.data(), digits.size(), "%08x", checksum);
  return digits.data();
}

inline constexpr const char* checksum_differs = "the file is damaged: its content does not match its checksum";

}  // namespace ductus::detail
