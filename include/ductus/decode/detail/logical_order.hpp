// Puts what a search found along a line into logical order.
#pragma once

#include <ductus/decode/transcription.hpp>
#include <ductus/text/bidi.hpp>

namespace ductus::detail {

/// The normalised text that `labels` in scan order stand for.
inline std::string logical_text(std::span<const int> labels, const Alphabet& alphabet, TextDirection base) {
  std::u32string text;
  for (const int label : labels) {
    const char32_t c = alphabet.character(label);
    if (c != U' ' || !(text.empty() || text.ends_with(U' '))) text += c;
  }
  if (text.ends_with(U' ')) text.pop_back();
  return normal_utf8(encode_utf8(logical_order(text, base)));
}

/// Words are formed anew, since a mark at the end of a run belongs to the word at the run's other end.
inline void put_in_logical_order(Transcription& line, TextDirection base) {
  if (line.words.empty() || !needs_reordering(decode_utf8(line.text), base)) return;
  std::u32string scanned;
  std::vector<const Character*> characters;
  for (const Word& word : line.words) {
    if (!scanned.empty()) scanned += U' ';
    characters.resize(scanned.size());
    for (const Character& character : word.characters) {
      scanned += decode_utf8(character.text);
      characters.push_back(&character);
    }
  }
  const Reordering logical = reorder(scanned, base);
  std::vector<Word> words;
  for (std::size_t i = 0; i < scanned.size(); ++i) {
    const Character* character = characters[logical.from[i]];
    if (character == nullptr) continue;
    if (i == 0 || logical.text[i - 1] == U' ') words.push_back({"", 1, character->box});
    Word& word = words.back();
    word.characters.push_back({encode_utf8({&logical.text[i], 1}), character->confidence, character->box});
    word.text += word.characters.back().text;
    word.confidence *= character->confidence;
    word.box = box_around(word.box, character->box);
  }
  line.words = std::move(words);
  sum_up_words(line);
}

}  // namespace ductus::detail
