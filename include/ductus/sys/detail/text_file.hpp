// Text files as editors and spreadsheets save them: in any encoding, with any line ends, and perhaps gzipped.
#pragma once

#include <charconv>
#include <ductus/sys/detail/encoding.hpp>
#include <ductus/sys/detail/file.hpp>
#include <ductus/sys/detail/gzip.hpp>
#include <vector>

namespace ductus::detail {

/// Joined files may mix UTF-8 and Windows-1252, so each row is judged, with the others as evidence. A row that is
/// neither stays as it is. Returns a warning, unless all are UTF-8.
inline std::string convert_windows_rows(std::vector<std::string>& rows) {
  Index in_utf8 = 0;
  Index western = 0;
  Index foreign = 0;
  for (const std::string& row : rows) {
    if (is_ascii(row)) continue;
    ++(is_utf8(row) ? in_utf8 : from_windows_1252(row) ? western : foreign);
  }
  std::string example;
  // In a Windows file, a rare row such as "CAFÉ»" is valid UTF-8 by chance.
  const bool all = western > 20 * in_utf8;
  for (std::string& row : rows) {
    if (western <= 10 * foreign || is_ascii(row) || (!all && is_utf8(row))) continue;
    if (!all && !is_ascii(without_bad_bytes(row))) continue;  // damaged UTF-8
    std::optional<std::string> text = from_windows_1252(row);
    if (text) row = std::move(*text);
    if (text && example.empty()) example = row;
  }
  if (!example.empty()) return guess_text("Windows-1252", example);
  return western + foreign > 0 ? "it is not UTF-8; name its encoding with --encoding" : "";
}

/// The rows of a file, without their line ends. Whether each is valid UTF-8 is for its reader to find.
inline std::vector<std::string> rows_of(std::string text, const Path& path, const TextEncoding& encoding = {}) {
  const auto warn = [&](const std::string& message) {
    if (encoding.warn && !message.empty()) encoding.warn(concat(path, ": ", message));
  };
  naming(path.string(), [&] {
    if (is_gzip(text)) text = gunzip(text, text_limit);
    const bool declared = has_byte_order_mark(text);
    if (!declared && !encoding.name.empty()) {
      std::string converted = from_encoding(text, encoding.name);
      if (converted != text && !is_ascii(text) && is_utf8(text))
        warn(concat("it looks like UTF-8, but is read as ", encoding.name, ", which --encoding names"));
      text = std::move(converted);
    } else if (const char* wide = wide_encoding(text)) {
      text = wide_to_utf8(std::move(text));
      if (!declared) warn(guess_text(wide, text));
    }
  });
  if (text.find('\0') != std::string::npos) fail(path, ": not a text, or one whose encoding --encoding must name");
  if (text.ends_with('\x1A')) text.pop_back();  // the end mark of DOS
  std::vector<std::string> rows;
  for (std::size_t first = 0; first < text.size();) {
    while (text.compare(first, 3, "\xEF\xBB\xBF") == 0) first += 3;  // joined files have marks in the middle
    const std::size_t end = std::min(text.size(), text.find_first_of("\r\n", first));
    rows.push_back(text.substr(first, end - first));
    first = end + (text.compare(end, 2, "\r\n") == 0 ? 2 : 1);
  }
  warn(convert_windows_rows(rows));
  return rows;
}

inline std::vector<std::string> read_rows(const Path& path, const TextEncoding& encoding = {}) {
  return rows_of(read_file(path, text_limit), path, encoding);
}

inline std::string_view trimmed(std::string_view text) {
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(" \t\r\n")));
  return text.substr(0, text.find_last_not_of(" \t\r\n") + 1);
}

/// What stands between runs of the `separators`.
inline std::vector<std::string_view> fields_of(std::string_view text, std::string_view separators = " \t") {
  std::vector<std::string_view> fields;
  for (std::size_t at = text.find_first_not_of(separators); at != std::string_view::npos;
       at = text.find_first_not_of(separators, at + fields.back().size())) {
    fields.push_back(text.substr(at, text.find_first_of(separators, at) - at));
  }
  return fields;
}

/// With the bytes that `is_special` accepts written as in a URL.
template <class Test>
std::string percent_escaped(std::string_view name, const Test& is_special) {
  constexpr std::string_view digits = "0123456789ABCDEF";
  std::string escaped;
  for (const unsigned char c : name)
    escaped +=
        is_special(c) ? std::string{'%', digits[c / 16], digits[c % 16]} : std::string(1, static_cast<char>(c));
  return escaped;
}

/// From a URL's "a%20b.jpg".
inline std::string percent_unescaped(std::string name) {
  for (std::size_t at = 0; at + 2 < name.size(); ++at) {
    unsigned char byte = 0;
    if (name[at] == '%' && std::from_chars(&name[at + 1], &name[at + 3], byte, 16).ptr == &name[at + 3] &&
        byte != 0)
      name.replace(at, 3, 1, static_cast<char>(byte));
  }
  return name;
}

}  // namespace ductus::detail
