// Language models as prefix search sees them: a score for each class that is added to a text.
#pragma once

#include <bit>
#include <ductus/core/random.hpp>
#include <ductus/decode/lexicon.hpp>
#include <ductus/decode/search.hpp>
#include <ductus/lm/detail/indexed_ngrams.hpp>
#include <numbers>

namespace ductus::detail {

inline constexpr float ln_10 = std::numbers::ln10_v<float>;

template <class State>
struct Extension {
  float log_p;  ///< natural; -∞ if the text is ruled out
  int tokens;
  State state;
};

/// The logarithms of the shares that `WordScorer` gives its two models.
struct Shares {
  float words;
  float characters;

  static Shares of(const SearchWeights& weights) {
    return {std::log1p(-weights.spelling_share), std::log(weights.spelling_share)};
  }
};

inline std::uint64_t hash_of(std::integral auto... parts) {
  std::uint64_t hash = 0;
  for (const std::uint64_t part : {static_cast<std::uint64_t>(parts)...})
    hash = (std::rotl(hash, 29) ^ part) * 0x9E3779B97F4A7C15U;
  return hash;
}

/// Finds every text equally likely.
struct NoModel {
  struct State {};
  static Token token(std::string_view /*text*/) { return 0; }
  static State start() { return {}; }
  static Scored<State> score(State /*state*/, Token /*token*/) { return {}; }
  static float finish(State /*state*/) { return 0; }
};

template <LanguageModel M>
class CharacterScorer {
 public:
  using State = typename M::State;
  /// The share of the beam by which a class may lie behind its frame's best and still be tried.
  static constexpr float reach = 1;

  CharacterScorer(M model, const Alphabet& alphabet) : model_(std::move(model)), tokens_(1) {
    for (const char32_t c : alphabet.characters()) tokens_.push_back(model_.token(encode_utf8({&c, 1})));
  }

  static SearchOptions defaults() { return std::same_as<M, NoModel> ? SearchOptions() : SearchOptions{{2, -2}}; }

  State start() const { return model_.start(); }

  /// Only then can the insertion penalty raise a prefix's score.
  static bool ends_token(int /*label*/) { return true; }

  /// See `IndexedNgrams`.
  DUCTUS_INLINE void prefetch([[maybe_unused]] const State& state, [[maybe_unused]] int stage) const {
    if constexpr (std::same_as<M, NgramModel>) model_.prefetch(state, stage);
  }

  /// A hash of all that the scores of further characters depend on.
  static std::uint64_t future_of(State state, int label)
    requires std::integral<State>
  {
    return hash_of(label, state);
  }

  Extension<State> extend(const State& state, int label, Shares /*shares*/) const {
    const Scored<State> next = model_.score(state, tokens_[label]);
    return {ln_10 * next.log10_p, 1, next.state};
  }
  Extension<State> finish(const State& state, Shares /*shares*/) const {
    return {ln_10 * static_cast<float>(model_.finish(state)), 0, state};
  }

 private:
  Indexed<M> model_;
  std::vector<Token> tokens_;
};

/// Words are what spaces part. With a model of characters C, any word can be read, and
///
///   p(word | text so far) = (1 - share) p_W(word | words) + share p_C(its characters and a space | characters)
///
/// where p_W is 0 outside the lexicon. Within a word, the larger of the two terms stands in for that, with the
/// lexicon's look-ahead for p_W.
template <LanguageModel W, LanguageModel C>
class WordScorer {
  static constexpr bool open = !std::same_as<C, NoModel>;

 public:
  /// If any word can be read, the beam is there for words that score late, and not for unlikely characters.
  static constexpr float reach = open ? 0.5F : 1;

  struct State {
    typename W::State words;
    typename C::State characters;
    Lexicon::Id place = Lexicon::root;
    float lent = 0;     ///< what the word's characters have been given so far
    float spelled = 0;  ///< what C gives them
  };

  WordScorer(W words, Lexicon lexicon, C characters, const Alphabet& alphabet)
      : words_(std::move(words)),
        lexicon_(std::move(lexicon)),
        characters_(std::move(characters), alphabet),
        space_(alphabet.space()),
        unknown_(words_.token(unknown_token)) {}

  static SearchOptions defaults() {
    SearchOptions options{{2, -2}};
    options.beam = open ? 14 : 16;  // the lexicon may insist on a character that the network thinks unlikely
    options.width = open ? 32 : 64;
    return options;
  }

  State start() const { return {words_.start(), characters_.start()}; }

  bool ends_token(int label) const { return label == space_; }

  DUCTUS_INLINE void prefetch(const State& state, int stage) const {
    characters_.prefetch(state.characters, stage);
    if (stage == 1 && state.place != Lexicon::nowhere && lexicon_[state.place].first_child < lexicon_.size())
      __builtin_prefetch(&lexicon_[lexicon_[state.place].first_child]);
  }

  /// A hash of all that the scores of further characters depend on, but for the balance between W and C.
  static std::uint64_t future_of(const State& state, int label)
    requires std::integral<typename W::State> && std::integral<typename C::State>
  {
    return hash_of(label, state.words, state.characters, state.place);
  }

  Extension<State> extend(const State& state, int label, Shares shares) const {
    const Extension<typename C::State> spelled = characters_.extend(state.characters, label, shares);
    if (label == space_) return end_word(state, spelled, false, shares);
    const Lexicon::Id place = lexicon_.child(state.place, label);
    const float so_far = state.spelled + spelled.log_p;
    float lent = place == Lexicon::nowhere ? -HUGE_VALF : ln_10 * lexicon_[place].ahead;
    if (open) lent = std::max(lent + shares.words, so_far + shares.characters);
    return {lent - state.lent, 0, {state.words, spelled.state, place, lent, so_far}};
  }

  Extension<State> finish(const State& state, Shares shares) const {
    return end_word(state, characters_.finish(state.characters, shares), true, shares);
  }

 private:
  Extension<State> end_word(const State& state, const Extension<typename C::State>& spelled, bool last,
                            Shares shares) const {
    const bool empty = state.place == Lexicon::root;
    const Token token = state.place == Lexicon::nowhere ? Lexicon::nowhere : lexicon_[state.place].token;
    Scored<typename W::State> word{open && !last ? -HUGE_VALF : 0, state.words};  // for a space after no word
    if (!empty) word = words_.score(state.words, token == Lexicon::nowhere ? unknown_ : token);
    if (!empty && token == Lexicon::nowhere) word.log10_p = -HUGE_VALF;
    float log_p = ln_10 * (word.log10_p + (last ? static_cast<float>(words_.finish(word.state)) : 0));
    if (open) {
      const float known = log_p + shares.words;
      const float any = state.spelled + spelled.log_p + shares.characters;
      log_p = std::max(known, any) + std::log1p(std::exp(-std::abs(known - any)));
    }
    return {log_p - state.lent, empty ? 0 : 1, {word.state, spelled.state}};
  }

  W words_;
  Lexicon lexicon_;
  CharacterScorer<C> characters_;
  int space_;
  Token unknown_;
};

}  // namespace ductus::detail
