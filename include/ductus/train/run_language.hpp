// What a run will store with its network: which language models, and whose search.
#pragma once

#include <ductus/train/small_sets.hpp>
#include <ductus/train/tune.hpp>

namespace ductus::detail {

/// It sees no line that is held out.
inline void build_language_model(Run& run, const LanguageSetup& earlier) {
  std::vector<std::string> text = run.text;
  // Building takes about two seconds for each million characters, and gets a tenth of the time.
  const double most = run.state.minute_limit > 0 ? 3e6 * run.state.minute_limit : HUGE_VAL;
  if (const auto bytes = static_cast<double>(bytes_of(text)); bytes > most) {
    text.resize(static_cast<std::size_t>(static_cast<double>(text.size()) * most / bytes));
    run.note(concat("time is short, so only the first ", text.size(), " sentences of the extra text are used"));
  }
  const std::vector<std::string> own = first_texts(run.training.texts, most_own_text);
  if (own.size() < run.training.texts.size())
    run.note(concat("the language model learns from ", own.size(), " of the lines; --text gives it more"));
  if (bytes_of(own) + bytes_of(text) == 0) return;
  // An inherited search fits only its own kind of models, and HMMs can spell no unknown word.
  const bool words = !run.recipe.hmm && (has_own_words(earlier) || (!run.inherited && worth_words(text)));
  run.language = stored_language(own, broken_like(own, text), earlier, run.description.front_end.direction, words);
}

/// Before the training, so that its time is known. `start` is of the file that the run starts from.
inline void prepare_language(Run& run, const TrainOptions& options, const LanguageSetup& start) {
  const bool too_few = validates_on_few(run);
  // A checkpoint has no language model, so a resumed run looks to the model that it started from.
  const bool reload = (options.language_model || too_few) && run.resumed && !options.from.empty();
  const LanguageSetup earlier = reload ? ModelFile::load(options.from).language : start;
  const bool alike =
      earlier.characters && (!earlier.words || has_own_words(earlier)) && earlier.graph.empty() && !run.recipe.hmm;
  if (alike && too_few) run.inherited = earlier;
  if (options.language_model) build_language_model(run, earlier);
}

/// After the training: completes `run.language` with a search and calibrations for the best weights. It gives
/// nothing if there is no language model to score.
inline std::optional<Tuning> tune_language(Run& run, const std::function<bool()>& enough) {
  LanguageSetup& language = run.language;
  if (run.inherited) {
    language.search = run.inherited->search;
    language.calibration = run.inherited->calibration;
    language.plain_calibration = run.inherited->plain_calibration;
    if (language.empty()) return {};
  }
  const ModelFile& model = run.description;
  run.reader->set_weights(run.best);
  const Tuner tuner(run.validation, *run.reader, model);
  if (language.empty()) {
    language.plain_calibration = tuner.plain_calibration();
    return {};
  }
  const std::shared_ptr<const Decoder> decoder = language.decoder(model.alphabet, {}, model.hmms);
  if (!run.inherited) language.search = first_search(language, *decoder);
  std::vector<float>& priors = language.search.priors;
  if (priors.empty()) priors = tuner.priors();
  priors.resize(model.classes(), std::ranges::min(priors));  // new characters are rare
  return run.inherited ? tuner.score(*decoder, language.search, enough) : tuner.tune(language, *decoder, enough);
}

}  // namespace ductus::detail
