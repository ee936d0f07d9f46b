// Where a reading differs from its true text.
#pragma once

#include <algorithm>
#include <ductus/text/unicode.hpp>
#include <vector>

namespace ductus::detail {

/// A stretch in which the two texts agree throughout, or nowhere.
struct Stretch {
  std::u32string truth;
  std::u32string reading;
  bool differs() const { return truth != reading; }
};

/// Along one cheapest way of editing. Texts too long for its table are one stretch.
inline std::vector<Stretch> differences(std::u32string_view truth, std::u32string_view reading) {
  const std::size_t rows = truth.size() + 1, columns = reading.size() + 1;
  if (rows * columns > 25'000'000) return {{std::u32string(truth), std::u32string(reading)}};
  std::vector<int> table(rows * columns);
  // The cost of what is left from i and j on.
  const auto cost = [&](std::size_t i, std::size_t j) -> int& { return table[i * columns + j]; };
  const auto diagonal = [&](std::size_t i, std::size_t j) {
    return cost(i + 1, j + 1) + (truth[i] == reading[j] ? 0 : 1);
  };
  for (std::size_t i = rows; i-- > 0;) {
    for (std::size_t j = columns; j-- > 0;) {
      cost(i, j) = i + 1 == rows || j + 1 == columns
                       ? static_cast<int>(rows - i + columns - j - 2)
                       : std::min({diagonal(i, j), cost(i + 1, j) + 1, cost(i, j + 1) + 1});
    }
  }
  std::vector<Stretch> stretches;
  bool differed = false;
  for (std::size_t i = 0, j = 0; i < truth.size() || j < reading.size();) {
    const bool both = i < truth.size() && j < reading.size() && cost(i, j) == diagonal(i, j);
    const bool dropped = !both && i < truth.size() && cost(i, j) == cost(i + 1, j) + 1;
    const bool differs = !both || truth[i] != reading[j];
    if (stretches.empty() || differs != differed) stretches.emplace_back();
    differed = differs;
    if (both || dropped) stretches.back().truth += truth[i++];
    if (!dropped) stretches.back().reading += reading[j++];
  }
  return stretches;
}

}  // namespace ductus::detail
