// A vocabulary that knows the halves of broken words (Bluche et al. 2014).
#pragma once

#include <ductus/lm/build.hpp>
#include <ductus/text/unicode.hpp>
#include <map>
#include <set>

namespace ductus {

/// For a word, the numbers of characters after which it may be broken.
using WordBreaks = std::function<std::vector<Index>(std::u32string_view word)>;

/// Which words `halves_of_words` breaks, and what marks a break.
struct HyphenationOptions {
  Index above = 10;  ///< only words seen more often are broken
  std::vector<std::string> symbols{"-"};
};

/// For `NgramOptions::unigrams`: each beginning with each symbol after it, and each ending with one before it, or
/// with none.
inline std::vector<std::string> halves_of_words(std::span<const Corpus> corpora, const WordBreaks& breaks,
                                                const HyphenationOptions& options = {}) {
  std::map<std::string_view, Index> counts;
  for (const Corpus& corpus : corpora) {
    for (const std::string& sentence : corpus.sentences) {
      for (const std::string_view word : detail::tokens_of(sentence, Unit::word)) ++counts[word];
    }
  }
  std::set<std::string> halves;
  for (const auto& [text, count] : counts) {
    if (count <= options.above) continue;
    const std::u32string word = decode_utf8(text);
    for (const Index at : breaks(word)) {
      if (at < 1 || at >= std::ssize(word)) detail::fail("'", text, "' cannot be broken after ", at, " characters");
      const std::string beginning = encode_utf8(word.substr(0, at)), ending = encode_utf8(word.substr(at));
      halves.insert(ending);
      for (const std::string& symbol : options.symbols) halves.insert({beginning + symbol, symbol + ending});
    }
  }
  return {halves.begin(), halves.end()};
}

}  // namespace ductus
