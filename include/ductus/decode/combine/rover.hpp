// ROVER (Fiscus 1997): several readings of a line are aligned word by word, and vote in each slot.
#pragma once

#include <ductus/decode/transcription.hpp>
#include <numeric>

namespace ductus {

/// A word's score is `count_weight` × its share of the votes + (1 - `count_weight`) × its highest confidence.
struct RoverOptions {
  float count_weight = 0.5F;
  float null_confidence = 0.5F;  ///< that of a vote for no word
  /// How much each reading counts, with its vote and with its confidences. By default, all count equally.
  std::vector<double> shares{};
};

namespace detail {

/// One share for each of `count` members, of which the largest is 1.
inline std::vector<double> relative_shares(std::vector<double> shares, std::size_t count) {
  if (shares.empty()) shares.assign(count, 1);
  if (shares.size() != count) fail("combining ", count, " readings takes as many shares, not ", shares.size());
  double largest = 0;
  for (const double share : shares) {
    if (!std::isfinite(share) || share <= 0) fail("a share must be a positive number, not ", share);
    largest = std::max(largest, share);
  }
  for (double& share : shares) share /= largest;
  return shares;
}

/// One word of each reading, or null.
using Slot = std::vector<const Word*>;

/// Aligns `words` to the `slots` of `earlier` readings, at NIST's costs.
inline std::vector<Slot> with_reading(const std::vector<Slot>& slots, std::size_t earlier,
                                      std::span<const Word> words) {
  constexpr int unmatched = 3;
  constexpr int substituted = 4;
  constexpr int against_null = 1;
  const std::size_t columns = words.size() + 1;
  if ((slots.size() + 1) * columns > 100'000'000) fail("a line of ", words.size(), " words is too long to align");
  std::vector<int> table((slots.size() + 1) * columns);
  const auto cost = [&](std::size_t i, std::size_t j) -> int& { return table[i * columns + j]; };
  const auto has_null = [&](std::size_t i) { return std::ranges::count(slots[i - 1], nullptr) > 0; };
  const auto paired = [&](std::size_t i, std::size_t j) {
    const auto same = [&](const Word* word) { return word != nullptr && word->text == words[j - 1].text; };
    return cost(i - 1, j - 1) + (std::ranges::any_of(slots[i - 1], same) ? 0
                                 : has_null(i)                           ? against_null
                                                                         : substituted);
  };
  const auto passed = [&](std::size_t i, std::size_t j) {
    return cost(i - 1, j) + (has_null(i) ? against_null : unmatched);
  };
  for (std::size_t j = 1; j < columns; ++j) cost(0, j) = cost(0, j - 1) + unmatched;
  for (std::size_t i = 1; i <= slots.size(); ++i) {
    cost(i, 0) = passed(i, 0);
    for (std::size_t j = 1; j < columns; ++j)
      cost(i, j) = std::min({paired(i, j), passed(i, j), cost(i, j - 1) + unmatched});
  }
  std::vector<Slot> merged;
  for (std::size_t i = slots.size(), j = words.size(); i > 0 || j > 0;) {
    const bool both = i > 0 && j > 0 && cost(i, j) == paired(i, j);
    const bool old = both || j == 0 || (i > 0 && cost(i, j) != cost(i, j - 1) + unmatched);
    merged.push_back(old ? slots[--i] : Slot(earlier));
    merged.back().push_back(both || !old ? &words[--j] : nullptr);
  }
  std::ranges::reverse(merged);
  return merged;
}

inline std::vector<Slot> slots_of(std::span<const Transcription> readings) {
  std::vector<Slot> slots;
  for (std::size_t i = 0; i < readings.size(); ++i) slots = with_reading(slots, i, readings[i].words);
  return slots;
}

}  // namespace detail

/// Among equal scores the earlier reading wins, so the best model should come first. A word keeps its box, and has
/// its score as its confidence.
inline Transcription rover(std::span<const Transcription> readings, const RoverOptions& options = {}) {
  const std::vector<double> shares = detail::relative_shares(options.shares, readings.size());
  const double all_votes = std::accumulate(shares.begin(), shares.end(), 0.0);
  Transcription result;
  for (const detail::Slot& slot : detail::slots_of(readings)) {
    const Word* winner = nullptr;
    float highest = -1;
    for (std::size_t i = 0; i < slot.size(); ++i) {
      const Word* const word = slot[i];
      double votes = 0;
      for (std::size_t j = 0; j < slot.size(); ++j) {
        if (word != nullptr && slot[j] != nullptr ? word->text == slot[j]->text : word == slot[j])
          votes += shares[j];
      }
      const double confidence = shares[i] * (word != nullptr ? word->confidence : options.null_confidence);
      const auto score = static_cast<float>(std::lerp(confidence, votes / all_votes, options.count_weight));
      if (score > highest) {
        highest = score;
        winner = word;
      }
    }
    if (winner != nullptr) result.words.emplace_back(*winner).confidence = highest;
  }
  detail::sum_up_words(result);
  return result;
}

}  // namespace ductus
