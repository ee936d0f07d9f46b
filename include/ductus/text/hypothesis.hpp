// One reading of a line with its scores, and the weights that make them one. decode/search.hpp has the formula.
#pragma once

#include <ductus/text/error_rate.hpp>
#include <vector>

namespace ductus {

/// The weights that make one total of a reading's `Scores`; decode/search.hpp has the formula.
struct SearchWeights {
  float optical_scale = 1;
  float insertion_penalty = 0;
  float prior_scale = 0;
  /// With a model of words and one of characters, the share of a word's probability that comes from spelling it.
  float spelling_share = 0.3F;
};

/// How good a reading is: by the models, which a search tells, and against the true texts, which `evaluate` adds.
struct Scores {
  // One type has both, since released programs know the search's scores by this name.
  double optical = 0;   ///< the network's score, as a natural logarithm
  double language = 0;  ///< likewise, the language model's
  Index tokens = 0;     ///< the language model's words or characters
  ErrorRates errors{};
  double calibration_error = 0;  ///< of the words' confidences, as `CalibrationError` measures it

  /// The character error rate, in per cent.
  double cer() const { return errors.cer(); }
  /// The word error rate, in per cent.
  double wer() const { return errors.wer(); }

  /// What a search maximises.
  double total(const SearchWeights& weights) const {
    return weights.optical_scale * optical + language - weights.insertion_penalty * static_cast<double>(tokens);
  }
  /// For two parts of a reading. The calibration error does not add up, and is left at 0.
  Scores operator+(const Scores& other) const {
    return {optical + other.optical, language + other.language, tokens + other.tokens, errors + other.errors};
  }
};

/// One reading that a search found: its classes without blanks, and its scores.
struct Hypothesis : Scores {
  std::vector<int> labels;
};

}  // namespace ductus
