// A back-off model while it is being counted, read or mixed: a trie of n-grams in a hash table.
#pragma once

#include <cmath>
#include <deque>
#include <ductus/core/shape.hpp>
#include <ductus/lm/detail/tokens.hpp>
#include <numbers>
#include <unordered_map>

namespace ductus::detail {

/// What ARPA files write for a probability of zero.
inline constexpr float log10_zero = -99;

inline float log10_of(double p) { return p > 1e-99 ? static_cast<float>(std::log10(p)) : log10_zero; }
inline double power_of_ten(double x) { return std::exp(x * std::numbers::ln10); }

/// Numbers texts in the order in which they come.
class Vocabulary {
 public:
  static constexpr Token absent = ~Token{0};

  Vocabulary() = default;
  Vocabulary(Vocabulary&&) = default;  // NOLINT(*-noexcept-move-*): moving a deque may allocate
  Vocabulary& operator=(Vocabulary&&) = default;

  Token find(std::string_view text) const {
    const auto found = tokens_.find(text);
    return found == tokens_.end() ? absent : found->second;
  }
  Token add(std::string_view text) {
    if (const Token known = find(text); known != absent) return known;
    const Token token = size();
    tokens_.emplace(texts_.emplace_back(text), token);
    return token;
  }
  Token size() const { return static_cast<Token>(texts_.size()); }
  const std::string& operator[](Token token) const { return texts_[token]; }

 private:
  std::deque<std::string> texts_;  ///< they never move, so the table can view them
  std::unordered_map<std::string_view, Token> tokens_;
};

class GramTrie {
 public:
  using Id = std::uint32_t;
  static constexpr Id root = 0;  ///< the empty n-gram; `find` gives it for one that is absent

  struct Gram {
    Id context = root;  ///< without its last token
    Token token = 0;
    Id suffix = root;  ///< the longest n-gram that it ends in
    std::uint32_t order = 0;
    std::uint32_t count = 0;
    float log10_p = NAN;  ///< until it is given
    float back_off = 0;
  };

  explicit GramTrie(Index highest_order) : order(highest_order) {}

  Index order;
  Vocabulary vocabulary;
  std::vector<Gram> grams{Gram{}};

  Id find(Id context, Token token) const { return slots_[slot_of(context, token)]; }

  Id add(Id context, Token token) {
    if (2 * grams.size() > slots_.size()) grow();
    Id& id = slots_[slot_of(context, token)];
    if (id != root) return id;
    id = static_cast<Id>(grams.size());
    grams.push_back({.context = context, .token = token, .order = grams[context].order + 1});
    return id;
  }

  /// The n-grams of each order, from 1.
  std::vector<std::vector<Id>> by_order() const {
    std::vector<std::vector<Id>> ids(order);
    for (Id id = 1; id < grams.size(); ++id) ids[grams[id].order - 1].push_back(id);
    return ids;
  }

  /// Finds the suffixes. An n-gram that is there only as another's context gets the probability of backing off.
  void link() {
    for (const std::vector<Id>& ids : by_order()) {
      for (const Id id : ids) {
        Gram& gram = grams[id];
        gram.suffix = root;
        for (Id shorter = gram.context; shorter != root && gram.suffix == root;) {
          shorter = grams[shorter].suffix;
          gram.suffix = find(shorter, gram.token);
        }
        if (std::isnan(gram.log10_p)) gram.log10_p = static_cast<float>(grams[gram.context].back_off + lower(gram));
      }
    }
  }

  /// Sets each back-off weight so that its distribution sums to one. Follows `link`.
  void normalise() {
    std::vector<double> own(grams.size()), covered(grams.size());
    const std::vector<std::vector<Id>> orders = by_order();
    for (Index n = 1; n < order; ++n) {
      for (const Id id : orders[n]) {
        own[grams[id].context] += power_of_ten(grams[id].log10_p);
        covered[grams[id].context] += power_of_ten(lower(grams[id]));
      }
      // Where nothing is left to back off to, or nothing to do it with, the n-grams share all.
      const auto full = [&](Id context) { return std::max(own[context], covered[context]) > 1 - 1e-7; };
      for (const Id id : orders[n - 1])
        grams[id].back_off = full(id) ? 0 : log10_of((1 - own[id]) / (1 - covered[id]));
      for (const Id id : orders[n]) {
        const Id context = grams[id].context;
        if (full(context)) grams[id].log10_p += log10_of(covered[context] / own[context]);
      }
    }
  }

 private:
  /// log10 p of the n-gram's token, in its context without the first token.
  double lower(const Gram& gram) const {
    double sum = grams[gram.suffix].log10_p;
    for (Id context = grams[gram.context].suffix; context != grams[gram.suffix].context;) {
      sum += grams[context].back_off;
      context = grams[context].suffix;
    }
    return sum;
  }

  /// Fibonacci hashing, with linear probing.
  std::size_t slot_of(Id context, Token token) const {
    std::size_t slot = (std::uint64_t{context} << 32U | token) * 0x9E3779B97F4A7C15U >> (64 - bits_);
    while (slots_[slot] != root && (grams[slots_[slot]].context != context || grams[slots_[slot]].token != token)) {
      slot = (slot + 1) & (slots_.size() - 1);
    }
    return slot;
  }

  void grow() {
    if (bits_ == 32) fail("a language model cannot hold more than two billion n-grams");
    slots_.assign(std::size_t{1} << ++bits_, root);
    for (Id id = 1; id < grams.size(); ++id) slots_[slot_of(grams[id].context, grams[id].token)] = id;
  }

  unsigned bits_ = 8;
  std::vector<Id> slots_ = std::vector<Id>(std::size_t{1} << bits_);
};

}  // namespace ductus::detail
