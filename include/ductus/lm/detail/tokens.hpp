// Cuts a sentence into the tokens of an n-gram model.
#pragma once

#include <algorithm>
#include <ductus/lm/language_model.hpp>
#include <vector>

namespace ductus::detail {

inline constexpr std::string_view start_token = "<s>", end_token = "</s>", unknown_token = "<unk>";
/// ARPA files part their tokens by spaces, so a character model needs another name for one.
inline constexpr std::string_view space_token = "<space>";

/// The bytes of the character that starts `text`.
inline std::size_t character_size(std::string_view text) {
  std::size_t size = 1;
  while (size < text.size() && (static_cast<unsigned char>(text[size]) & 0xC0U) == 0x80) ++size;
  return size;
}

/// `sentence` is as `normalize_text` leaves it. Marks for its start and end, which some corpora have, are dropped.
inline std::vector<std::string_view> tokens_of(std::string_view sentence, Unit unit) {
  std::vector<std::string_view> tokens;
  while (!sentence.empty()) {
    const std::string_view token =
        sentence.substr(0, unit == Unit::word ? sentence.find(' ') : character_size(sentence));
    sentence.remove_prefix(std::min(sentence.size(), token.size() + (unit == Unit::word ? 1 : 0)));
    if (!token.empty() && token != start_token && token != end_token) tokens.push_back(token);
  }
  return tokens;
}

}  // namespace ductus::detail
