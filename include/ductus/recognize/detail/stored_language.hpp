// The language models that `train` and `tune` store with a network.
//
// Each source has its own modified Kneser-Ney model, without its rare long n-grams. They are mixed by the square
// roots of their sizes, and the texts of lines with images count twice. Extra text is first broken to the lines'
// usual length. A starting model's may be of another language, so it counts for no more than it helps to predict
// held-out training lines.
#pragma once

#include <ductus/data/corpus.hpp>
#include <ductus/decode/lexicon.hpp>
#include <ductus/lm/build.hpp>
#include <ductus/model/language_setup.hpp>
#include <ductus/text/bidi.hpp>
#include <ductus/text/detail/wrap.hpp>
#include <ductus/text/error_rate.hpp>

namespace ductus::detail {

/// The sentences of all `inputs`. `note` hears how many of their words the alphabet cannot spell.
inline std::vector<std::string> read_extra_text(const std::vector<Path>& inputs, const Alphabet& alphabet,
                                                const SkipHandler& skip, const Note& note,
                                                const FindOptions& options = {}) {
  std::vector<std::string> all;
  for (const Path& input : inputs) {
    const std::vector<std::string> sentences = read_sentences(input, skip, options);
    if (sentences.empty()) fail(input, ": it has no text");
    Unspellable unspellable;
    Index words = 0;
    for (const std::string& sentence : sentences) {
      for (const std::u32string text = decode_utf8(sentence); const std::u32string_view word : split_words(text)) {
        ++words;
        if (!std::all_of(word.begin(), word.end(), [&](char32_t c) { return alphabet.contains(c); }))
          unspellable.add(encode_utf8(word));
      }
    }
    unspellable.report(note, words, concat("words of ", input));
    all.insert(all.end(), sentences.begin(), sentences.end());
  }
  return all;
}

inline Index bytes_of(const std::vector<std::string>& sentences) {
  Index bytes = 0;
  for (const std::string& sentence : sentences) bytes += std::ssize(sentence);
  return bytes;
}

/// Counting this many bytes takes about as much memory as training does, so a run's memory does not grow with its
/// lines.
inline constexpr Index most_own_text = 4'000'000;

/// As many as fit in `bytes`.
inline std::vector<std::string> first_texts(const std::vector<std::string>& texts, Index bytes) {
  const auto over = [&](const std::string& text) { return (bytes -= std::ssize(text)) < 0; };
  return {texts.begin(), std::find_if(texts.begin(), texts.end(), over)};
}

/// About so many `bytes` of them, from all over.
inline std::vector<std::string> evenly_from(const std::vector<std::string>& texts, Index bytes) {
  const Index all = bytes_of(texts);
  if (all <= bytes) return texts;
  std::vector<std::string> chosen;
  for (Index i = 0; i < std::ssize(texts); ++i) {
    if (i * bytes % all < bytes) chosen.push_back(texts[i]);
  }
  return chosen;
}

/// Breaks the `sentences` to the usual length of the `lines`, so that a model learns that a line may start and end
/// anywhere.
inline std::vector<std::string> broken_like(const std::vector<std::string>& lines,
                                            const std::vector<std::string>& sentences) {
  std::size_t characters = 0;
  for (const std::string& line : lines) characters += decode_utf8(line).size();
  const std::size_t width = std::max<std::size_t>(30, characters / std::max<std::size_t>(1, lines.size()) + 3);
  std::vector<std::string> all;
  for (const std::string& sentence : sentences) {
    for (const std::u32string& piece : wrap(decode_utf8(sentence), width)) all.push_back(encode_utf8(piece));
  }
  return all;
}

inline Corpus in_scan_order(const std::vector<std::string>& sentences, TextDirection direction) {
  Corpus corpus{sentences};
  for (std::string& sentence : corpus.sentences)
    sentence = encode_utf8(scan_order(decode_utf8(sentence), direction));
  return corpus;
}

/// Long n-grams that occur once are most of a large model's size, and little of its use.
inline NgramModel pruned_character_model(const Corpus& corpus) {
  NgramOptions options{.unit = Unit::character, .order = 7, .prune = {0, 0, 0, 0, 0, 1}};
  if (const Index bytes = bytes_of(corpus.sentences); bytes > 400'000)
    options.prune = {0, 0, 0, 1, 1, 1 + bytes / 700'000};
  return build_ngram_model(corpus, options);
}

inline NgramModel pruned_word_model(const Corpus& corpus) {
  NgramOptions options{.unit = Unit::word, .order = 3, .vocabulary = 200'000};
  if (const Index rare = bytes_of(corpus.sentences) / 5'000'000; rare > 0) options.prune = {0, rare - 1, rare};
  return build_ngram_model(corpus, options);
}

/// The weight of `earlier` against a model of `own` that best predicts a fifth of `own` from the rest, by EM.
inline double odds_of(const NgramModel& earlier, const Corpus& own) {
  std::array<Corpus, 2> parts;
  for (std::size_t i = 0; i < own.sentences.size(); ++i)
    parts[i % 5 == 4 ? 1 : 0].sentences.push_back(own.sentences[i]);
  if (bytes_of(parts[0].sentences) < 100 || bytes_of(parts[1].sentences) < 25) return HUGE_VAL;
  const NgramModel rest = pruned_character_model(parts[0]);
  std::vector<double> ratios;
  for (const std::string& sentence : parts[1].sentences) {
    Scored<NgramModel::State> old{0, earlier.start()}, fresh{0, rest.start()};
    for (const std::string_view c : tokens_of(sentence, Unit::character)) {
      old = earlier.score(old.state, earlier.token(c));
      fresh = rest.score(fresh.state, rest.token(c));
      ratios.push_back(std::pow(10.0, std::clamp(old.log10_p - fresh.log10_p, -6.F, 6.F)));
    }
  }
  double odds = 1;
  for (int round = 0; round < 30; ++round) {
    double share = 0;
    for (const double ratio : ratios) share += odds * ratio / (1 + odds * ratio);
    odds = (share + 1) / (static_cast<double>(ratios.size()) - share + 1);
  }
  return odds;
}

/// Whether the setup has a model of words that `train` or `tune` built, and not one that a user gave it.
inline bool has_own_words(const LanguageSetup& setup) {
  return setup.words && setup.characters && is_rounded(*setup.words);
}

/// In a mixture, a text counts by the root of its size.
inline double prose_weight(const std::vector<std::string>& text) { return std::sqrt(bytes_of(text)); }

/// Transcribed lines count twice, since they alone are surely of the right kind.
inline double transcribed_weight(const std::vector<std::string>& text) { return 2 * prose_weight(text); }

/// Mixes models of the lines' `own` texts, of `extra` text, and `earlier` ones; any may be absent. The earlier ones
/// may be of another language, so they count for no more than they help to predict the lines.
///
/// With `words`, a model of those joins that of characters, and both are rounded, so that a file packs them.
inline LanguageSetup mixed_language(const std::vector<std::string>& own, const std::vector<std::string>& extra,
                                    const LanguageSetup& earlier, TextDirection direction, bool words) {
  const Corpus lines = in_scan_order(own, direction), more = in_scan_order(extra, direction);
  const double own_weight = transcribed_weight(own);
  double earlier_weight = earlier.characters ? std::sqrt(earlier.characters->gram_count()) : 0;
  if (earlier.characters && own_weight > 0)
    earlier_weight = std::min(earlier_weight, own_weight * odds_of(*earlier.characters, lines));
  const auto mixed = [&](const auto& build, const std::optional<NgramModel>& before) {
    std::vector<WeightedModel> parts;
    if (own_weight > 0) parts.push_back({build(lines), own_weight});
    if (bytes_of(extra) > 0) parts.push_back({build(more), prose_weight(extra)});
    if (before) parts.push_back({*before, earlier_weight});
    return parts.size() == 1 ? parts[0].model : mix_ngram_models(parts);
  };
  const NgramModel characters = mixed(pruned_character_model, earlier.characters);
  if (!words) return {.characters = characters};
  return {.characters = rounded(characters),
          .words = rounded(mixed(pruned_word_model, has_own_words(earlier) ? earlier.words : std::nullopt))};
}

/// The share of the bytes of `texts` that seems to be in each of the `languages`.
inline std::vector<double> language_shares(std::span<const Language> languages,
                                           const std::vector<std::string>& texts, TextDirection direction) {
  const std::vector<NgramModel> identifiers = identifiers_of(languages);
  const Corpus sample = in_scan_order(evenly_from(texts, 200'000), direction);
  const auto bytes = static_cast<double>(bytes_of(sample.sentences));
  std::vector<double> shares(languages.size());
  for (const std::string& text : sample.sentences) {
    if (const auto language = identify_language(identifiers, text))
      shares[*language] += static_cast<double>(text.size()) / bytes;
  }
  return shares;
}

/// As `mixed_language`. Of the earlier languages, those that the new text is in learn from it too, and the others
/// stay as they are.
inline LanguageSetup stored_language(const std::vector<std::string>& own, const std::vector<std::string>& extra,
                                     const LanguageSetup& earlier, TextDirection direction, bool words) {
  // Below this, the lines are more likely misjudged than of that language.
  constexpr double least_share = 0.1;
  LanguageSetup setup = mixed_language(own, extra, earlier, direction, words);
  if (!words || earlier.languages.empty()) return setup;
  setup.languages = earlier.languages;
  const std::vector<double> of_own = language_shares(setup.languages, own, direction);
  const std::vector<double> of_extra = language_shares(setup.languages, extra, direction);
  const std::vector<std::string> none;
  for (std::size_t i = 0; i < setup.languages.size(); ++i) {
    if (std::max(of_own[i], of_extra[i]) < least_share) continue;
    Language& language = setup.languages[i];
    const Language::Models before = language.models();
    const LanguageSetup mixed =
        mixed_language(of_own[i] < least_share ? none : own, of_extra[i] < least_share ? none : extra,
                       {.characters = before.characters, .words = before.words}, direction, true);
    // NOLINTNEXTLINE(*-unchecked-optional-access): it was asked for both
    language = {language.name(), language.identifier(), {mixed.characters.value(), mixed.words.value()}};
  }
  return setup;
}

/// Whether there is enough text for a model of words to beat one of characters alone.
inline bool worth_words(const std::vector<std::string>& extra) {
  Index spaces = 0;
  for (const std::string& sentence : extra) spaces += std::ranges::count(sentence, ' ');
  // Some scripts have no spaces between words.
  return spaces >= 20'000 && bytes_of(extra) < 40 * spaces;
}

}  // namespace ductus::detail
