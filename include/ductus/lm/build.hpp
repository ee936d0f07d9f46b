// `build_ngram_model`: from sentences to a model, through a vocabulary, counts, smoothing, pruning and mixing.
#pragma once

#include <ductus/lm/mix.hpp>
#include <ductus/lm/smoothing.hpp>

namespace ductus {

/// The sentences of one source of text.
struct Corpus {
  std::vector<std::string> sentences;  ///< UTF-8, as `normalize_text` leaves them
  double weight = 1;                   ///< against the other corpora
};

/// What `build_ngram_model` may be told.
struct NgramOptions {
  Unit unit = Unit::word;
  Index order = 3;
  Smoothing smoothing = Smoothing::modified_kneser_ney;
  Index vocabulary = 0;               ///< keeps so many of the most frequent tokens; 0 keeps all
  std::vector<std::string> tokens{};  ///< join the vocabulary, as far as its limit leaves room
  /// For each order from 1, drops the n-grams that occur so often or less. The last entry holds for the rest.
  std::vector<Index> prune{};
  Index least_count = 1;                ///< rarer tokens become `<unk>`
  std::vector<std::string> unigrams{};  ///< join the vocabulary as `tokens` do, and count as seen once more
};

namespace detail {

class NgramBuilder {
 public:
  explicit NgramBuilder(const NgramOptions& options) : options_(options) {
    if (options.order < 1 || options.order > NgramHeader::highest_order)
      fail("the order must be from 1 to ", NgramHeader::highest_order, ", not ", options.order);
    if (!std::is_sorted(options.prune.begin(), options.prune.end()))
      fail("the counts to prune cannot fall as the order rises");
  }

  /// Turns the texts into tokens of one vocabulary. `build` follows.
  void tokenise(std::span<const Corpus> corpora) {
    for (const std::string_view name : {start_token, end_token, unknown_token}) seen_.add(name);
    if (options_.unit == Unit::character) seen_.add(space_token);
    const Token reserved = seen_.size();
    for (const Corpus& corpus : corpora) texts_.push_back(number(corpus));
    if (texts_.empty()) fail("there is no text to build a language model from");
    choose_vocabulary(reserved);
  }

  NgramModel build(std::size_t corpus, const Note& note) const {
    GramTrie trie = count(texts_[corpus]);
    std::string orders;
    for (const Index order : smooth(trie, options_.smoothing)) orders += concat(orders.empty() ? "" : ", ", order);
    if (note && !orders.empty()) {
      note(concat("the counts", texts_.size() > 1 ? concat(" of corpus ", corpus + 1) : "",
                  " are too few or too even to estimate discounts, so safe ones serve for order ", orders));
    }
    if (!options_.prune.empty()) trie = pruned(trie);
    trie.normalise();
    return compile(trie);
  }

 private:
  using Id = GramTrie::Id;
  static constexpr Token start = 0;
  static constexpr Token end = 1;
  static constexpr Token unknown = 2;

  Token add(std::string_view token) { return seen_.add(token == " " ? space_token : token); }

  Index dropped_up_to(std::size_t order) const {
    return options_.prune.empty() ? 0 : options_.prune[std::min(order, options_.prune.size()) - 1];
  }

  /// Each sentence's tokens, and then `end`.
  std::vector<Token> number(const Corpus& corpus) {
    std::vector<Token> text;
    for (const std::string& sentence : corpus.sentences) {
      for (const std::string_view token : tokens_of(sentence, options_.unit)) text.push_back(add(token));
      if (!text.empty() && text.back() != end) text.push_back(end);
    }
    if (text.empty()) fail("there is no text to build a language model from");
    return text;
  }

  void choose_vocabulary(Token reserved) {
    std::vector<Token> listed;
    for (const std::string& entry : options_.tokens) {
      for (const std::string_view token : tokens_of(entry, options_.unit)) listed.push_back(add(token));
    }
    for (const std::string& token : options_.unigrams) unigrams_.push_back(listed.emplace_back(add(token)));
    std::vector<Index> counts(seen_.size());
    for (const std::vector<Token>& text : texts_) {
      for (const Token token : text) ++counts[token];
    }
    // The counts are doubled, so that the lowest bit can mark the listed tokens.
    for (Index& count : counts) count = count > dropped_up_to(1) && count >= options_.least_count ? 2 * count : 0;
    for (const Token token : listed) counts[token] |= 1;  // among equals, the listed ones come first
    kept_.resize(seen_.size());
    std::iota(kept_.begin(), kept_.end(), 0);
    std::sort(kept_.begin() + reserved, kept_.end(),
              [&](Token a, Token b) { return std::pair(-counts[a], a) < std::pair(-counts[b], b); });
    const Index most = options_.vocabulary > 0 ? reserved + options_.vocabulary : std::ssize(kept_);
    while (kept_.size() > reserved && (counts[kept_.back()] == 0 || std::ssize(kept_) > most)) kept_.pop_back();
    std::vector<Token> renamed(seen_.size(), unknown);
    for (Token token = 0; token < kept_.size(); ++token) renamed[kept_[token]] = token;
    for (std::vector<Token>& text : texts_) {
      for (Token& token : text) token = renamed[token];
    }
    for (Token& token : unigrams_) token = renamed[token];
    std::erase(unigrams_, unknown);
  }

  GramTrie with_vocabulary() const {
    GramTrie trie(options_.order);
    for (const Token token : kept_) trie.add(GramTrie::root, trie.vocabulary.add(seen_[token]));
    return trie;
  }

  GramTrie count(const std::vector<Token>& text) const {
    GramTrie trie = with_vocabulary();
    const std::vector<Id> at_start{GramTrie::root, trie.find(GramTrie::root, start)};
    // The n-grams that end at the previous token and at this one, by order.
    std::vector<Id> before = at_start;
    std::vector<Id> now;
    for (const Token token : text) {
      now.assign(1, GramTrie::root);
      for (Index n = 0; n < std::min(options_.order, std::ssize(before)); ++n) {
        const Id id = trie.add(before[n], token);
        ++trie.grams[id].count;
        trie.grams[id].suffix = now.back();
        now.push_back(id);
      }
      before = token == end ? at_start : now;
    }
    for (const Token token : unigrams_) ++trie.grams[trie.find(GramTrie::root, token)].count;
    return trie;
  }

  /// An n-gram occurs no more often than its context and its suffix, so those of a survivor survive.
  GramTrie pruned(const GramTrie& whole) const {
    GramTrie trie = with_vocabulary();
    std::vector<Id> moved(whole.grams.size());
    for (Id id = 1; id < whole.grams.size(); ++id) {
      const GramTrie::Gram& gram = whole.grams[id];
      if (gram.order > 1 && gram.count <= dropped_up_to(gram.order)) continue;
      moved[id] = trie.add(moved[gram.context], gram.token);
      trie.grams[moved[id]].log10_p = gram.log10_p;
      trie.grams[moved[id]].suffix = moved[gram.suffix];
    }
    return trie;
  }

  const NgramOptions& options_;
  Vocabulary seen_;
  std::vector<Token> kept_;  ///< the model's tokens, as `seen_` numbers them
  std::vector<Token> unigrams_;
  std::vector<std::vector<Token>> texts_;
};

}  // namespace detail

/// Several corpora get a model each, on one vocabulary, and are then mixed by their weights.
inline NgramModel build_ngram_model(std::span<const Corpus> corpora, const NgramOptions& options,
                                    const Note& note = {}) {
  detail::NgramBuilder builder(options);
  builder.tokenise(corpora);
  std::vector<WeightedModel> parts;
  parts.reserve(corpora.size());
  for (std::size_t i = 0; i < corpora.size(); ++i) parts.push_back({builder.build(i, note), corpora[i].weight});
  return parts.size() == 1 ? parts[0].model : mix_ngram_models(parts);
}

inline NgramModel build_ngram_model(const Corpus& corpus, const NgramOptions& options, const Note& note = {}) {
  return build_ngram_model(std::span(&corpus, 1), options, note);
}

}  // namespace ductus
