// Text files as editors and spreadsheets save them: UTF-8 or UTF-16, with any line ends.
#pragma once

#include <ductus/io/file.hpp>
#include <ductus/io/gzip.hpp>
#include <ductus/text/unicode.hpp>
#include <vector>

namespace ductus::detail {

inline bool is_utf16(std::string_view bytes) {
  return bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF");
}

/// `bytes` starts with a byte-order mark.
inline std::string utf16_to_utf8(std::string_view bytes) {
  if (bytes.size() % 2 != 0) fail("the UTF-16 text is cut short");
  const std::size_t high = bytes[0] == '\xFE' ? 0 : 1;
  const auto unit = [&](std::size_t at) -> char32_t {
    return 256U * static_cast<unsigned char>(bytes[at + high]) + static_cast<unsigned char>(bytes[at + 1 - high]);
  };
  std::u32string text;
  for (std::size_t at = 2; at < bytes.size(); at += 2) {
    char32_t c = unit(at);
    if (c >> 10U == 0x36 && at + 2 < bytes.size() && unit(at + 2) >> 10U == 0x37) {  // a surrogate pair
      at += 2;
      c = 0x10000 + (c - 0xD800) * 0x400 + (unit(at) - 0xDC00);
    }
    text += c;
  }
  return encode_utf8(text);
}

/// The rows of a file, without their line ends. Whether each is valid UTF-8 is for its reader to find.
inline std::vector<std::string> rows_of(std::string text, const Path& path) {
  naming(path.string(), [&] {
    if (is_gzip(text)) text = gunzip(text);
    if (is_utf16(text)) text = utf16_to_utf8(text);
  });
  if (text.find('\0') != std::string::npos)
    fail(path, ": not a text in UTF-8, or in UTF-16 with a byte-order mark");
  std::vector<std::string> rows;
  for (std::size_t first = 0; first < text.size();) {
    if (text.compare(first, 3, "\xEF\xBB\xBF") == 0) first += 3;  // joined files have marks in the middle
    const std::size_t end = std::min(text.size(), text.find_first_of("\r\n", first));
    rows.push_back(text.substr(first, end - first));
    first = end + (text.compare(end, 2, "\r\n") == 0 ? 2 : 1);
  }
  return rows;
}

inline std::vector<std::string> read_rows(const Path& path) { return rows_of(read_file(path), path); }

}  // namespace ductus::detail
