// Scores sentences with an n-gram model, and sums up its perplexity and out-of-vocabulary rate.
#pragma once

#include <ductus/lm/ngram_model.hpp>

namespace ductus {

/// The sum of a language model's scores over sentences.
struct Perplexity {
  Index sentences = 0;
  Index tokens = 0;  ///< without the ends of sentences
  Index unknown = 0;
  double log10_p = 0;
  double log10_p_of_unknown = 0;  ///< their part of `log10_p`

  /// Returns the sentence's log10 probability, from `<s>` to `</s>`.
  double add(const NgramModel& model, std::string_view sentence, Unit unit) {
    double total = 0;
    NgramModel::State state = model.start();
    for (const std::string_view text : detail::tokens_of(sentence, unit)) {
      const Token token = model.token(text);
      const Scored<NgramModel::State> next = model.score(state, token);
      total += next.log10_p;
      state = next.state;
      ++tokens;
      if (token == model.unknown()) {
        ++unknown;
        log10_p_of_unknown += next.log10_p;
      }
    }
    total += model.finish(state);
    ++sentences;
    log10_p += total;
    return total;
  }

  /// For each token and each end of a sentence, with unknown tokens scored as `<unk>`.
  double value() const { return per_token(log10_p, tokens + sentences); }
  /// The same, over the known tokens alone.
  double without_unknown() const { return per_token(log10_p - log10_p_of_unknown, tokens + sentences - unknown); }
  /// In per cent.
  double unknown_rate() const {
    return 100 * static_cast<double>(unknown) / static_cast<double>(std::max<Index>(1, tokens));
  }

 private:
  static double per_token(double sum, Index count) {
    return detail::power_of_ten(-sum / static_cast<double>(std::max<Index>(1, count)));
  }
};

}  // namespace ductus
