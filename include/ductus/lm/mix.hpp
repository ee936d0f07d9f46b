// Linear interpolation of back-off models, as one back-off model.
//
// Each n-gram that any of them lists gets Σ weight × p, and the back-off weights take up the rest. A token that a
// model lacks has no probability in it.
#pragma once

#include <ductus/lm/detail/compile.hpp>

namespace ductus {

/// One part of a mixture. The weights need not add up to 1.
struct WeightedModel {
  NgramModel model;
  double weight = 1;
};

/// The linear interpolation of the models, as one back-off model.
inline NgramModel mix_ngram_models(std::span<const WeightedModel> parts) {
  using detail::GramTrie;
  GramTrie trie(1);
  double total = 0;
  for (const auto& [model, weight] : parts) {
    if (!std::isfinite(weight) || weight <= 0) detail::fail("the weight of a corpus must be above 0, not ", weight);
    total += weight;
    trie.order = std::max(trie.order, model.order());
    std::vector<Token> ours(model.token_count());
    for (Token token = 0; token < ours.size(); ++token) {
      ours[token] = trie.vocabulary.add(model.spelling(token) == " " ? detail::space_token : model.text(token));
    }
    model.for_each_gram([&](std::span<const Token> tokens, float, float) {
      GramTrie::Id id = GramTrie::root;
      for (const Token token : tokens) id = trie.add(id, ours[token]);
    });
  }
  if (parts.empty()) detail::fail("a mixture needs at least one model");

  std::vector<double> p(trie.grams.size());
  std::vector<NgramModel::State> states(trie.grams.size(), NgramModel::no_context);
  for (const auto& [model, weight] : parts) {
    std::vector<Token> theirs(trie.vocabulary.size());
    for (Token token = 0; token < theirs.size(); ++token) {
      theirs[token] = model.token(trie.vocabulary[token] == detail::space_token ? " " : trie.vocabulary[token]);
    }
    for (GramTrie::Id id = 1; id < trie.grams.size(); ++id) {  // a context comes before its n-grams
      const GramTrie::Gram& gram = trie.grams[id];
      const auto [log10_p, state] = model.score(states[gram.context], theirs[gram.token]);
      const bool lacked =
          theirs[gram.token] == model.unknown() && trie.vocabulary[gram.token] != detail::unknown_token;
      if (!lacked) p[id] += weight / total * detail::power_of_ten(log10_p);
      states[id] = state;
    }
  }
  for (GramTrie::Id id = 1; id < trie.grams.size(); ++id) trie.grams[id].log10_p = detail::log10_of(p[id]);
  trie.link();
  trie.normalise();
  return detail::compile(trie);
}

}  // namespace ductus
