// From counts to probabilities (Chen and Goodman 1998). For an n-gram h w of count c, with h' the shorter context:
//
//   Kneser-Ney   p(w | h) = (c - D(c)) / Σ c + γ(h) p(w | h'). Below the highest order, c counts the different
//                tokens that precede h w. D is one discount for each order or, when modified, three.
//   Witten-Bell  p(w | h) = c / (Σ c + t) + γ(h) p(w | h'), where t tokens follow h.
//   Good-Turing  p(w | h) = (c - D(c)) / Σ c, with Katz's discounts up to a count of 7. Others back off.
//
// γ(h) is what the first terms leave. Below the unigrams lies the uniform distribution.
#pragma once

#include <ductus/lm/detail/gram_trie.hpp>
#include <optional>

namespace ductus {

/// How counts become probabilities; lm/smoothing.hpp has the formulas.
enum class Smoothing : std::uint8_t { modified_kneser_ney, kneser_ney, witten_bell, good_turing };

namespace detail {

/// By count, from 1 up. The last entry also serves all higher counts.
using Discounts = std::vector<double>;

/// `n[c]` n-grams have the count c. Nothing comes back if the estimates are out of range.
inline std::optional<Discounts> estimate_discounts(Smoothing smoothing, const std::array<double, 9>& n) {
  const auto in_range = [](const Discounts& discounts) {
    double count = 0;
    return std::all_of(discounts.begin(), discounts.end(), [&](double d) { return d < ++count && d > 0; });
  };
  if (smoothing == Smoothing::witten_bell) return Discounts{0};
  if (n[1] == 0 || n[2] == 0) return {};
  const double y = n[1] / (n[1] + 2 * n[2]);
  if (smoothing == Smoothing::kneser_ney) return Discounts{y};
  if (smoothing == Smoothing::modified_kneser_ney) {
    const Discounts discounts{y, 2 - 3 * y * n[3] / n[2], 3 - 4 * y * n[4] / std::max(1.0, n[3])};
    return in_range(discounts) ? std::optional(discounts) : std::nullopt;
  }
  for (int most = 7; most > 1; --most) {  // the highest count up to which the estimates are sound
    const double spared = (most + 1) * n[most + 1] / n[1];
    Discounts discounts;
    for (int c = 1; c <= most; ++c)
      discounts.push_back((c - (c + 1) * n[c + 1] / std::max(1.0, n[c])) / (1 - spared));
    if (spared >= 1 || !in_range(discounts)) continue;
    discounts.push_back(0);
    return discounts;
  }
  return {};
}

/// The counts that smoothing starts from. `<s>` is never predicted, and so has none.
inline std::vector<std::uint32_t> adjusted_counts(const GramTrie& trie, Smoothing smoothing) {
  std::vector<std::uint32_t> counts(trie.grams.size());
  if (smoothing == Smoothing::modified_kneser_ney || smoothing == Smoothing::kneser_ney) {
    for (const GramTrie::Gram& gram : trie.grams) ++counts[gram.suffix];
  }
  // Nothing precedes an n-gram of the highest order, or one that starts a sentence.
  for (GramTrie::Id id = 1; id < counts.size(); ++id)
    counts[id] = counts[id] > 0 ? counts[id] : trie.grams[id].count;
  return counts;
}

/// Gives each n-gram of a linked trie its probability. Returns the orders that fell back to safe discounts.
inline std::vector<Index> smooth(GramTrie& trie, Smoothing smoothing) {
  const std::vector<std::uint32_t> counts = adjusted_counts(trie, smoothing);
  std::vector<double> totals(counts.size()), left(counts.size()), p(counts.size());
  p[GramTrie::root] = 1.0 / (trie.vocabulary.size() - 1);
  std::vector<Index> fallen;
  Index order = 0;
  for (const std::vector<GramTrie::Id>& ids : trie.by_order()) {
    ++order;
    std::array<double, 9> n{};
    for (const GramTrie::Id id : ids) ++n[counts[id] < n.size() ? counts[id] : 0];
    const std::optional<Discounts> estimated = estimate_discounts(smoothing, n);
    if (!estimated && !ids.empty()) fallen.push_back(order);
    const Discounts discounts =
        estimated.value_or(smoothing == Smoothing::modified_kneser_ney ? Discounts{0.5, 1, 1.5} : Discounts{0.5});
    const auto discount = [&](std::size_t count) {
      return count == 0 ? 0 : discounts[std::min(count, discounts.size()) - 1];
    };

    for (const GramTrie::Id id : ids) {
      const double extra = smoothing == Smoothing::witten_bell && counts[id] > 0 ? 1 : 0;
      totals[trie.grams[id].context] += counts[id] + extra;
      left[trie.grams[id].context] += discount(counts[id]) + extra;
    }
    for (const GramTrie::Id id : ids) {
      GramTrie::Gram& gram = trie.grams[id];
      // Katz takes nothing from high counts, which would leave nothing for what is unseen.
      if (left[gram.context] == 0) {
        left[gram.context] = 1;
        ++totals[gram.context];
      }
      const double lower = smoothing != Smoothing::good_turing || order == 1 ? p[gram.suffix] : 0;
      p[id] = (counts[id] - discount(counts[id]) + left[gram.context] * lower) / totals[gram.context];
      gram.log10_p = log10_of(p[id]);
    }
  }
  trie.grams[trie.find(GramTrie::root, trie.vocabulary.find(start_token))].log10_p = log10_zero;
  return fallen;
}

}  // namespace detail
}  // namespace ductus
