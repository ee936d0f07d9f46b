#include <ductus/decode/decoding.hpp>
#include <ductus/decode/detail/alphabet_file.hpp>
#include <ductus/decode/prefix/beam.hpp>
#include <ductus/decode/prefix/exact.hpp>
#include <sstream>

#include "support/enumeration.hpp"

namespace prefix_test {

constexpr std::string_view letters = "ab ";
const Alphabet alphabet(U"ab ");
constexpr double ln_10 = std::numbers::ln10;

/// With an open beam, the whole list must be that of enumeration. `language` gives a text's score and tokens.
void compare_with_enumeration(const Decoder& decoder,
                              const std::function<Scores(const std::string&, double share)>& language) {
  Random random({5});
  for (int trial = 0; trial < 12; ++trial) {
    INFO("trial ", trial);
    const xt::xtensor<float, 2> log_p = random_posteriors(random, trial % 7, 4);
    const SearchOptions options{{random.uniform(0.5F, 3), random.within(2), 0.5F, random.uniform(0.1F, 0.9F)},
                                {0.64F, 0.16F, 0.16F, 0.04F},
                                HUGE_VALF,
                                10000,
                                10000};
    std::vector<std::pair<double, std::string>> wanted;
    for (const auto& [text, paths] : enumerate_texts(log_p, letters, {0.8, 0.4, 0.4, 0.2})) {
      const Scores scores = language(text, options.spelling_share) + Scores{std::log(paths.sum)};
      if (std::isfinite(scores.language)) wanted.emplace_back(scores.total(options), text);
    }
    std::sort(wanted.rbegin(), wanted.rend());
    const std::vector<Hypothesis> got = decoder.search(detail::view_of(log_p), options).best;
    REQUIRE(got.size() == wanted.size());
    CHECK(spelled(got[0].labels, letters) == wanted[0].second);
    for (std::size_t i = 0; i < got.size(); ++i) {
      CHECK(got[i].total(options) == doctest::Approx(wanted[i].first).epsilon(1e-4));
      CHECK(got[i].language ==
            doctest::Approx(language(spelled(got[i].labels, letters), options.spelling_share).language)
                .epsilon(1e-4));
    }
  }
}

const NgramModel& characters() {
  static const NgramModel model = build_ngram_model(random_corpus(1, 40, 2), {.unit = Unit::character, .order = 4});
  return model;
}
const NgramModel& words() {
  static const NgramModel model = build_ngram_model(Corpus{{"a ab", "ab ba a", "aab a", "cab"}}, {.order = 2});
  return model;
}

TEST_CASE("prefix beam search equals enumeration with no model and with one of characters") {
  compare_with_enumeration(*prefix_beam(alphabet),
                           [](const std::string& text, double) { return Scores{0, 0, std::ssize(text)}; });
  compare_with_enumeration(*prefix_beam(alphabet, characters()), [](const std::string& text, double) {
    return Scores{0, ln_10 * sentence_score(characters(), text, Unit::character), std::ssize(text)};
  });
}

TEST_CASE("prefix beam search equals enumeration within a lexicon") {
  std::string notes;
  const Lexicon lexicon(words(), alphabet, [&](const std::string& note) { notes += note; });
  CHECK(notes == "the alphabet cannot spell 1 of the 5 words of the language model, such as 'cab'");
  compare_with_enumeration(*prefix_beam(alphabet, words(), lexicon), [](const std::string& text, double) {
    Perplexity sum;
    sum.add(words(), text, Unit::word);
    return Scores{0, sum.unknown > 0 ? -HUGE_VAL : ln_10 * sum.log10_p, sum.tokens};
  });
}

TEST_CASE("prefix beam search equals enumeration with words and characters together") {
  const auto language = [](const std::string& text, double share) {
    Scores scores;
    NgramModel::State of_words = words().start(), of_characters = characters().start();
    const auto step = [](const NgramModel& model, NgramModel::State& state, std::string_view token) {
      const auto next = model.score(state, model.token(token));
      state = next.state;
      return std::pow(10.0, next.log10_p);
    };
    for (std::size_t first = 0, end = 0; first <= text.size(); first = end + 1) {
      end = std::min(text.size(), text.find(' ', first));
      const std::string word = text.substr(first, end - first);
      const bool last = end == text.size();
      double spelling = 1, whole = last ? 1 : 0;
      for (const char c : word) spelling *= step(characters(), of_characters, {&c, 1});
      spelling *= step(characters(), of_characters, last ? "</s>" : " ");
      if (!word.empty()) whole = step(words(), of_words, word) * (words().token(word) != words().unknown() ? 1 : 0);
      if (last) whole *= step(words(), of_words, "</s>");
      scores = scores + Scores{0, std::log((1 - share) * whole + share * spelling), word.empty() ? 0 : 1};
    }
    return scores;
  };
  compare_with_enumeration(*prefix_beam(alphabet, words(), Lexicon(words(), alphabet), characters()), language);
}

TEST_CASE("the start of a known word stays in a narrow beam although its characters are unlikely") {
  const NgramModel one_word = build_ngram_model(Corpus{{"aab"}}, {.order = 1});
  const NgramModel mostly_b = build_ngram_model(Corpus{{"bbbbbbbbbbbb a"}}, {.unit = Unit::character, .order = 1});
  const auto decoder = prefix_beam(alphabet, one_word, Lexicon(one_word, alphabet), mostly_b);
  const xt::xtensor<float, 2> p{{0, 0.5F, 0.5F, 0}, {1, 0, 0, 0}, {0, 0.5F, 0.5F, 0}, {1, 0, 0, 0}, {0, 0, 1, 0}};
  const xt::xtensor<float, 2> log_p = xt::log(p + 1e-9F);
  SearchOptions options = decoder->defaults();
  options.width = 1;
  options.spelling_share = 0.01F;
  CHECK(spelled(decoder->search(detail::view_of(log_p), options).best[0].labels, letters) == "aab");
}

TEST_CASE("versions of an earlier word do not crowd a word that scores late out of a narrow beam") {
  const NgramModel known = build_ngram_model(Corpus{{"a b ab ab ba"}}, {.order = 1});
  const NgramModel even = build_ngram_model(Corpus{{"ab ba"}}, {.unit = Unit::character, .order = 1});
  std::shared_ptr<const Decoder> decoder;
  SUBCASE("with a model of words") { decoder = prefix_beam(alphabet, known, Lexicon(known, alphabet), even); }
  SUBCASE("with one of characters alone") {
    Corpus pairs{std::vector<std::string>(20, "a ab ba")};
    pairs.sentences.resize(40, "b ba ab");
    decoder = prefix_beam(alphabet, build_ngram_model(pairs, {.unit = Unit::character, .order = 2}));
  }
  const xt::xtensor<float, 2> p{{0, 0.55F, 0.45F, 0}, {0, 0, 0, 1}, {0, 0.7F, 0.3F, 0}, {1, 0, 0, 0}, {0, 1, 0, 0}};
  const xt::xtensor<float, 2> log_p = xt::log(p + 1e-12F);
  const auto read = [&](Index width, Index count) {
    SearchOptions options = decoder->defaults();
    options.spelling_share = 0.01F, options.width = width, options.count = count;
    return spelled(decoder->search(detail::view_of(log_p), options).best[0].labels, letters);
  };
  CHECK(read(1000, 1) == "a ba");
  CHECK(read(2, 1) == "a ba");
  CHECK(read(2, 2) == "a aa");  // a list of texts needs those versions
}

TEST_CASE("exact prefix search and forced alignment equal enumeration") {
  Random random({2});
  int beats_best_path = 0;
  for (int trial = 0; trial < 40; ++trial) {
    const xt::xtensor<float, 2> log_p = random_posteriors(random, trial % 7, 4);
    const auto texts = enumerate_texts(log_p, letters);
    const auto wanted = std::ranges::max_element(texts, {}, [](const auto& entry) { return entry.second.sum; });
    const Hypothesis got = ExactPrefixSearch(4).search(detail::view_of(log_p), {}).best[0];
    CHECK(spelled(got.labels, letters) == wanted->first);
    CHECK(got.optical == doctest::Approx(std::log(wanted->second.sum)));
    beats_best_path += best_path(log_p).size() != got.labels.size() ? 1 : 0;

    std::vector<int> classes(log_p.shape(0));
    for (const Emission& emission : align(detail::view_of(log_p), got.labels)) {
      std::fill(classes.begin() + emission.first_frame, classes.begin() + emission.end_frame, emission.label);
    }
    double aligned = 0;
    for (std::size_t t = 0; t < classes.size(); ++t) aligned += log_p(t, classes[t]);
    CHECK(aligned == doctest::Approx(std::log(wanted->second.highest)));
  }
  CHECK(beats_best_path > 0);
  check_has(error_of([&] { ExactPrefixSearch(9, 100).search(random_posteriors(random, 50, 9), 0, {}); }),
            "gave up after 100");
}

TEST_CASE("a long line neither underflows nor loses its text") {
  Random random({3});
  const xt::xtensor<float, 2> log_p = random_posteriors(random, 5000, 4);
  const auto decoder = prefix_beam(alphabet, characters());
  const Hypothesis best = decoder->search(detail::view_of(log_p), decoder->defaults()).best[0];
  CHECK(best.labels.size() > 1000);
  CHECK(best.optical <= -ctc_loss(log_p, best.labels).loss + 0.1);
  // The beam sums some of the text's paths: fewer than all, and more than the best one.
  double aligned = 0;
  for (Index t = 0; t < 5000; ++t) aligned += log_p(t, 0);
  for (const Emission& emission : align(detail::view_of(log_p), best.labels)) {
    for (Index t = emission.first_frame; t < emission.end_frame; ++t)
      aligned += log_p(t, emission.label) - log_p(t, 0);
  }
  CHECK(best.optical > aligned);
}

TEST_CASE("probabilities and logits with the blank anywhere give the same words and places") {
  const xt::xtensor<float, 2> p{
      {0.9F, 0.1F, 0, 0}, {0.2F, 0.8F, 0, 0}, {0, 0, 0, 1}, {0, 0.3F, 0.7F, 0}, {0, 1, 0, 0}};
  xt::xtensor<float, 2> logits = p;
  for (float& value : logits) value = 7 + std::log(value);
  for (const Decoding& decoding : {Decoding{}, Decoding{prefix_beam(alphabet)}}) {
    for (const auto& [scores, blank] : {std::pair(p, 1), std::pair(logits, -3)}) {
      const Transcription line = decoding.transcribe(scores, blank, alphabet);
      REQUIRE(line.text == "a b");
      CHECK(line.words[1].characters[0].confidence == doctest::Approx(0.7));
      CHECK(line.words[1].box.x + line.words[1].box.width == 5);
      CHECK(line.confidence == doctest::Approx(0.8));
    }
  }
  logits(1, 2) = NAN;
  check_has(error_of([&] { to_log_posteriors(logits); }), "frame 2 are not finite");
  check_has(error_of([&] { Decoding().transcribe(p, 0, Alphabet(U"ab")); }), "4 classes, but");
}

TEST_CASE("another tool's matrices decode as that tool found") {
  const Path folder = shared("formats/ctc");
  if (folder.empty()) return;
  const Alphabet theirs = detail::AlphabetFile(folder / "alphabet.txt").alphabet;
  const auto read = [&](const char* name, const std::shared_ptr<const Decoder>& decoder) {
    const std::vector<std::string> rows = detail::read_rows(folder / name / "rnnOutput.csv");
    auto logits = xt::xtensor<float, 2>::from_shape({rows.size(), 80});
    for (std::size_t t = 0; t < rows.size(); ++t) {
      std::istringstream row(rows[t]);
      char separator = 0;
      for (std::size_t c = 0; c < 80; ++c) row >> logits(t, c) >> separator;
    }
    return Decoding{decoder, decoder ? decoder->defaults() : SearchOptions()}.transcribe(logits, -1, theirs).text;
  };
  CHECK(read("line", nullptr) == "the fak friend of the fomly hae tC");
  CHECK(read("line", prefix_beam(theirs)) == "the fak friend of the fomcly hae tC");
  CHECK(read("line", std::make_shared<ExactPrefixSearch>(80)) == "the fak friend of the fomcly hae tC");
  const NgramModel list = build_ngram_model(Corpus{detail::read_rows(folder / "word/corpus.txt")}, {.order = 1});
  CHECK(read("word", nullptr) == "aircrapt");
  CHECK(read("word", prefix_beam(theirs, list, Lexicon(list, theirs))) == "aircraft");
}

}  // namespace prefix_test

TEST_CASE("the search's selection agrees with sorting") {
  Random random({8});
  std::vector<double> spare;
  for (int trial = 0; trial < 200; ++trial) {
    std::vector<double> values(1 + random.below(60));
    for (double& value : values) value = static_cast<double>(random.below(1 + trial));
    std::vector<double> sorted = values;
    std::ranges::sort(sorted, std::greater());
    const Index place = random.below(std::ssize(values));
    CHECK(detail::nth_highest(values, place + 1, spare) == sorted[place]);
  }
}

TEST_CASE("a lexicon's table spells words as normalising them does") {
  const Alphabet alphabet(U"zeé\u0301\u00AD aŉ中");
  const detail::Speller speller(alphabet);
  for (const std::string_view word : {"zé", "ze\u0301", "z\u00ADe", "a\u00A0z", "ŉa中", "zq", " ", "z\u0301"}) {
    std::vector<int> labels;
    speller.append(word, labels);
    CHECK((labels == detail::spell(word, alphabet)));
  }
}
