// Words that a line break cuts in two. Old hands put a hyphen on both halves, and often a double one.
#pragma once

#include <ductus/text/error_rate.hpp>
#include <optional>

namespace ductus::detail {

inline bool is_letter(char32_t c) {
  return category_of(c) >= UTF8PROC_CATEGORY_LU && category_of(c) <= UTF8PROC_CATEGORY_LO;
}
inline bool is_mark(char32_t c) {
  return category_of(c) >= UTF8PROC_CATEGORY_MN && category_of(c) <= UTF8PROC_CATEGORY_ME;
}

inline constexpr std::u32string_view hyphens = U"-=¬\u00AD\u2010\u2E17";

/// The length of the hyphen between the start of `line` and a letter, or 0.
inline std::size_t hyphen_before(std::u32string_view line) {
  const std::size_t size = line.find_first_not_of(hyphens);
  return size <= 2 && is_letter(line[size]) ? size : 0;
}

/// The same between a letter and the end of `line`.
inline std::size_t hyphen_after(std::u32string_view line) {
  const std::size_t last = line.find_last_not_of(hyphens), size = line.size() - 1 - last;
  return last != std::u32string_view::npos && size <= 2 && is_letter(line[last]) ? size : 0;
}

/// Appends `line` to `text` and returns true, if a broken word spans the two. A capital starts a new word, or the
/// second part of a name, so it is left alone.
inline bool mend_break(std::u32string& text, std::u32string_view line) {
  const std::size_t tail = hyphen_after(text), head = hyphen_before(line);
  if (tail == 0 || line.empty() || !is_letter(line[head]) || category_of(line[head]) == UTF8PROC_CATEGORY_LU)
    return false;
  text.replace(text.size() - tail, tail, line.substr(head));
  return true;
}

}  // namespace ductus::detail
