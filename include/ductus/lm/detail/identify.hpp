// Tells the language of a text, by which of several small models of characters predicts it best.
#pragma once

#include <ductus/lm/detail/tokens.hpp>
#include <ductus/lm/ngram_model.hpp>
#include <optional>

namespace ductus::detail {

/// The log10 probability of `text` by each of the `identifiers`, and last by their mean, taken character by
/// character. The mean wins for numbers, for mixed text and for any further language.
inline std::vector<double> language_scores(std::span<const NgramModel> identifiers, std::string_view text) {
  // In log10 for each character. Misread characters also favour the mean, and such lines need their language most.
  constexpr double handicap = 0.1;
  std::vector<NgramModel::State> states;
  states.reserve(identifiers.size());
  for (const NgramModel& model : identifiers) states.push_back(model.start());
  std::vector<double> totals(identifiers.size());
  double of_mean = 0;
  for (const std::string_view character : tokens_of(text, Unit::character)) {
    double sum = 0;
    for (std::size_t i = 0; i < identifiers.size(); ++i) {
      const auto [log10_p, next] = identifiers[i].score(states[i], identifiers[i].token(character));
      states[i] = next;
      totals[i] += log10_p;
      sum += power_of_ten(log10_p);
    }
    of_mean += std::log10(sum / static_cast<double>(identifiers.size())) - handicap;
  }
  totals.push_back(of_mean);
  return totals;
}

/// The place of the best of the `identifiers`, unless their mean is as good.
inline std::optional<std::size_t> identify_language(std::span<const NgramModel> identifiers,
                                                    std::string_view text) {
  const std::vector<double> scores = language_scores(identifiers, text);
  const auto best = std::ranges::max_element(scores);
  if (*best == scores.back()) return {};
  return best - scores.begin();
}

}  // namespace ductus::detail
