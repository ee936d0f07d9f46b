// One reading of a line with its scores, and the weights that make them one. search.hpp has the formula.
#pragma once

#include <ductus/core/shape.hpp>
#include <vector>

namespace ductus {

struct SearchWeights {
  float optical_scale = 1;
  float insertion_penalty = 0;
  float prior_scale = 0;
  /// With a model of words and one of characters, the share of a word's probability that comes from spelling it.
  float spelling_share = 0.3F;
};

/// Natural logarithms.
struct Scores {
  double optical = 0;
  double language = 0;
  Index tokens = 0;

  double total(const SearchWeights& weights) const {
    return weights.optical_scale * optical + language - weights.insertion_penalty * static_cast<double>(tokens);
  }
  Scores operator+(const Scores& other) const {
    return {optical + other.optical, language + other.language, tokens + other.tokens};
  }
};

struct Hypothesis : Scores {
  std::vector<int> labels;
};

}  // namespace ductus
