// `ductus lm build`, `lm score` and `lm convert`.
#pragma once

#include <ductus/app/detail/shared_flags.hpp>
#include <ductus/data/language_jobs.hpp>
#include <ductus/sys/detail/json.hpp>

#ifdef DUCTUS_HYPHEN
#include <ductus/lm/hyphen_patterns.hpp>
#endif

namespace ductus::detail {

inline Unit unit_of(const Arguments& arguments) {
  return arguments.choice("unit", "word|char") == "word" ? Unit::word : Unit::character;
}

inline NgramForm form_of(const Arguments& arguments) {
  return arguments.has("binary") ? NgramForm::binary : NgramForm::arpa;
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
    throw OptionError("the counts of --prune cannot fall as the order rises");
  options.least_count = arguments.number<Index>("min-count", 1, 1, 1'000'000'000);
  for (const char* flag : {"tokenize", "hyphenate"}) {
    if (arguments.has(flag) && options.unit != Unit::word)
      throw OptionError(concat("--", flag, " is for models of words"));
  }
  for (const char* flag : {"hyphen", "hyphenate-above"}) {
    if (arguments.has(flag) && !arguments.has("hyphenate"))
      throw OptionError(concat("--", flag, " needs --hyphenate"));
  }
  return options;
}

inline void add_hyphenation([[maybe_unused]] const Arguments& arguments,
                            [[maybe_unused]] LanguageModelOptions& options) {
#ifdef DUCTUS_HYPHEN
  HyphenationOptions& hyphenation = options.hyphenation;
  hyphenation.above = arguments.number<Index>("hyphenate-above", hyphenation.above, 0, 1'000'000'000);
  if (arguments.has("hyphen")) hyphenation.symbols = arguments.all("hyphen");
  for (const std::string& symbol : hyphenation.symbols) {
    if (std::ranges::any_of(decode_utf8(symbol), is_space)) throw OptionError("--hyphen cannot hold a space");
  }
  options.hyphenate = load_hyphen_patterns(arguments.text("hyphenate"));
#else
  fail("this program was built without libhyphen (libhyphen-dev), which --hyphenate needs");
#endif
}

inline int run_lm_build(const Arguments& arguments, const Networks& /*known*/, Console& console) {
  LanguageModelOptions options{.ngrams = ngram_options_of(arguments),
                               .output = output_of(arguments, {"hyphenate"}),
                               .form = form_of(arguments),
                               .weights = numbers_of(arguments, "weights", 1e-9, 1e9),
                               .word_lists = arguments.paths("words"),
                               .tokenize = arguments.has("tokenize"),
                               .paragraphs = arguments.has("paragraphs"),
                               .encoding = encoding_of(arguments),
                               .handlers = console.handlers()};
  if (arguments.has("hyphenate")) add_hyphenation(arguments, options);
  print(concat(options.output, ": ", describe(build_language_model(arguments.inputs(), options)), "\n"));
  return console.status();
}

inline int run_lm_convert(const Arguments& arguments, const Networks& /*known*/, Console& console) {
  if (arguments.inputs().size() != 1) throw OptionError("lm convert takes one language model");
  const ConvertOptions options{arguments.text("output"), form_of(arguments), encoding_of(arguments),
                               console.handlers()};
  print(concat(options.output, ": ", describe(convert_language_model(arguments.inputs()[0], options)), "\n"));
  return exit_success;
}

inline std::string perplexity_json(const Perplexity& total) {
  Json::Value json;
  json["perplexity"] = total.value();
  json["perplexity_without_oov"] = total.without_unknown();
  json["oov_rate"] = total.unknown_rate();
  json["oov"] = Json::Int64{total.unknown};
  json["tokens"] = Json::Int64{total.tokens};
  json["sentences"] = Json::Int64{total.sentences};
  json["log10_p"] = total.log10_p;
  return to_json(json, 10) + "\n";
}

inline int run_lm_score(const Arguments& arguments, const Networks& /*known*/, Console& console) {
  ScoreTextOptions options{
      .tokenize = arguments.has("tokenize"), .encoding = encoding_of(arguments), .handlers = console.handlers()};
  if (arguments.has("unit")) options.unit = unit_of(arguments);
  const NgramModel model = load_ngram_model(arguments.inputs()[0], print_error, options.encoding);
  const std::vector<Path> texts(arguments.inputs().begin() + 1, arguments.inputs().end());
  const TextScores scores =
      texts.empty() ? score_rows(model, read_all(STDIN_FILENO, "standard input"), "standard input", options)
                    : score_text(model, texts, options);
  const Perplexity& total = scores.total;
  if (arguments.has("json")) {
    print(perplexity_json(total));
    return console.status();
  }
  std::string rows;
  for (const std::optional<double>& log10_p : scores.log10_p)
    rows += concat(log10_p ? fixed(*log10_p, 6) : "", "\n");
  print(rows);
  if (total.sentences > 0) {
    print_error(concat("perplexity ", fixed(total.value(), 3), ", or ", fixed(total.without_unknown(), 3),
                       " without the ", total.unknown, " of ", total.tokens, " tokens that are out of vocabulary (",
                       fixed(total.unknown_rate(), 2), "%)"));
  }
  return console.status();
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
