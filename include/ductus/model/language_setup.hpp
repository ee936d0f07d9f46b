// `LanguageSetup`: the language models or the graph that go with a network, and the weights tuned for them.
//
// A model file has the field `search` if it has a language model or a graph: the members of `SearchOptions` by
// their names, and `languages`, a list of names. `confidence` holds the weights of decode/calibration.hpp: five as
// `plain` for no language model, five as `searched` for the stored one, and perhaps eight as `language`.
//
// The tensors `language.characters`, `language.words` and `language.rescorer` hold the bytes of n-gram models,
// binary or packed, and `language.graph` those of a graph. Each may be absent. Each of the `languages` has
// `language.NAME.identifier`, `language.NAME.characters` and `language.NAME.words`.
#pragma once

#include <ductus/decode/decoding.hpp>
#include <ductus/decode/detail/by_language.hpp>
#include <ductus/decode/prefix/beam.hpp>
#include <ductus/decode/wfst/fst_file.hpp>
#include <ductus/decode/wfst/graph_search.hpp>
#include <ductus/model/language.hpp>
#include <map>

namespace ductus {

/// The language models or the graph that go with a network, and the weights that were tuned for them.
struct LanguageSetup {
  std::optional<NgramModel> characters{};
  std::optional<NgramModel> words{};
  std::string graph{};                   ///< an OpenFst file's bytes; it takes the place of both models
  std::optional<NgramModel> rescorer{};  ///< for the graph's lattices
  SearchOptions search{};
  Calibration calibration{};        ///< for reading with these
  Calibration plain_calibration{};  ///< for reading with none
  /// Each takes the lines that seem to be in it, and `characters` and `words` take the rest. They count only beside
  /// `words`, in the prefix search.
  std::vector<Language> languages{};

  /// With only the calibrations.
  LanguageSetup without_models() const {
    return {.calibration = calibration, .plain_calibration = plain_calibration};
  }
  /// Whether it has neither a language model nor a graph.
  bool empty() const { return !characters && !words && graph.empty(); }
  /// The one that fits its search.
  const Calibration& own_calibration() const { return empty() ? plain_calibration : calibration; }

  /// Null if it is empty, unless it is for `hmms`. `note` hears what does not fit the alphabet.
  std::shared_ptr<const Decoder> decoder(const Alphabet& alphabet, const Note& note = {},
                                         const std::optional<Hmms>& hmms = {}) const {
    if (hmms && graph.empty())
      return std::make_shared<GraphSearch>(alphabet, *hmms, words ? words : characters, note);
    if (hmms) return std::make_shared<GraphSearch>(decode_graph(graph), alphabet, *hmms, rescorer, note);
    if (!graph.empty()) return std::make_shared<GraphSearch>(decode_graph(graph), alphabet, rescorer, note);
    if (!words) return characters ? prefix_beam(alphabet, *characters) : nullptr;
    std::shared_ptr<const Decoder> general = word_search(alphabet, *words, characters, note);
    if (languages.empty()) return general;
    const auto make = [alphabet, all = languages, spells = characters.has_value()](std::size_t language) {
      const Language::Models own = all[language].models();
      return word_search(alphabet, own.words, spells ? std::optional(own.characters) : std::nullopt, {});
    };
    return std::make_shared<detail::ByLanguage>(alphabet, general, detail::identifiers_of(languages), make);
  }

  /// Its `decoder`, with its weights and calibration.
  Decoding decoding(const Alphabet& alphabet, const Note& note = {}, const std::optional<Hmms>& hmms = {}) const {
    const std::shared_ptr<const Decoder> made = decoder(alphabet, note, hmms);
    return {made, made && empty() ? made->defaults() : search, hmms, own_calibration()};
  }

 private:
  static std::shared_ptr<const Decoder> word_search(const Alphabet& alphabet, const NgramModel& model,
                                                    const std::optional<NgramModel>& spelling, const Note& note) {
    Lexicon lexicon(model, alphabet, note);
    return spelling ? prefix_beam(alphabet, model, std::move(lexicon), *spelling)
                    : prefix_beam(alphabet, model, std::move(lexicon));
  }
};

namespace detail {

/// Calls `field(name, value)` for each of the models, and for each of the stored numbers.
template <class Setup, class Field>
void language_models(Setup& setup, const Field& field) {
  field("language.characters", setup.characters);
  field("language.words", setup.words);
  field("language.rescorer", setup.rescorer);
}

template <class Options, class Field>
void search_numbers(Options& search, const Field& field) {
  field("optical_scale", search.optical_scale);
  field("insertion_penalty", search.insertion_penalty);
  field("prior_scale", search.prior_scale);
  field("spelling_share", search.spelling_share);
  field("beam", search.beam);
  field("width", search.width);
}

template <class Setup, class Field>
void calibrations(Setup& setup, const Field& field) {
  field("searched", setup.calibration);
  field("plain", setup.plain_calibration);
}

inline void store_calibrations(const LanguageSetup& setup, TensorFile& file) {
  Json::Value json;
  calibrations(setup, [&](const char* name, const Calibration& calibration) {
    if (calibration.weights == Calibration::neutral) return;
    for (const double weight : calibration.weights) json[name].append(weight);
  });
  if (setup.calibration.language_weights) {
    for (const double weight : *setup.calibration.language_weights) json["language"].append(weight);
  }
  if (!json.empty()) file.metadata["confidence"] = to_json(json, 6);
}

inline void read_weights(const Json::Value& list, std::span<double> weights) {
  if (!list.isArray() || list.size() != weights.size()) bad_field("confidence");
  std::transform(list.begin(), list.end(), weights.begin(), [](const Json::Value& weight) {
    if (!weight.isNumeric() || std::abs(weight.asDouble()) > 1e6) bad_field("confidence");
    return weight.asDouble();
  });
}

inline void read_calibrations(const Json::Value& json, LanguageSetup& setup) {
  calibrations(setup, [&](const char* name, Calibration& calibration) {
    if (json.isMember(name)) read_weights(json[name], calibration.weights);
  });
  if (json.isMember("language")) read_weights(json["language"], setup.calibration.language_weights.emplace());
}

inline void store_language(const LanguageSetup& setup, TensorFile& file) {
  store_calibrations(setup, file);
  if (setup.empty()) return;
  language_models(setup, [&](const char* name, const std::optional<NgramModel>& model) {
    if (model) file.blobs.emplace(name, stored_form(*model));
  });
  if (!setup.graph.empty()) file.blobs.emplace("language.graph", setup.graph);
  Json::Value json;
  for (const Language& language : setup.languages) {
    if (file.blobs.contains(LanguageBlobs::blob_name(language.name(), "words")))
      fail("two of its languages are named ", language.name());
    LanguageBlobs::store(language, file);
    json["languages"].append(language.name());
  }
  search_numbers(setup.search, [&](const char* name, auto value) { json[name] = std::min<double>(value, 1e9); });
  if (setup.search.space_bonus != 0) json["space_bonus"] = setup.search.space_bonus;
  json["priors"] = Json::arrayValue;
  for (const float prior : setup.search.priors) json["priors"].append(prior);
  file.metadata["search"] = to_json(json, 9);
}

/// Unpacking the n-gram models is most of the time that opening a model takes, so each gets a thread, which starts
/// before the rest of the file is read. The reader must outlive them.
using OpeningModels = std::map<std::string, std::future<std::optional<NgramModel>>>;

inline OpeningModels open_language_models(const SafetensorsReader& reader) {
  OpeningModels opening;
  const LanguageSetup none;
  language_models(none, [&](const char* name, const std::optional<NgramModel>& /*unused*/) {
    if (!reader.has(name)) return;
    opening[name] = std::async([&reader, name]() -> std::optional<NgramModel> {
      const std::string_view bytes = reader.blob(name);
      if (bytes.empty()) return {};
      return unpack_ngrams(bytes);
    });
  });
  return opening;
}

inline LanguageSetup read_language(const SafetensorsReader& reader, Index classes, OpeningModels opening) {
  LanguageSetup setup;
  if (reader.metadata().isMember("confidence"))
    read_calibrations(parse_json(text_field(reader.metadata(), "confidence")), setup);
  if (!reader.metadata().isMember("search")) return setup;
  language_models(setup, [&](const char* name, std::optional<NgramModel>& model) {
    if (opening.contains(name)) model = opening[name].get();
  });
  setup.graph = reader.blob("language.graph");
  if (setup.empty()) fail("it lacks its language model");
  const Json::Value json = parse_json(text_field(reader.metadata(), "search"));
  search_numbers(setup.search, [&]<class T>(const char* name, T& value) {
    value = static_cast<T>(std::clamp(number_field(json, name), -1e9, 1e9));
  });
  if (json.isMember("space_bonus"))
    setup.search.space_bonus = static_cast<float>(number_field(json, "space_bonus"));
  for (const Json::Value& prior : json["priors"])
    setup.search.priors.push_back(prior.isNumeric() ? prior.asFloat() : 0);
  setup.search.check(classes);
  for (const Json::Value& name : json["languages"]) {
    if (!name.isString()) bad_field("languages");
    setup.languages.push_back(LanguageBlobs::read(reader, name.asString()));
  }
  return setup;
}

}  // namespace detail
}  // namespace ductus
