// The paired bootstrap (Bisani and Ney 2004). Each round draws lines and seeds with replacement, and takes the same
// draw for all arms, so that what makes a line hard or a seed lucky for all of them cancels.
#pragma once

#include <cmath>
#include <ductus/core/random.hpp>
#include <ductus/train/sweep/sweep_result.hpp>
#include <numeric>

namespace ductus::detail {

/// One measure's counts. All arms have the same lines and the same number of seeds.
struct ErrorCounts {
  std::vector<Index> lengths;                           ///< [lines]
  std::vector<std::vector<std::vector<Index>>> errors;  ///< [arms, seeds, lines]
};

/// In per cent, over the drawn lines and seeds.
inline double drawn_rate(const ErrorCounts& counts, std::size_t arm, std::span<const Index> lines,
                         std::span<const Index> seeds) {
  Index length = 0;
  Index errors = 0;
  for (const Index seed : seeds) {
    for (const Index line : lines) {
      length += counts.lengths[line];
      errors += counts.errors[arm][seed][line];
    }
  }
  return 100 * static_cast<double>(errors) / static_cast<double>(std::max<Index>(1, length));
}

/// A score for each arm.
inline std::vector<SweepScore> compare_arms(const std::string& measure, const ErrorCounts& counts) {
  constexpr Index rounds = 4000;
  const std::size_t arms = counts.errors.size();
  std::vector<Index> lines(counts.lengths.size());
  std::vector<Index> seeds(counts.errors[0].size());
  std::iota(lines.begin(), lines.end(), 0);
  std::iota(seeds.begin(), seeds.end(), 0);
  std::vector<SweepScore> scores(arms, {measure});
  for (std::size_t arm = 0; arm < arms; ++arm) {
    SweepScore& score = scores[arm];
    score.mean = drawn_rate(counts, arm, lines, seeds);
    score.change = score.mean - scores[0].mean;
    double squares = 0;
    for (const Index& seed : seeds) {
      score.by_seed.push_back(drawn_rate(counts, arm, lines, {&seed, 1}));
      squares += std::pow(score.by_seed.back() - score.mean, 2);
    }
    if (seeds.size() > 1) score.deviation = std::sqrt(squares / static_cast<double>(seeds.size() - 1));
  }

  std::vector<std::vector<double>> changes(arms);
  Random random({1});
  for (Index round = 0; round < rounds; ++round) {
    for (Index& line : lines) line = random.below(std::ssize(lines));
    for (Index& seed : seeds) seed = random.below(std::ssize(seeds));
    const double baseline = drawn_rate(counts, 0, lines, seeds);
    for (std::size_t arm = 1; arm < arms; ++arm)
      changes[arm].push_back(drawn_rate(counts, arm, lines, seeds) - baseline);
  }
  constexpr Index tail = rounds / 40;  // 2.5% on each side
  for (std::size_t arm = 1; arm < arms; ++arm) {
    std::ranges::sort(changes[arm]);
    scores[arm].low = changes[arm][tail];
    scores[arm].high = changes[arm][rounds - 1 - tail];
  }
  return scores;
}

}  // namespace ductus::detail
