// Brings texts in other encodings to UTF-8, through iconv.
#pragma once

#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <ductus/sys/utf8.hpp>
#include <memory>
#include <optional>

namespace ductus::detail {

/// Nothing if the bytes are not in that encoding.
inline std::optional<std::string> to_utf8(std::string_view bytes, const std::string& encoding) {
  const iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(converter) == -1) fail("its encoding, '", encoding, "', is not known");
  const std::unique_ptr<void, int (*)(iconv_t)> close(converter, iconv_close);
  std::string text;
  char* in = const_cast<char*>(bytes.data());
  for (std::size_t left = bytes.size(); left > 0;) {
    std::array<char, 4096> chunk{};
    char* out = chunk.data();
    std::size_t room = chunk.size();
    if (iconv(converter, &in, &left, &out, &room) == static_cast<std::size_t>(-1) && errno != E2BIG) return {};
    text.append(chunk.data(), out);
  }
  return text;
}

inline std::string from_encoding(std::string_view bytes, const std::string& encoding) {
  std::optional<std::string> text = to_utf8(bytes, encoding);
  if (!text) fail("it is not in ", encoding, ", which --encoding names");
  return std::move(*text);
}

/// How text files are turned into UTF-8.
struct TextEncoding {
  std::string name{};  ///< as iconv knows it. Without one, they are taken for UTF-8 unless they cannot be.
  Note warn{};         ///< hears of each guess
};

inline bool has_byte_order_mark(std::string_view bytes) {
  using std::string_view_literals::operator""sv;
  return std::ranges::any_of(std::array{"\xEF\xBB\xBF"sv, "\xFF\xFE"sv, "\xFE\xFF"sv, "\0\0\xFE\xFF"sv},
                             [&](std::string_view mark) { return bytes.starts_with(mark); });
}

/// The name of the UTF-16 or UTF-32 that the bytes are in, or null. Without a byte-order mark, UTF-16 shows in the
/// zeros of its Latin letters, digits and spaces, which all stand on one side.
inline const char* wide_encoding(std::string_view bytes) {
  using std::string_view_literals::operator""sv;
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  std::array<std::size_t, 2> zeros{};
  const std::size_t size = std::min<std::size_t>(bytes.size(), 4096);
  for (std::size_t i = 0; i < size; ++i) zeros[i % 2] += bytes[i] == '\0';
  if (bytes.size() % 2 != 0 || 8 * (zeros[0] + zeros[1]) <= size) return nullptr;
  if (zeros[1] > 16 * zeros[0]) return "UTF-16LE";
  return zeros[0] > 16 * zeros[1] ? "UTF-16BE" : nullptr;
}

/// Leaves other bytes as they are.
inline std::string wide_to_utf8(std::string bytes) {
  const char* encoding = wide_encoding(bytes);
  if (encoding == nullptr) return bytes;
  std::optional<std::string> text = to_utf8(bytes, encoding);
  if (!text) fail("its ", encoding, " is damaged or cut short");
  return std::move(*text);
}

inline bool is_ascii(std::string_view bytes) {
  return std::all_of(bytes.begin(), bytes.end(), [](char c) { return static_cast<unsigned char>(c) < 128; });
}

/// With `stand_in` for each byte that is not UTF-8. A file's name need not be, but JSON and XML must.
inline std::string valid_utf8(std::string_view bytes, std::string_view stand_in = "\uFFFD") {
  std::string text;
  while (!bytes.empty()) {
    utf8proc_int32_t c = 0;
    const Index length = utf8proc_iterate(as_bytes(bytes), std::ssize(bytes), &c);
    text += length > 0 ? bytes.substr(0, length) : stand_in;
    bytes.remove_prefix(std::max<Index>(length, 1));
  }
  return text;
}

inline bool is_utf8(std::string_view bytes) {
  for (Index length = 0; !bytes.empty(); bytes.remove_prefix(length)) {
    utf8proc_int32_t c = 0;
    length = utf8proc_iterate(as_bytes(bytes), std::ssize(bytes), &c);
    if (length <= 0) return false;
  }
  return true;
}

inline std::string without_bad_bytes(std::string_view bytes) { return valid_utf8(bytes, ""); }

/// Nothing if that would be no western text. The code pages of Greek, Cyrillic, Hebrew and Arabic give whole words
/// of accented letters, and Mac Roman and DOS put their letters where Windows has signs.
inline std::optional<std::string> from_windows_1252(std::string_view bytes) {
  using std::string_view_literals::operator""sv;
  const auto is_small = [&](std::size_t at) { return at < bytes.size() && bytes[at] >= 'a' && bytes[at] <= 'z'; };
  int run = 0;
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    run = static_cast<unsigned char>(bytes[i]) >= 0xC0 ? run + 1 : 0;
    const bool never_in_a_word = "\x82\x83\x87\x88\x89\x8A\x8E"sv.find(bytes[i]) != std::string_view::npos;
    if (run > 3 || (never_in_a_word && i > 0 && is_small(i - 1))) return {};
  }
  return to_utf8(bytes, "WINDOWS-1252");
}

/// For a warning: the encoding that was guessed, with the first words of `text` that show whether it is right.
inline std::string guess_text(std::string_view encoding, std::string_view text) {
  constexpr std::string_view separators = " \t\r\n<>\",;";
  constexpr std::size_t enough = 48;  // bytes
  std::string words;
  for (std::size_t at = 0, end = 0; at < text.size() && words.size() < enough; at = end + 1) {
    end = std::min(text.size(), text.find_first_of(separators, at));
    const std::string_view word = text.substr(at, std::min(enough, end - at));
    if (!is_ascii(word)) words += concat(words.empty() ? ", which gives '" : "', '", without_bad_bytes(word));
  }
  return concat("it is not UTF-8, and is read as ", encoding, words, words.empty() ? "" : "'",
                "; if that is wrong, name its encoding with --encoding");
}

}  // namespace ductus::detail
