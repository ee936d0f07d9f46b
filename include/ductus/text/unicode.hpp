// The one normal form in which texts are learned and scored.
#pragma once

#include <utf8proc.h>

#include <array>
#include <cstdlib>
#include <ductus/sys/utf8.hpp>
#include <memory>
#include <string>
#include <string_view>

namespace ductus {
namespace detail {

inline utf8proc_category_t category_of(char32_t c) { return utf8proc_category(static_cast<utf8proc_int32_t>(c)); }

inline char32_t small_letter(char32_t c) {
  return static_cast<char32_t>(utf8proc_tolower(static_cast<utf8proc_int32_t>(c)));
}

inline bool is_space(char32_t c) {
  const utf8proc_category_t category = category_of(c);
  return (c >= U'\t' && c <= U'\r') || c == U'\x85' || category == UTF8PROC_CATEGORY_ZS ||
         category == UTF8PROC_CATEGORY_ZL || category == UTF8PROC_CATEGORY_ZP;
}

/// Marks of direction, zero-width spaces and the soft hyphen. The joiners U+200C and U+200D shape letters, and are
/// not among them.
inline bool leaves_no_ink(char32_t c) {
  return std::u32string_view(U"\u00AD\u061C\u200B\u200E\u200F\u2060\uFEFF").find(c) != std::u32string_view::npos ||
         (c >= 0x202A && c <= 0x202E) || (c >= 0x2066 && c <= 0x2069);
}

/// As in "'é' (U+00E9)". What cannot be seen, or would act on a terminal, has only its number.
inline std::string character_name(char32_t c) {
  std::array<char, 16> code{};
  std::snprintf(code.data(), code.size(), "U+%04X", static_cast<unsigned>(c));
  const bool unseen = utf8proc_category_string(static_cast<utf8proc_int32_t>(c))[0] == 'C';
  return unseen ? code.data() : concat("'", encode_utf8({&c, 1}), "' (", code.data(), ")");
}

inline std::string without_inkless(std::string_view text) {
  std::u32string characters = decode_utf8(text);
  // At the end of a line, a soft hyphen shows.
  for (auto c = characters.rbegin(); c != characters.rend() && (is_space(*c) || leaves_no_ink(*c)); ++c) {
    if (*c != U'\u00AD') continue;
    if (c + 1 == characters.rend() || *(c + 1) != U'-') *c = U'-';
    break;
  }
  return std::erase_if(characters, leaves_no_ink) == 0 && text.find("\u00AD") == std::string_view::npos
             ? std::string(text)
             : encode_utf8(characters);
}

}  // namespace detail

/// Drops what leaves no ink, such as marks of direction, composes accents (NFC), turns each run of white space into
/// one space, and trims both ends.
inline std::u32string normalize_text(std::string_view given) {
  const std::string text = detail::without_inkless(given);
  if (text.empty()) return {};
  utf8proc_uint8_t* bytes = nullptr;
  const auto options = static_cast<utf8proc_option_t>(UTF8PROC_STABLE | UTF8PROC_COMPOSE);  // NOLINT(*Range)
  const Index length = utf8proc_map(detail::as_bytes(text), std::ssize(text), &bytes, options);
  const std::unique_ptr<void, void (*)(void*)> owner(bytes, std::free);
  if (length < 0) detail::fail("cannot normalise the text: ", utf8proc_errmsg(length));

  std::u32string normal;
  for (const char32_t c : decode_utf8({reinterpret_cast<const char*>(bytes), static_cast<std::size_t>(length)})) {
    if (!detail::is_space(c)) {
      normal += c;
    } else if (!normal.empty() && normal.back() != U' ') {
      normal += U' ';
    }
  }
  if (normal.ends_with(U' ')) normal.pop_back();
  return normal;
}

namespace detail {

inline std::string normal_utf8(std::string_view text) { return encode_utf8(normalize_text(text)); }

}  // namespace detail

}  // namespace ductus
