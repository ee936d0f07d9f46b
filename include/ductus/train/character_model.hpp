// The character model that `train` and `tune` store with a network.
#pragma once

#include <ductus/decode/lexicon.hpp>
#include <ductus/io/corpus.hpp>
#include <ductus/lm/build.hpp>
#include <ductus/text/bidi.hpp>
#include <ductus/text/error_rate.hpp>

namespace ductus::detail {

/// The sentences of all `inputs`. `note` hears how many of their words the alphabet cannot spell.
inline std::vector<std::string> read_extra_text(const std::vector<Path>& inputs, const Alphabet& alphabet,
                                                const Complaint& complain, const Note& note) {
  std::vector<std::string> all;
  for (const Path& input : inputs) {
    const std::vector<std::string> sentences = read_sentences(input, complain);
    if (sentences.empty()) fail(input, ": it has no text");
    Unspellable unspellable;
    Index words = 0;
    for (const std::string& sentence : sentences) {
      for (const std::u32string text = decode_utf8(sentence); const std::u32string_view word : split_words(text)) {
        ++words;
        if (!std::all_of(word.begin(), word.end(), [&](char32_t c) { return alphabet.contains(c); }))
          unspellable.add(encode_utf8(word));
      }
    }
    unspellable.report(note, words, concat("words of ", input));
    all.insert(all.end(), sentences.begin(), sentences.end());
  }
  return all;
}

inline Index bytes_of(const std::vector<std::string>& sentences) {
  Index bytes = 0;
  for (const std::string& sentence : sentences) bytes += std::ssize(sentence);
  return bytes;
}

/// Mixes a model of the lines' `own` texts, one of `extra` text, and an `earlier` one; any may be absent. Each
/// counts by the root of its size, and the lines' own twice, since they alone are surely of the right kind.
inline NgramModel character_model(const std::vector<std::string>& own, const std::vector<std::string>& extra,
                                  const std::optional<NgramModel>& earlier, TextDirection direction) {
  std::vector<WeightedModel> parts;
  for (const std::vector<std::string>* sentences : {&own, &extra}) {
    const Index bytes = bytes_of(*sentences);
    if (bytes == 0) continue;
    // Long n-grams that occur once are most of a large model's size, and little of its use.
    NgramOptions options{.unit = Unit::character, .order = 7, .prune = {0, 0, 0, 0, 0, 1}};
    if (bytes > 400'000) options.prune = {0, 0, 0, 1, 1, 1 + bytes / 700'000};
    Corpus corpus{*sentences};
    for (std::string& sentence : corpus.sentences)
      sentence = encode_utf8(scan_order(decode_utf8(sentence), direction));
    parts.push_back({build_ngram_model(corpus, options), (sentences == &own ? 2 : 1) * std::sqrt(bytes)});
  }
  if (earlier) parts.push_back({*earlier, std::sqrt(earlier->gram_count())});
  return parts.size() == 1 ? parts[0].model : mix_ngram_models(parts);
}

}  // namespace ductus::detail
