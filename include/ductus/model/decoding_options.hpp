// `DecodingOptions`: the user's choice of language model and search, in place of what a model has stored.
#pragma once

#include <ductus/core/handlers.hpp>
#include <ductus/decode/prefix/exact.hpp>
#include <ductus/lm/ngram_file.hpp>
#include <ductus/model/language_setup.hpp>

namespace ductus {

/// What is left empty stays as the model has it. With a new language model, the weights start from the search's
/// defaults, since the stored ones were tuned for another.
struct DecodingOptions {
  std::vector<Path> language_models{};   ///< one of characters, one of words, or one of each
  bool closed_vocabulary = false;        ///< whether only the word model's words are read, and no others spelled
  Path graph{};                          ///< an OpenFst file to search in place of the language models
  Path rescorer{};                       ///< a language model for the graph's lattices
  bool exact = false;                    ///< whether to use the exact prefix search, with no language model
  std::optional<float> optical_scale{};  ///< this and the next four are as in `SearchOptions`
  std::optional<float> insertion_penalty{};
  std::optional<float> prior_scale{};
  std::optional<float> beam{};
  std::optional<Index> beam_width{};
  std::optional<Index> nbest{};  ///< the length of `Transcription::alternatives`
  bool lattices = false;         ///< whether to fill `Transcription::lattice`, which needs a graph or HMMs
  std::string encoding{};        ///< of ARPA files that are not UTF-8
  /// Names of the model's `languages`, of which each line then gets one. By default it may get any.
  std::vector<std::string> languages{};
  std::optional<float> space_bonus{};  ///< as in `SearchOptions`
};

namespace detail {

inline void check_options(const DecodingOptions& options) {
  const bool has_graph = !options.graph.empty();
  const bool has_models =
      !options.language_models.empty() || options.closed_vocabulary || !options.languages.empty();
  if (has_graph && has_models)
    throw OptionError("a graph takes the place of language models, so give only one kind");
  if (options.exact && (has_graph || has_models || !options.rescorer.empty() || options.lattices))
    throw OptionError("the exact search takes no language model and gives no lattices");
}

inline void warn_of_unknown_characters(const NgramModel& model, const Path& file, const Alphabet& alphabet,
                                       const Note& warn) {
  std::u32string lacking = alphabet.characters();
  std::erase_if(lacking, [&](char32_t c) { return model.token(encode_utf8({&c, 1})) != model.unknown(); });
  if (lacking.empty()) return;
  warn(concat(file, " scores ", lacking.size(), " of the alphabet's characters as <unk>: '", encode_utf8(lacking),
              "'"));
}

/// The first of the named languages also takes the lines that seem to be in none.
inline void keep_languages(std::span<const std::string> names, LanguageSetup& setup) {
  std::vector<Language> kept;
  for (const std::string& name : names) {
    const auto found = std::ranges::find(setup.languages, name, &Language::name);
    if (setup.languages.empty())
      throw OptionError("--language needs a model with several languages, as bundled is");
    if (found == setup.languages.end())
      throw OptionError(concat("the model has no language '", name, "', only ", names_of(setup.languages)));
    if (std::ranges::count(kept, name, &Language::name) == 0) kept.push_back(*found);
  }
  const Language::Models first = kept.front().models();
  setup.characters = first.characters;
  setup.words = first.words;
  setup.languages = kept.size() > 1 ? kept : std::vector<Language>();
}

/// Puts the files that the options name in the place of what `setup` has. A stored model of characters stays beside
/// a new one of words. Returns whether anything changed, so that the stored weights no longer fit.
inline bool replace_language(const DecodingOptions& options, LanguageSetup& setup, const Alphabet& alphabet,
                             const Note& warn) {
  if (!options.languages.empty()) keep_languages(options.languages, setup);
  LanguageSetup named = setup.without_models();
  for (const Path& file : options.language_models) {
    const NgramModel model = load_ngram_model(file, warn, options.encoding);
    const bool of_words = model.unit() == Unit::word;
    std::optional<NgramModel>& place = of_words ? named.words : named.characters;
    if (place) throw OptionError(concat("--lm is given two models of ", of_words ? "words" : "characters"));
    place = model;
    if (!of_words) warn_of_unknown_characters(model, file, alphabet, warn);
  }
  if (!options.graph.empty()) {
    named.graph = read_file(options.graph, language_limit);
    if (named.graph.empty()) fail(options.graph, ": the file is empty");
  }
  const bool replaced = !named.empty();
  if (named.words && !named.characters) named.characters = setup.characters;
  named.search = setup.search;
  if (replaced) setup = std::move(named);
  if (!options.rescorer.empty()) {
    if (setup.graph.empty()) throw OptionError("--rescore needs a --graph, whose lattices it rescores");
    setup.rescorer = load_ngram_model(options.rescorer, warn, options.encoding);
  }
  if (!options.closed_vocabulary) return replaced;
  if (!setup.words) throw OptionError("--closed-vocabulary needs --lm with a model of words");
  const bool spelled = setup.characters.has_value();
  setup.characters.reset();
  return spelled || replaced;
}

/// `model` only names the file in a message.
inline std::shared_ptr<const Decoder> decoder_of(const DecodingOptions& options, const Path& model,
                                                 const LanguageSetup& setup, const Alphabet& alphabet,
                                                 const std::optional<Hmms>& hmms, const Note& warn) {
  const Path file = options.language_models.empty() ? options.graph : options.language_models.back();
  // What a model's own language model lacks was said when that was stored, and a reader can do nothing about it.
  const Note heard = file.empty() ? Note() : warn;
  return naming((file.empty() ? model : file).string(), [&] { return setup.decoder(alphabet, heard, hmms); });
}

inline void replace_search(const DecodingOptions& options, SearchOptions& search) {
  search.optical_scale = options.optical_scale.value_or(search.optical_scale);
  search.insertion_penalty = options.insertion_penalty.value_or(search.insertion_penalty);
  search.prior_scale = options.prior_scale.value_or(search.prior_scale);
  search.space_bonus = options.space_bonus.value_or(search.space_bonus);
  search.beam = options.beam.value_or(search.beam);
  search.count = options.nbest.value_or(1);
  search.width = options.beam_width.value_or(std::max(search.width, search.count));
  search.lattice = options.lattices;
  if (options.prior_scale > 0.F && search.priors.empty())
    fail("--prior-scale needs the classes' priors, which 'train' and 'tune' store in a model");
}

/// What the options make of the `stored` setup of `model`, whose language models count only if `keeps_stored`.
inline Decoding decoding_of(const DecodingOptions& options, bool keeps_stored, const Path& model,
                            const LanguageSetup& stored, const Alphabet& alphabet, const std::optional<Hmms>& hmms,
                            const Note& warn) {
  check_options(options);
  if (hmms && options.exact) throw OptionError("--exact is for CTC networks, and this model has HMMs");
  if (!hmms && options.space_bonus) throw OptionError("--space-bonus is for HMMs, and this model has none");
  LanguageSetup setup = keeps_stored && !options.exact ? stored : stored.without_models();
  const bool changed = replace_language(options, setup, alphabet, warn);
  if (options.lattices && setup.graph.empty() && !hmms) throw OptionError("--lattices needs a --graph to search");

  Decoding decoding{decoder_of(options, model, setup, alphabet, hmms, warn), setup.search, hmms,
                    setup.own_calibration()};
  if (changed) decoding.calibration.language_weights.reset();  // they fit another model's scores
  if (changed || (hmms && setup.empty())) decoding.search = decoding.decoder->defaults();
  if (options.exact) decoding.decoder = std::make_shared<ExactPrefixSearch>(alphabet.classes());
  const bool asks_for_search = options.beam || options.beam_width || options.nbest || options.optical_scale ||
                               options.insertion_penalty || options.prior_scale;
  if (!decoding.decoder && asks_for_search) decoding.decoder = prefix_beam(alphabet);
  decoding.search.priors = hmms ? hmms->priors : stored.search.priors;
  replace_search(options, decoding.search);
  decoding.search.check(hmms ? hmms->classes() : alphabet.classes());
  return decoding;
}

}  // namespace detail
}  // namespace ductus
