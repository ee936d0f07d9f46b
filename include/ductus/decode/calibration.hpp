// Word confidences as probabilities: a logistic regression that is fitted on lines with known texts,
//
//   logit P(the word is right) = w · (1, ln p, -ln(1 - p), ln n, the mean of logit p over the line)
//
// where p is the network's confidence in the word, and n counts its characters.
#pragma once

#include <array>
#include <ductus/decode/transcription.hpp>
#include <ductus/text/detail/differences.hpp>
#include <ductus/text/error_rate.hpp>
#include <map>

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

}  // namespace detail

/// Turns the network's confidence in each word into the probability that the word is right.
class Calibration {
 public:
  using Vector = std::array<double, 5>;
  static constexpr Vector neutral{0, 1, 1, 0, 0};  ///< leaves p as it is

  Vector weights = neutral;

  /// `readings` have the network's own confidences. The fewer their words, the nearer it stays to `neutral`.
  static Calibration fit(std::span<const std::string> truths, std::span<const Transcription> readings) {
    if (truths.size() != readings.size()) detail::fail("a calibration needs one true text for each reading");
    std::vector<Vector> words;
    std::vector<bool> right;
    for (std::size_t i = 0; i < readings.size(); ++i) {
      std::ranges::copy(features_of(readings[i]), std::back_inserter(words));
      std::ranges::copy(detail::right_words(truths[i], readings[i]), std::back_inserter(right));
    }
    // From zeros, where the curvature is greatest, Newton's steps fall short and do not overshoot.
    Calibration fitted{{}};
    for (int round = 0; round < 15; ++round) fitted.step(words, right);
    return fitted;
  }

  /// Corrects the confidences of the line's words, and its own.
  void apply(Transcription& line) const {
    if (weights == neutral) return;
    const std::vector<Vector> words = features_of(line);
    for (std::size_t i = 0; i < words.size(); ++i)
      line.words[i].confidence = static_cast<float>(probability(words[i]));
    detail::average_confidences(line);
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

  double probability(const Vector& word) const {
    return 1 / (1 + std::exp(-std::inner_product(word.begin(), word.end(), weights.begin(), 0.0)));
  }

  /// Of Newton's method, under a normal prior around `neutral`.
  void step(const std::vector<Vector>& words, const std::vector<bool>& right) {
    constexpr double prior = 2;
    constexpr std::size_t n = neutral.size();
    std::array<Vector, n> curvature{};
    Vector slope{};
    for (std::size_t i = 0; i < n; ++i) {
      curvature[i][i] = prior;
      slope[i] = prior * (neutral[i] - weights[i]);
    }
    for (std::size_t k = 0; k < words.size(); ++k) {
      const double p = probability(words[k]);
      for (std::size_t i = 0; i < n; ++i) {
        slope[i] += ((right[k] ? 1 : 0) - p) * words[k][i];
        for (std::size_t j = 0; j < n; ++j) curvature[i][j] += p * (1 - p) * words[k][i] * words[k][j];
      }
    }
    // Gauss-Jordan, which needs no pivots since the curvature is positive definite.
    for (std::size_t i = 0; i < n; ++i) {
      for (std::size_t row = 0; row < n; ++row) {
        const double factor = row == i ? 0 : curvature[row][i] / curvature[i][i];
        for (std::size_t j = 0; j < n; ++j) curvature[row][j] -= factor * curvature[i][j];
        slope[row] -= factor * slope[i];
      }
    }
    for (std::size_t i = 0; i < n; ++i) weights[i] += slope[i] / curvature[i][i];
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
