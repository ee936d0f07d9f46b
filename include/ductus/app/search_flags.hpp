// The flags that choose a language model and a search, which `read`, `eval`, `decode` and `tune` share.
#pragma once

#include <ductus/app/shared_flags.hpp>
#include <ductus/decode/prefix_exact.hpp>
#include <ductus/decode/read_lines.hpp>
#include <ductus/io/language_setup.hpp>
#include <ductus/io/ngram_file.hpp>

namespace ductus::detail {

inline constexpr std::array language_flags{
    Flag{"lm", "ARPA", "a model of characters or of words; give it twice for one of each"},
    Flag{"closed-vocabulary", nullptr, "read only the word model's words, and spell no others"},
    Flag{"graph", "FST", "search this graph instead"},
    Flag{"rescore", "ARPA", "rescore the graph's lattices with this model"},
    Flag{"beam", "X", "drop what falls X behind the best, in natural logarithms"},
    Flag{"beam-width", "N", "keep at most N hypotheses a frame"}};

inline constexpr std::array weight_flags{
    Flag{"no-lm", nullptr, "use no language model, not even the stored one"},
    Flag{"exact", nullptr, "exact prefix search, with no language model"},
    Flag{"optical-scale", "X", "the weight of the network against the language model"},
    Flag{"insertion-penalty", "X", "the cost of each of the language model's words or characters"},
    Flag{"prior-scale", "X", "divide the posteriors by the classes' priors to this power"}};

inline void check_search_flags(const Arguments& arguments) {
  const auto exclude = [&](const char* flag, std::initializer_list<const char*> others) {
    for (const char* other : others) {
      if (arguments.has(flag) && arguments.has(other))
        throw Misuse(concat("--", flag, " and --", other, " exclude each other"));
    }
  };
  exclude("graph", {"lm", "closed-vocabulary", "text"});
  exclude("text", {"closed-vocabulary"});
  exclude("no-lm", {"lm", "graph", "rescore", "closed-vocabulary", "lattices"});
  exclude("exact", {"lm", "graph", "rescore", "closed-vocabulary", "lattices", "beam", "beam-width", "nbest"});
}

inline void warn_of_unknown_characters(const NgramModel& model, const std::string& name, const Alphabet& alphabet) {
  std::u32string lacking = alphabet.characters();
  std::erase_if(lacking, [&](char32_t c) { return model.token(encode_utf8({&c, 1})) != model.unknown(); });
  if (lacking.empty()) return;
  warn(concat(name, " scores ", lacking.size(), " of the alphabet's characters as <unk>: '", encode_utf8(lacking),
              "'"));
}

/// Puts what the flags name in the place of what `setup` has. A stored model of characters stays beside a new one
/// of words. Returns whether anything changed, so that the stored weights no longer fit.
inline bool apply_language_flags(const Arguments& arguments, LanguageSetup& setup, const Alphabet& alphabet) {
  LanguageSetup named = setup.without_models();
  for (const std::string& path : arguments.all("lm")) {
    const NgramModel model = load_ngram_model(path, warn, encoding_of(arguments).name);
    const bool of_words = model.unit() == Unit::word;
    std::optional<NgramModel>& place = of_words ? named.words : named.characters;
    if (place) throw Misuse(concat("--lm is given two models of ", of_words ? "words" : "characters"));
    place = model;
    if (!of_words) warn_of_unknown_characters(model, path, alphabet);
  }
  if (arguments.has("graph")) named.graph = read_file(arguments.text("graph"), language_limit);
  if (arguments.has("graph") && named.graph.empty()) fail(arguments.text("graph"), ": the file is empty");
  const bool replaced = !named.empty();
  if (named.words && !named.characters) named.characters = setup.characters;
  named.search = setup.search;
  if (replaced) setup = std::move(named);

  if (arguments.has("rescore")) {
    if (setup.graph.empty()) throw Misuse("--rescore needs a --graph, whose lattices it rescores");
    setup.rescorer = load_ngram_model(arguments.text("rescore"), warn, encoding_of(arguments).name);
  }
  if (!arguments.has("closed-vocabulary")) return replaced;
  if (!setup.words) throw Misuse("--closed-vocabulary needs --lm with a model of words");
  return std::exchange(setup.characters, std::nullopt).has_value() || replaced;
}

inline std::shared_ptr<const Decoder> decoder_of(const Arguments& arguments, const Path& model,
                                                 const LanguageSetup& setup, const Alphabet& alphabet,
                                                 const std::optional<Hmms>& hmms) {
  const std::vector<std::string> files = arguments.all(arguments.has("graph") ? "graph" : "lm");
  // What a model's own language model lacks was said when that was stored, and a reader can do nothing about it.
  if (files.empty()) return naming(model.string(), [&] { return setup.decoder(alphabet, {}, hmms); });
  return naming(files.back(), [&] { return setup.decoder(alphabet, warn, hmms); });
}

inline void apply_search_flags(const Arguments& arguments, SearchOptions& search) {
  const auto take = [&](const char* flag, float& value, double least, double most) {
    value = static_cast<float>(arguments.number<double>(flag, value, least, most));
  };
  take("optical-scale", search.optical_scale, 1e-3, 1e3);
  take("insertion-penalty", search.insertion_penalty, -1e3, 1e3);
  take("prior-scale", search.prior_scale, 0, 10);
  take("beam", search.beam, 1e-3, 1e9);
  search.count = arguments.number<Index>("nbest", 1, 1, 10'000);
  search.width = arguments.number<Index>("beam-width", std::max(search.width, search.count), 1, 100'000'000);
  search.lattice = arguments.has("lattices");
  if (search.prior_scale > 0 && search.priors.empty())
    fail("--prior-scale needs the classes' priors, which 'train' and 'tune' store in a model");
}

/// What the flags make of the `setup` of `model`.
inline Decoding decoding_of(const Arguments& arguments, const Path& model, LanguageSetup setup,
                            const Alphabet& alphabet, const std::optional<Hmms>& hmms) {
  const std::vector<float> priors = hmms ? hmms->priors : setup.search.priors;
  if (hmms && arguments.has("exact")) throw Misuse("--exact is for CTC networks, and this model has HMMs");
  if (arguments.has("no-lm") || arguments.has("exact")) setup = setup.without_models();
  const bool changed = apply_language_flags(arguments, setup, alphabet);
  if (arguments.has("lattices") && setup.graph.empty() && !hmms)
    throw Misuse("--lattices needs a --graph to search");
  Decoding decoding{decoder_of(arguments, model, setup, alphabet, hmms), setup.search, hmms,
                    setup.own_calibration()};
  if (changed || (hmms && setup.empty())) decoding.search = decoding.decoder->defaults();
  if (arguments.has("exact")) decoding.decoder = std::make_shared<ExactPrefixSearch>(alphabet.classes());
  for (const char* flag : {"beam", "beam-width", "nbest", "optical-scale", "insertion-penalty", "prior-scale"}) {
    if (!decoding.decoder && arguments.has(flag)) decoding.decoder = prefix_beam(alphabet);
  }
  decoding.search.priors = priors;
  apply_search_flags(arguments, decoding.search);
  return decoding;
}

}  // namespace ductus::detail
