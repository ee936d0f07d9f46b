// Makes a user's replacements in a text.
#pragma once

#include <ductus/text/replacement.hpp>
#include <ductus/text/unicode.hpp>
#include <span>

namespace ductus::detail {

/// `text` is normalised, and so is the result. No `from` is empty.
inline std::string replaced(std::string text, std::span<const Replacement> replacements) {
  for (const auto& [from, to] : replacements) {
    for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size()))
      text.replace(at, from.size(), to);
  }
  return replacements.empty() ? text : normal_utf8(text);
}

}  // namespace ductus::detail
