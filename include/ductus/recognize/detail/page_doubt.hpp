// Warns of a page that the model cannot read, since its text would otherwise look like a result.
#pragma once

#include <ductus/core/error.hpp>
#include <ductus/decode/transcription.hpp>

namespace ductus::detail {

/// Gathers the confidences of one page's words.
class PageDoubt {
 public:
  void add(std::span<const Word> words) {
    for (const Word& word : words) sum_ += word.confidence;
    words_ += std::ssize(words);
  }

  /// Ends the page, which `name` names.
  void finish(std::string_view name, const Note& warn) {
    if (words_ >= fewest_words && sum_ < least_confidence * static_cast<double>(words_)) {
      warn(concat(
          name, ": the model cannot read this page well, and expects only ",
          std::lround(100 * sum_ / static_cast<double>(words_)),
          "% of its words to be right; transcribe a few such pages, and fine-tune with 'ductus train --from'"));
    }
    *this = {};
  }

 private:
  static constexpr Index fewest_words = 20;         ///< fewer may be a stamp or a flourish on an empty page
  static constexpr double least_confidence = 0.55;  ///< docs/model-card.md has the pages on each side of it

  double sum_ = 0;
  Index words_ = 0;
};

}  // namespace ductus::detail
