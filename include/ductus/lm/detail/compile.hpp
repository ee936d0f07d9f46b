// Turns a finished trie of n-grams into the automaton of `NgramModel`.
#pragma once

#include <ductus/lm/ngram_model.hpp>
#include <numeric>

namespace ductus::detail {

template <class T>
void append_bytes(std::string& bytes, const std::vector<T>& values) {
  bytes.append(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T));
}

/// `trie` has been linked, and each of its tokens is a unigram.
inline NgramModel compile(const GramTrie& trie) {
  using Id = GramTrie::Id;
  std::vector<Token> sorted(trie.vocabulary.size()), rank(sorted.size());
  std::iota(sorted.begin(), sorted.end(), 0);
  std::sort(sorted.begin(), sorted.end(),
            [&](Token a, Token b) { return trie.vocabulary[a] < trie.vocabulary[b]; });
  std::string texts;
  std::vector<std::uint32_t> text_starts{0};
  for (const Token token : sorted) {
    rank[token] = static_cast<Token>(text_starts.size() - 1);
    texts += trie.vocabulary[token];
    text_starts.push_back(static_cast<std::uint32_t>(texts.size()));
  }

  // An n-gram becomes a state if longer ones extend it, or if leaving it costs a back-off weight.
  std::vector<bool> extended(trie.grams.size());
  for (const GramTrie::Gram& gram : trie.grams) extended[gram.context] = true;
  std::vector<std::uint32_t> state_of(trie.grams.size());
  std::vector<NgramContext> contexts{{0, 0, 0}};
  std::vector<NgramArc> arcs;
  arcs.reserve(trie.grams.size());
  for (const std::vector<Id>& ids : trie.by_order()) {
    std::vector<std::pair<std::uint64_t, Id>> places;
    places.reserve(ids.size());
    for (const Id id : ids) {
      places.emplace_back(std::uint64_t{state_of[trie.grams[id].context]} << 32U | rank[trie.grams[id].token], id);
    }
    std::sort(places.begin(), places.end());
    for (const auto& [place, id] : places) {
      const GramTrie::Gram& gram = trie.grams[id];
      state_of[id] = state_of[gram.suffix];
      if (extended[id] || (gram.back_off != 0 && gram.order < trie.order)) {
        contexts.push_back({0, state_of[id], gram.back_off});
        state_of[id] = static_cast<std::uint32_t>(contexts.size() - 1);
      }
      ++contexts[state_of[gram.context]].first_arc;  // a count, for now
      arcs.push_back({rank[gram.token], gram.log10_p, state_of[id]});
    }
  }
  contexts.push_back({});
  std::uint32_t first = 0;
  for (NgramContext& context : contexts) first += std::exchange(context.first_arc, first);

  NgramHeader header{{},
                     NgramHeader::newest_version,
                     static_cast<std::uint32_t>(trie.order),
                     trie.vocabulary.size(),
                     static_cast<std::uint32_t>(contexts.size() - 1),
                     first,
                     text_starts.back()};
  std::copy(NgramHeader::our_name.begin(), NgramHeader::our_name.end(), header.name.begin());
  std::string bytes(reinterpret_cast<const char*>(&header), sizeof header);
  append_bytes(bytes, contexts);
  append_bytes(bytes, arcs);
  append_bytes(bytes, text_starts);
  return NgramModel(std::move(bytes.append(texts)));
}

}  // namespace ductus::detail
