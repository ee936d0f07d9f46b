// The tokens of Bluche et al. 2014, which keep a vocabulary small, and the way back to text.
#pragma once

#include <ductus/text/detail/broken_words.hpp>

namespace ductus {

/// `exact` adds `<join>` or `<space>` wherever `detokenize` would otherwise space two tokens wrongly.
enum class Spacing : std::uint8_t { lost, exact };

namespace detail {

inline constexpr std::u32string_view join_mark = U"<join>", space_mark = U"<space>";

inline bool is_one(std::u32string_view token, std::initializer_list<utf8proc_category_t> kinds) {
  return std::ranges::find(kinds, category_of(token[0])) != kinds.end() &&
         std::ranges::all_of(token.substr(1), is_mark);
}

/// Whether English spelling has no space between the two tokens.
inline bool usually_joined(std::u32string_view left, std::u32string_view right) {
  const auto among = [](std::u32string_view token, std::u32string_view set) {
    return token.size() == 1 && set.find(token[0]) != std::u32string_view::npos;
  };
  const auto both = [&](utf8proc_category_t kind) { return is_one(left, {kind}) && is_one(right, {kind}); };
  return both(UTF8PROC_CATEGORY_ND) || both(UTF8PROC_CATEGORY_LU) || among(left, U"'’-/") ||
         among(right, U"'’-/.,;:!?%") || is_one(right, {UTF8PROC_CATEGORY_PE, UTF8PROC_CATEGORY_PF}) ||
         is_one(left, {UTF8PROC_CATEGORY_PS, UTF8PROC_CATEGORY_PI, UTF8PROC_CATEGORY_SC});
}

/// The length of the token at `at` in `word`. A combining mark stays with its character.
inline std::size_t token_size(std::u32string_view word, std::size_t at) {
  std::size_t first = at;
  std::size_t end = at + 1;
  if (is_letter(word[at])) {
    while (first > 0 && (is_letter(word[first - 1]) || is_mark(word[first - 1]))) --first;
    while (end < word.size() && (is_letter(word[end]) || is_mark(word[end]))) ++end;
    const auto capital = [](char32_t c) { return is_mark(c) || category_of(c) == UTF8PROC_CATEGORY_LU; };
    if (!std::ranges::all_of(word.substr(first, end - first), capital)) return end - at;
  }
  for (end = at + 1; end < word.size() && is_mark(word[end]);) ++end;
  return end - at;
}

}  // namespace detail

/// Puts spaces around each punctuation mark, symbol and digit, and between the letters of a word in capitals. The
/// halves of a broken word, at the ends of `text`, keep their hyphens.
inline std::string tokenize(std::string_view text, Spacing spacing = Spacing::lost) {
  const std::u32string normal = normalize_text(text);
  const std::u32string_view line = normal;
  const std::size_t head = detail::hyphen_before(line), tail = line.size() - detail::hyphen_after(line);
  std::u32string tokens;
  std::u32string_view last;
  for (std::size_t at = 0; at < line.size(); at += last.size()) {
    const bool spaced = line[at] == U' ';
    at += spaced ? 1 : 0;
    const std::size_t from = std::max(at, head), end = from + detail::token_size(line, from);
    const std::u32string_view token = line.substr(at, (end == tail ? line.size() : end) - at);
    if (!last.empty()) tokens += U' ';
    if (!last.empty() && spacing == Spacing::exact && spaced == detail::usually_joined(last, token))
      tokens.append(spaced ? detail::space_mark : detail::join_mark) += U' ';
    tokens += last = token;
  }
  return encode_utf8(tokens);
}

/// The inverse. Without the marks of `Spacing::exact`, it spaces the tokens as English does.
inline std::string detokenize(std::string_view tokens) {
  const std::u32string line = normalize_text(tokens);
  std::u32string text;
  std::u32string_view last;
  std::u32string_view mark;
  for (const std::u32string_view token : detail::split_words(line)) {
    if (token == detail::join_mark || token == detail::space_mark) {
      mark = token;
      continue;
    }
    if (!last.empty() && (mark.empty() ? !detail::usually_joined(last, token) : mark == detail::space_mark))
      text += U' ';
    text += last = token;
    mark = {};
  }
  return encode_utf8(text);
}

}  // namespace ductus
