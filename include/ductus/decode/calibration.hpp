// Word confidences as probabilities: a logistic regression that is fitted on lines with known texts,
//
//   logit P(the word is right) = w · (1, ln p, -ln(1 - p), ln n, the mean of logit p over the line)
//
// where p is the network's confidence in the word, and n counts its characters. The network is as sure of a
// misreading that is no word as of a word. So after a prefix search, a second regression also takes the language
// model's log-probability a character, of the word and of the line, and the mean confidence of the line's
// characters.
//
// Its few equations are solved without Eigen, whose solvers would add many seconds to every reader's compile time.
#pragma once

#include <array>
#include <ductus/decode/transcription.hpp>
#include <ductus/text/detail/differences.hpp>
#include <ductus/text/error_rate.hpp>
#include <map>
#include <optional>

namespace ductus {
namespace detail {

/// For each word of `reading`, whether the cheapest way of editing `truth` into it leaves that word alone.
inline std::vector<bool> right_words(std::string_view truth, const Transcription& reading) {
  std::map<std::u32string, char32_t> numbers;
  const auto number = [&](std::u32string_view word) {
    return numbers.emplace(word, static_cast<char32_t>(numbers.size())).first->second;
  };
  std::u32string wanted;
  std::u32string got;
  for (const std::u32string text = normalize_text(truth); const std::u32string_view word : split_words(text))
    wanted += number(word);
  for (const Word& word : reading.words) got += number(decode_utf8(word.text));
  std::vector<bool> right;
  for (const Stretch& stretch : differences(wanted, got))
    right.insert(right.end(), stretch.reading.size(), !stretch.differs());
  return right;
}

template <std::size_t N>
double logistic(const std::array<double, N>& features, const std::array<double, N>& weights) {
  return 1 / (1 + std::exp(-std::inner_product(features.begin(), features.end(), weights.begin(), 0.0)));
}

/// Gauss-Jordan, which needs no pivots since the matrix is positive definite.
template <std::size_t N>
std::array<double, N> solve(std::array<std::array<double, N>, N> matrix, std::array<double, N> values) {
  for (std::size_t i = 0; i < N; ++i) {
    for (std::size_t row = 0; row < N; ++row) {
      const double factor = row == i ? 0 : matrix[row][i] / matrix[i][i];
      for (std::size_t j = 0; j < N; ++j) matrix[row][j] -= factor * matrix[i][j];
      values[row] -= factor * values[i];
    }
  }
  for (std::size_t i = 0; i < N; ++i) values[i] /= matrix[i][i];
  return values;
}

/// By Newton's method, under a normal prior around `usual`.
template <std::size_t N>
std::array<double, N> fit_logistic(const std::vector<std::array<double, N>>& samples,
                                   const std::vector<bool>& right, const std::array<double, N>& usual) {
  constexpr double prior = 2;
  // From zeros, where the curvature is greatest, the steps fall short and do not overshoot.
  std::array<double, N> weights{};
  for (int round = 0; round < 15; ++round) {
    std::array<std::array<double, N>, N> curvature{};
    std::array<double, N> slope{};
    for (std::size_t i = 0; i < N; ++i) {
      curvature[i][i] = prior;
      slope[i] = prior * (usual[i] - weights[i]);
    }
    for (std::size_t k = 0; k < samples.size(); ++k) {
      const double p = logistic(samples[k], weights);
      for (std::size_t i = 0; i < N; ++i) {
        slope[i] += ((right[k] ? 1 : 0) - p) * samples[k][i];
        for (std::size_t j = 0; j < N; ++j) curvature[i][j] += p * (1 - p) * samples[k][i] * samples[k][j];
      }
    }
    std::ranges::transform(weights, solve(curvature, slope), weights.begin(), std::plus());
  }
  return weights;
}

}  // namespace detail

/// Turns the network's confidence in each word into the probability that the word is right.
class Calibration {
 public:
  using Vector = std::array<double, 5>;
  using LongVector = std::array<double, 8>;
  static constexpr Vector neutral{0, 1, 1, 0, 0};  ///< leaves p as it is

  Vector weights = neutral;
  std::optional<LongVector>
      language_weights{};  ///< in their place, if the search tells `SearchResult::word_scores`

  /// `readings` have the network's own confidences. The fewer their words, the nearer it stays to `neutral`.
  /// `word_scores` are none, or those of each reading.
  static Calibration fit(std::span<const std::string> truths, std::span<const Transcription> readings,
                         std::span<const std::vector<float>> word_scores = {}) {
    if (truths.size() != readings.size()) detail::fail("a calibration needs one true text for each reading");
    std::vector<Vector> words;
    std::vector<LongVector> scored_words;
    std::vector<bool> right;
    std::vector<bool> scored_right;
    for (std::size_t i = 0; i < readings.size(); ++i) {
      const std::vector<bool> own = detail::right_words(truths[i], readings[i]);
      std::ranges::copy(features_of(readings[i]), std::back_inserter(words));
      std::ranges::copy(own, std::back_inserter(right));
      if (i >= word_scores.size() || word_scores[i].size() != own.size()) continue;
      std::ranges::copy(features_of(readings[i], word_scores[i]), std::back_inserter(scored_words));
      std::ranges::copy(own, std::back_inserter(scored_right));
    }
    Calibration fitted{detail::fit_logistic(words, right, neutral)};
    LongVector usual{};
    std::ranges::copy(neutral, usual.begin());
    if (!scored_words.empty()) fitted.language_weights = detail::fit_logistic(scored_words, scored_right, usual);
    return fitted;
  }

  /// Corrects the confidences of the line's words, and its own.
  void apply(Transcription& line, std::span<const float> word_scores = {}) const {
    if (language_weights && word_scores.size() == line.words.size()) {
      set_confidences(line, features_of(line, word_scores), *language_weights);
    } else if (weights != neutral) {
      set_confidences(line, features_of(line), weights);
    }
  }

 private:
  static std::vector<Vector> features_of(const Transcription& line) {
    std::vector<Vector> words;
    words.reserve(line.words.size());
    double mean = 0;
    for (const Word& word : line.words) {
      const double p = std::clamp(double{word.confidence}, 1e-4, 1 - 1e-4);
      words.push_back(
          {1, std::log(p), -std::log1p(-p), std::log(std::max<std::size_t>(1, word.characters.size()))});
      mean += std::log(p / (1 - p)) / static_cast<double>(line.words.size());
    }
    for (Vector& word : words) word.back() = mean;
    return words;
  }

  static std::vector<LongVector> features_of(const Transcription& line, std::span<const float> word_scores) {
    constexpr double lowest = -6;  // a character; one that the model lacks may score anything
    double characters = 0;
    double confidence = 0;
    for (const Word& word : line.words) {
      characters += static_cast<double>(word.characters.size());
      for (const Character& character : word.characters) confidence += character.confidence;
    }
    const double sum = std::accumulate(word_scores.begin(), word_scores.end(), 0.0);
    const double of_line = std::max(lowest, sum / (characters + static_cast<double>(line.words.size())));
    std::vector<LongVector> words;
    for (const Vector& own : features_of(line)) {
      const std::size_t i = words.size();
      const double of_word =
          std::max(lowest, word_scores[i] / (1.0 + static_cast<double>(line.words[i].characters.size())));
      words.push_back(
          {own[0], own[1], own[2], own[3], own[4], of_word, of_line, confidence / std::max(1.0, characters) - 1});
    }
    return words;
  }

  template <class Features>
  static void set_confidences(Transcription& line, const std::vector<Features>& words,
                              const Features& own_weights) {
    for (std::size_t i = 0; i < words.size(); ++i)
      line.words[i].confidence = static_cast<float>(detail::logistic(words[i], own_weights));
    detail::average_confidences(line);
  }
};

/// The expected calibration error: how far the words' confidence lies from the share of them that is right, within
/// each tenth of the scale, and averaged over the words.
class CalibrationError {
 public:
  /// Counts the words of one reading.
  void add(std::string_view truth, const Transcription& reading) {
    const std::vector<bool> right = detail::right_words(truth, reading);
    for (std::size_t i = 0; i < right.size(); ++i) {
      const double confidence = reading.words[i].confidence;
      excess_[confidence > 0 ? std::min(9, static_cast<int>(10 * confidence)) : 0] +=
          confidence - (right[i] ? 1 : 0);
    }
    words_ += std::ssize(right);
  }

  /// From 0 to 1.
  double value() const {
    double sum = 0;
    for (const double excess : excess_) sum += std::abs(excess);
    return sum / static_cast<double>(std::max<Index>(words_, 1));
  }

 private:
  std::array<double, 10> excess_{};
  Index words_ = 0;
};

}  // namespace ductus
