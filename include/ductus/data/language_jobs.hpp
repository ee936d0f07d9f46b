// Language models from files, to files and on files, as `ductus lm` builds, converts and scores them.
#pragma once

#include <ductus/data/corpus.hpp>
#include <ductus/lm/hyphenation.hpp>
#include <ductus/lm/ngram_file.hpp>
#include <ductus/lm/perplexity.hpp>
#include <ductus/sys/detail/output.hpp>
#include <ductus/text/tokenizer.hpp>

namespace ductus {

/// What `build_language_model` may be told.
struct LanguageModelOptions {
  NgramOptions ngrams{};
  Path output{};  ///< if given, the model is also written there, and gzipped if the name ends in .gz
  NgramForm form = NgramForm::arpa;
  std::vector<double> weights{};   ///< to mix one model for each input by; by default the inputs are pooled
  std::vector<Path> word_lists{};  ///< whose words join the vocabulary
  bool tokenize = false;           ///< whether the sentences go through `tokenize`
  bool paragraphs = false;         ///< whether the inputs are read by `read_paragraphs`
  WordBreaks hyphenate{};          ///< if given, the halves of frequent words join the vocabulary
  HyphenationOptions hyphenation{};
  std::string encoding{};  ///< as in `FindOptions`
  Handlers handlers{};
};

namespace detail {

inline void append_sentences(std::vector<std::string>& to, const Path& input, bool paragraphs, bool tokenized,
                             const FindOptions& finding, const Reporter& reporter) {
  attempt(reporter.skipped, "", [&] {
    const std::vector<std::string> sentences = paragraphs ? read_paragraphs(input, reporter.skipped, finding)
                                                          : read_sentences(input, reporter.skipped, finding);
    if (sentences.empty()) reporter.warning(concat(input, " has no text"));
    for (const std::string& sentence : sentences) to.push_back(tokenized ? tokenize(sentence) : sentence);
  });
}

}  // namespace detail

/// Builds an n-gram model from anything that `read_sentences` takes. An input that fails is skipped.
inline NgramModel build_language_model(const std::vector<Path>& inputs, const LanguageModelOptions& options = {}) {
  using namespace detail;
  const bool mixes = !options.weights.empty();
  if (mixes && options.weights.size() != inputs.size())
    throw OptionError(concat("--weights takes one number for each of the ", inputs.size(), " inputs"));
  if (!options.output.empty()) {
    prepare_output(options.output, inputs);
    prepare_output(options.output, options.word_lists);
  }
  const Reporter reporter(options.handlers);
  const FindOptions finding{.warn = reporter.warning, .encoding = options.encoding};
  NgramOptions ngrams = options.ngrams;
  for (const Path& list : options.word_lists)
    append_sentences(ngrams.tokens, list, false, options.tokenize, finding, reporter);

  std::vector<Corpus> corpora(mixes ? inputs.size() : 1);
  for (Index i = 0; i < std::ssize(inputs); ++i) {
    Corpus& corpus = corpora[mixes ? i : 0];
    append_sentences(corpus.sentences, inputs[i], options.paragraphs, options.tokenize, finding, reporter);
    if (mixes) corpus.weight = options.weights[i];
    reporter.advance(i + 1);
  }
  std::erase_if(corpora, [](const Corpus& corpus) { return corpus.sentences.empty(); });
  if (options.hyphenate) {
    const std::vector<std::string> halves = halves_of_words(corpora, options.hyphenate, options.hyphenation);
    ngrams.unigrams.insert(ngrams.unigrams.end(), halves.begin(), halves.end());
  }
  NgramModel model = build_ngram_model(corpora, ngrams, reporter.note);
  reporter.stop_if_cancelled();
  if (!options.output.empty())
    write_output(options.output, encode_ngram_model(options.output, model, options.form), reporter.note);
  return model;
}

/// What `convert_language_model` is told.
struct ConvertOptions {
  Path output{};  ///< gzipped if the name ends in .gz
  NgramForm form = NgramForm::arpa;
  std::string encoding{};  ///< of an ARPA file that is not UTF-8
  Handlers handlers{};
};

/// Writes the model in the `input` in another form, and returns it.
inline NgramModel convert_language_model(const Path& input, const ConvertOptions& options) {
  const detail::Reporter reporter(options.handlers);
  detail::prepare_output(options.output, {input});
  NgramModel model = load_ngram_model(input, reporter.note, options.encoding);
  reporter.advance(1);
  detail::write_output(options.output, detail::encode_ngram_model(options.output, model, options.form),
                       reporter.note);
  return model;
}

/// What `score_text` may be told.
struct ScoreTextOptions {
  std::optional<Unit> unit{};  ///< how the sentences are cut; by default as the model was built
  bool tokenize = false;       ///< whether they go through `tokenize` first
  std::string encoding{};      ///< as in `FindOptions`
  Handlers handlers{};
};

/// What a language model makes of some sentences.
struct TextScores {
  Perplexity total;
  std::vector<std::optional<double>> log10_p;  ///< of each sentence; nothing for a row that is not UTF-8
};

namespace detail {

inline double add_sentence(Perplexity& total, const NgramModel& model, const std::string& sentence,
                           const ScoreTextOptions& options) {
  // With no name for the space, even a model of single letters is taken to be one of words.
  const Unit unit = options.unit.value_or(model.has_space() ? model.unit() : Unit::word);
  return total.add(model, options.tokenize ? tokenize(sentence) : sentence, unit);
}

}  // namespace detail

/// Scores the sentences of anything that `read_sentences` takes.
inline TextScores score_text(const NgramModel& model, const std::vector<Path>& inputs,
                             const ScoreTextOptions& options = {}) {
  const detail::Reporter reporter(options.handlers);
  const FindOptions finding{.warn = reporter.warning, .encoding = options.encoding};
  TextScores scores;
  for (const Path& input : inputs) {
    detail::attempt(reporter.skipped, "", [&] {
      for (const std::string& sentence : read_sentences(input, reporter.skipped, finding))
        scores.log10_p.emplace_back(detail::add_sentence(scores.total, model, sentence, options));
    });
    reporter.advance(scores.total.sentences);
  }
  return scores;
}

/// Scores each row of a text file's `bytes`, the empty ones too. `name` stands for the file in messages.
inline TextScores score_rows(const NgramModel& model, std::string bytes, const std::string& name,
                             const ScoreTextOptions& options = {}) {
  const detail::Reporter reporter(options.handlers);
  TextScores scores;
  for (const std::string& row : detail::rows_of(std::move(bytes), name, {options.encoding, reporter.warning})) {
    std::optional<double>& log10_p = scores.log10_p.emplace_back();
    detail::attempt(reporter.skipped, detail::concat(name, ":", scores.log10_p.size(), ": "), [&] {
      log10_p = detail::add_sentence(scores.total, model, detail::normal_utf8(row), options);
    });
    reporter.advance(std::ssize(scores.log10_p));
  }
  return scores;
}

}  // namespace ductus
