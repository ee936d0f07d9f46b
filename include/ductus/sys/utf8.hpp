// UTF-8, through utf8proc.
#pragma once

#include <utf8proc.h>

#include <array>
#include <ductus/core/shape.hpp>
#include <string>
#include <string_view>

namespace ductus {
namespace detail {

inline const utf8proc_uint8_t* as_bytes(std::string_view text) {
  return reinterpret_cast<const utf8proc_uint8_t*>(text.data());
}

}  // namespace detail

/// The code points of `text`. It throws an `Error` that names the first byte which is not UTF-8.
inline std::u32string decode_utf8(std::string_view text) {
  std::u32string decoded;
  for (Index at = 0; at < std::ssize(text);) {
    utf8proc_int32_t c = 0;
    const Index length = utf8proc_iterate(detail::as_bytes(text) + at, std::ssize(text) - at, &c);
    if (length < 0) detail::fail("the text is not UTF-8 (byte ", at + 1, "); save it as UTF-8");
    decoded += static_cast<char32_t>(c);
    at += length;
  }
  return decoded;
}

/// `text` in UTF-8. It throws an `Error` for a number that is no Unicode character.
inline std::string encode_utf8(std::u32string_view text) {
  std::string encoded;
  for (const char32_t c : text) {
    if (!utf8proc_codepoint_valid(static_cast<utf8proc_int32_t>(c)))
      detail::fail("the number ", std::uint32_t{c}, " is no Unicode character");
    std::array<utf8proc_uint8_t, 4> bytes{};
    const Index length = utf8proc_encode_char(static_cast<utf8proc_int32_t>(c), bytes.data());
    encoded.append(reinterpret_cast<const char*>(bytes.data()), length);
  }
  return encoded;
}

}  // namespace ductus
