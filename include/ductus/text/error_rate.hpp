// Character and word error rates.
#pragma once

#include <algorithm>
#include <ductus/text/unicode.hpp>
#include <numeric>
#include <utility>
#include <vector>

namespace ductus {

/// The fewest insertions, deletions and substitutions that turn one sequence into the other (Levenshtein).
template <class Sequence>
Index edit_distance(const Sequence& from, const Sequence& to) {
  std::vector<Index> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const auto& item : from) {
    Index diagonal = row[0]++;
    for (std::size_t j = 0; j < to.size(); ++j) {
      const Index best = std::min({row[j] + 1, row[j + 1] + 1, diagonal + (item == to[j] ? 0 : 1)});
      diagonal = std::exchange(row[j + 1], best);
    }
  }
  return row.back();
}

namespace detail {

/// The words of a normalised text.
inline std::vector<std::u32string_view> split_words(std::u32string_view text) {
  std::vector<std::u32string_view> words;
  for (std::size_t first = 0; first < text.size(); first += words.back().size() + 1) {
    words.push_back(text.substr(first, text.find(U' ', first) - first));
  }
  return words;
}

}  // namespace detail

/// Sums edit distances over lines and divides by the summed length of the true texts. Both sides go through
/// `normalize_text`; case and punctuation count, and a word is what stands between spaces.
struct ErrorRates {
  Index lines = 0;
  Index characters = 0;
  Index character_errors = 0;
  Index words = 0;
  Index word_errors = 0;

  /// Counts one line.
  void add(std::string_view truth, std::string_view reading) {
    const std::u32string wanted = normalize_text(truth);
    const std::u32string got = normalize_text(reading);
    const std::vector<std::u32string_view> wanted_words = detail::split_words(wanted);
    ++lines;
    characters += std::ssize(wanted);
    character_errors += edit_distance(wanted, got);
    words += std::ssize(wanted_words);
    word_errors += edit_distance(wanted_words, detail::split_words(got));
  }

  /// The counts of both sets of lines.
  ErrorRates operator+(const ErrorRates& other) const {
    return {lines + other.lines, characters + other.characters, character_errors + other.character_errors,
            words + other.words, word_errors + other.word_errors};
  }

  /// In per cent. If the true texts are all empty, any reading is 100% wrong.
  double cer() const { return rate(character_errors, characters); }
  /// Likewise, of words.
  double wer() const { return rate(word_errors, words); }

 private:
  static double rate(Index errors, Index length) {
    if (length == 0) return errors > 0 ? 100 : 0;
    return 100 * static_cast<double>(errors) / static_cast<double>(length);
  }
};

}  // namespace ductus
