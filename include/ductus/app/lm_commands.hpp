// `ductus lm build`, `lm score` and `lm convert`.
#pragma once

#include <ductus/app/shared_flags.hpp>
#include <ductus/io/corpus.hpp>
#include <ductus/io/json.hpp>
#include <ductus/io/ngram_file.hpp>
#include <ductus/lm/build.hpp>
#include <ductus/lm/perplexity.hpp>
#include <ductus/text/tokenizer.hpp>
#ifdef DUCTUS_HYPHEN
#include <ductus/io/hyphen_patterns.hpp>
#endif

namespace ductus::detail {

inline Unit unit_of(const Arguments& arguments) {
  return arguments.choice("unit", "word|char") == "word" ? Unit::word : Unit::character;
}

inline void save_as_asked(const Arguments& arguments, const Path& output, const NgramModel& model) {
  const NgramForm form = arguments.has("binary") ? NgramForm::binary : NgramForm::arpa;
  write_output(output, encode_ngram_model(output, model, form), print_error);
  print(concat(output, ": ", describe(model), "\n"));
}

inline NgramOptions ngram_options_of(const Arguments& arguments) {
  NgramOptions options{.unit = unit_of(arguments)};
  options.order =
      arguments.number<Index>("order", options.unit == Unit::word ? 3 : 6, 1, NgramHeader::highest_order);
  const std::string smoothing =
      arguments.choice("smoothing", "modified-kneser-ney|kneser-ney|witten-bell|good-turing");
  if (smoothing == "kneser-ney") options.smoothing = Smoothing::kneser_ney;
  if (smoothing == "witten-bell") options.smoothing = Smoothing::witten_bell;
  if (smoothing == "good-turing") options.smoothing = Smoothing::good_turing;
  options.vocabulary = arguments.number<Index>("vocabulary", 0, 1, 1'000'000'000);
  options.prune = numbers_of<Index>(arguments, "prune", 0, 1'000'000'000);
  if (!std::is_sorted(options.prune.begin(), options.prune.end()))
    throw Misuse("the counts of --prune cannot fall as the order rises");
  options.least_count = arguments.number<Index>("min-count", 1, 1, 1'000'000'000);
  for (const char* flag : {"tokenize", "hyphenate"}) {
    if (arguments.has(flag) && options.unit != Unit::word)
      throw Misuse(concat("--", flag, " is for models of words"));
  }
  for (const char* flag : {"hyphen", "hyphenate-above"}) {
    if (arguments.has(flag) && !arguments.has("hyphenate")) throw Misuse(concat("--", flag, " needs --hyphenate"));
  }
  return options;
}

inline std::vector<std::string> halves_of([[maybe_unused]] const Arguments& arguments,
                                          [[maybe_unused]] std::span<const Corpus> corpora) {
#ifdef DUCTUS_HYPHEN
  HyphenationOptions options;
  options.above = arguments.number<Index>("hyphenate-above", options.above, 0, 1'000'000'000);
  if (arguments.has("hyphen")) options.symbols = arguments.all("hyphen");
  for (const std::string& symbol : options.symbols) {
    if (std::ranges::any_of(decode_utf8(symbol), is_space)) throw Misuse("--hyphen cannot hold a space");
  }
  return halves_of_words(corpora, load_hyphen_patterns(arguments.text("hyphenate")), options);
#else
  fail("this program was built without libhyphen (libhyphen-dev), which --hyphenate needs");
#endif
}

inline int run_lm_build(const Arguments& arguments, const std::vector<Architecture>& /*known*/) {
  NgramOptions options = ngram_options_of(arguments);
  const std::vector<double> weights = numbers_of(arguments, "weights", 1e-9, 1e9);
  if (!weights.empty() && weights.size() != arguments.inputs().size())
    throw Misuse(concat("--weights takes one number for each of the ", arguments.inputs().size(), " inputs"));
  const Path output = output_of(arguments, {"words", "hyphenate"});
  int status = exit_success;
  const Complaint complain = skip_and_fail(status);
  const FindOptions finding = find_options(arguments);
  const auto add = [&](const Path& input, std::vector<std::string>& to) {
    attempt(complain, "", [&] {
      const bool joins = arguments.has("paragraphs") && &to != &options.tokens;
      const std::vector<std::string> sentences =
          (joins ? read_paragraphs : read_sentences)(input, complain, finding);
      if (sentences.empty()) warn(concat(input, " has no text"));
      const bool splits = arguments.has("tokenize");
      for (const std::string& sentence : sentences) to.push_back(splits ? tokenize(sentence) : sentence);
    });
  };
  for (const std::string& list : arguments.all("words")) add(list, options.tokens);
  std::vector<Corpus> corpora(std::max<std::size_t>(1, weights.size()));
  for (std::size_t i = 0; i < arguments.inputs().size(); ++i) {
    add(arguments.inputs()[i], corpora[weights.empty() ? 0 : i].sentences);
    if (!weights.empty()) corpora[i].weight = weights[i];
  }
  std::erase_if(corpora, [](const Corpus& corpus) { return corpus.sentences.empty(); });
  if (arguments.has("hyphenate")) options.unigrams = halves_of(arguments, corpora);
  save_as_asked(arguments, output, build_ngram_model(corpora, options, print_error));
  return status;
}

inline int run_lm_convert(const Arguments& arguments, const std::vector<Architecture>& /*known*/) {
  if (arguments.inputs().size() != 1) throw Misuse("lm convert takes one language model");
  const Path output = output_of(arguments);
  save_as_asked(arguments, output,
                load_ngram_model(arguments.inputs()[0], print_error, encoding_of(arguments).name));
  return exit_success;
}

inline int run_lm_score(const Arguments& arguments, const std::vector<Architecture>& /*known*/) {
  const Unit asked = unit_of(arguments);
  const NgramModel model = load_ngram_model(arguments.inputs()[0], print_error, encoding_of(arguments).name);
  // With no name for the space, even a model of single letters is taken to be one of words.
  const Unit unit = arguments.has("unit") ? asked : model.has_space() ? model.unit() : Unit::word;
  int status = exit_success;
  const Complaint complain = skip_and_fail(status);
  const bool splits = arguments.has("tokenize");
  Perplexity sum;
  std::string scores;
  const auto score = [&](const std::string& sentence) {
    scores += fixed(sum.add(model, splits ? tokenize(sentence) : sentence, unit), 6);
  };
  for (const Path& input : std::span(arguments.inputs()).subspan(1)) {
    attempt(complain, "", [&] {
      for (const std::string& sentence : read_sentences(input, complain, find_options(arguments)))
        score(sentence), scores += '\n';
    });
  }
  if (arguments.inputs().size() == 1) {
    Index number = 0;
    for (const std::string& row :
         rows_of(read_all(STDIN_FILENO, "standard input"), "standard input", encoding_of(arguments))) {
      attempt(complain, concat("standard input:", ++number, ": "), [&] { score(normal_utf8(row)); });
      scores += '\n';  // a failed row keeps its place
    }
  }
  const std::string summary = concat("perplexity ", fixed(sum.value(), 3), ", or ", fixed(sum.without_unknown(), 3),
                                     " without the ", sum.unknown, " of ", sum.tokens,
                                     " tokens that are out of vocabulary (", fixed(sum.unknown_rate(), 2), "%)");
  if (arguments.has("json")) {
    Json::Value json;
    json["perplexity"] = sum.value();
    json["perplexity_without_oov"] = sum.without_unknown();
    json["oov_rate"] = sum.unknown_rate();
    json["oov"] = Json::Int64{sum.unknown};
    json["tokens"] = Json::Int64{sum.tokens};
    json["sentences"] = Json::Int64{sum.sentences};
    json["log10_p"] = sum.log10_p;
    scores = to_json(json, 10) + "\n";
  }
  print(scores);
  if (!arguments.has("json") && sum.sentences > 0) print_error(summary);
  return status;
}

inline constexpr Flag lm_output_flag{"output", "FILE", "where to write the model; a name in .gz is gzipped", 'o'};
inline constexpr Flag tokenize_flag{"tokenize", nullptr,
                                    "split off punctuation, symbols, digits and runs of capitals"};
inline constexpr Flag binary_flag{"binary", nullptr, "write Ductus's binary form, which loads at once, not ARPA"};

inline constexpr std::array lm_build_flags{
    lm_output_flag,
    Flag{"unit", "word|char", "the tokens: what spaces part (the default), or characters"},
    Flag{"order", "N", "the longest n-gram (default: 3 for words, 6 for characters)"},
    Flag{"smoothing", "NAME", "modified-kneser-ney (the default), kneser-ney, witten-bell or good-turing"},
    Flag{"vocabulary", "N", "keep the N most frequent tokens; the others become <unk>"},
    Flag{"min-count", "N", "keep only the tokens seen at least N times"},
    Flag{"words", "FILE", "a list of words to add to the vocabulary; may be repeated"},
    Flag{"prune", "N,N...", "by order, drop n-grams seen at most N times: 0,0,1 drops single trigrams and up"},
    Flag{"weights", "X,X...", "mix one model for each input by these weights (default: pool the inputs)"},
    tokenize_flag,
    Flag{"paragraphs", nullptr, "join the lines of each region, and make broken words whole"},
    Flag{"hyphenate", "DIC", "add the halves of frequent words, by these Hunspell hyphenation patterns"},
    Flag{"hyphenate-above", "N", "break the words seen more than N times (default: 10)"},
    Flag{"hyphen", "TEXT", "what marks a broken word; may be repeated (default: -)"},
    binary_flag,
    encoding_flag,
    all_warnings_flag};

inline constexpr Command lm_build_command{
    "lm build",
    "TEXT... -o ARPA [options]",
    "Build an n-gram language model",
    "TEXT has a sentence in each row, or is DATA as for train, whose texts are taken.",
    "lines/ novel.txt --unit char --order 6 -o letters.arpa",
    lm_build_flags,
    run_lm_build};

inline constexpr std::array lm_score_flags{
    Flag{"unit", "word|char", "how to cut the sentences (default: as the model was built)"}, tokenize_flag,
    Flag{"json", nullptr, "print only the perplexity and the counts, as one JSON object"}, encoding_flag,
    all_warnings_flag};

inline constexpr Command lm_score_command{
    "lm score",
    "ARPA [TEXT...] [options]",
    "Score sentences with a language model",
    "It prints the log10 probability of each sentence of TEXT, or of standard input, from <s> to </s>.\n"
    "The perplexity and the out-of-vocabulary rate go to standard error.",
    "letters.arpa test.tsv",
    lm_score_flags,
    run_lm_score};

inline constexpr std::array lm_convert_flags{lm_output_flag, binary_flag, encoding_flag};

inline constexpr Command lm_convert_command{"lm convert",
                                            "ARPA -o FILE [options]",
                                            "Write a language model in another form",
                                            "The input is ARPA, gzipped or not, or the binary form.",
                                            "large.arpa.gz --binary -o large.lm",
                                            lm_convert_flags,
                                            run_lm_convert};

}  // namespace ductus::detail
