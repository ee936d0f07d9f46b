// Text files as editors and spreadsheets save them: UTF-8, UTF-16 or Windows-1252, with any line ends.
#pragma once

#include <ductus/io/encoding.hpp>
#include <ductus/io/file.hpp>
#include <ductus/io/gzip.hpp>
#include <vector>

namespace ductus::detail {

/// Joined files may mix UTF-8 and Windows-1252, so each row is judged, with the others as evidence. A row that is
/// neither stays as it is.
inline void convert_windows_rows(std::vector<std::string>& rows) {
  Index in_utf8 = 0, western = 0, foreign = 0;
  for (const std::string& row : rows) {
    if (is_ascii(row)) continue;
    ++(is_utf8(row) ? in_utf8 : from_windows_1252(row) ? western : foreign);
  }
  if (western <= 10 * foreign) return;
  // In a Windows file, a rare row such as "CAFÉ»" is valid UTF-8 by chance.
  const bool all = western > 20 * in_utf8;
  for (std::string& row : rows) {
    if (is_ascii(row) || (!all && is_utf8(row))) continue;
    if (!all && !is_ascii(without_bad_bytes(row))) continue;  // damaged UTF-8
    if (std::optional<std::string> text = from_windows_1252(row)) row = std::move(*text);
  }
}

/// The rows of a file, without their line ends. Whether each is valid UTF-8 is for its reader to find.
inline std::vector<std::string> rows_of(std::string text, const Path& path) {
  naming(path.string(), [&] { text = narrowed(is_gzip(text) ? gunzip(text, text_limit) : std::move(text)); });
  if (text.find('\0') != std::string::npos) fail(path, ": not a text in UTF-8, UTF-16 or Windows-1252");
  if (text.ends_with('\x1A')) text.pop_back();  // the end mark of DOS
  std::vector<std::string> rows;
  for (std::size_t first = 0; first < text.size();) {
    while (text.compare(first, 3, "\xEF\xBB\xBF") == 0) first += 3;  // joined files have marks in the middle
    const std::size_t end = std::min(text.size(), text.find_first_of("\r\n", first));
    rows.push_back(text.substr(first, end - first));
    first = end + (text.compare(end, 2, "\r\n") == 0 ? 2 : 1);
  }
  convert_windows_rows(rows);
  return rows;
}

inline std::vector<std::string> read_rows(const Path& path) { return rows_of(read_file(path, text_limit), path); }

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

}  // namespace ductus::detail
