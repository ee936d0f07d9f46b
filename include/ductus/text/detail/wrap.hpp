// Breaks a text into lines.
#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

namespace ductus::detail {

/// Breaks a normalised text between words into pieces of at most `width` characters, and within a longer word.
inline std::vector<std::u32string> wrap(std::u32string_view text, std::size_t width) {
  std::vector<std::u32string> pieces;
  while (!text.empty()) {
    const std::size_t end = text.size() <= width ? text.size() : std::min(width, text.rfind(U' ', width));
    pieces.emplace_back(text.substr(0, end));
    text.remove_prefix(end);
    if (text.starts_with(U' ')) text.remove_prefix(1);
  }
  return pieces;
}

}  // namespace ductus::detail
