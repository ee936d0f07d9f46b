// Random sentences with the skewed statistics of real ones, and ways to ask a model about them.
#pragma once

#include <ductus/lm/build.hpp>
#include <ductus/lm/perplexity.hpp>

#include "support/support.hpp"

namespace support {

/// Words of the first `letters` letters.
inline Corpus random_corpus(std::uint64_t seed, Index sentences, Index letters = 5) {
  Random random({seed});
  Corpus corpus;
  while (std::ssize(corpus.sentences) < sentences) {
    std::string sentence;
    for (Index words = 1 + random.below(6); words > 0; --words) {
      do {
        sentence += static_cast<char>('a' + random.below(1 + random.below(letters)));
      } while (random.chance(0.5F));
      if (words > 1) sentence += ' ';
    }
    corpus.sentences.push_back(sentence);
  }
  return corpus;
}

/// log10 p of each word of `words`, from `state`.
inline std::vector<double> word_scores(const NgramModel& model, NgramModel::State state, std::string_view words) {
  std::vector<double> scores;
  for (const std::string_view word : detail::tokens_of(words, Unit::word)) {
    const auto next = model.score(state, model.token(word));
    scores.push_back(next.log10_p);
    state = next.state;
  }
  return scores;
}

/// p of the last word after the others.
inline double last_p(const NgramModel& model, std::string_view words) {
  return std::pow(10, word_scores(model, NgramModel::no_context, words).back());
}

inline double sentence_score(const NgramModel& model, std::string_view sentence, Unit unit = Unit::word) {
  return Perplexity().add(model, sentence, unit);
}

}  // namespace support
