#include <ductus/data/corpus.hpp>
#include <ductus/lm/hyphenation.hpp>
#include <ductus/lm/perplexity.hpp>
#ifdef DUCTUS_HYPHEN
#include <ductus/lm/hyphen_patterns.hpp>
#endif

#include "support/pages.hpp"

TEST_CASE("paragraphs have their broken words whole") {
  const TempFolder folder;
  const Complaint complain = [](const std::string& message) { FAIL(message); };
  const std::vector<std::string> rows{"an impor-",      "-tant plant --", "of Anglo-",
                                      "India is flow=", "ering",          "here"};
  std::string text;
  for (const std::string& row : rows) text += row + "\n";
  CHECK(read_paragraphs(folder.write("a.txt", text), complain) ==
        std::vector<std::string>{"an important plant --", "of Anglo-", "India is flowering", "here"});
  CHECK(read_paragraphs(folder.write("a.xml", page_file("a.png", text_lines(rows))), complain) ==
        std::vector<std::string>{"an important plant -- of Anglo- India is flowering here"});
}

TEST_CASE("the halves of frequent words join a model as words seen once") {
  const std::vector<Corpus> corpora{{{"garden garden once", "garden rarely"}}};
  NgramOptions options{.order = 2, .smoothing = Smoothing::witten_bell};
  options.unigrams =
      halves_of_words(corpora, [](std::u32string_view) { return std::vector<Index>{3}; }, {2, {"-", "="}});
  CHECK(options.unigrams == std::vector<std::string>{"-den", "=den", "den", "gar-", "gar="});
  const NgramModel model = build_ngram_model(corpora, options);
  const auto unigram = [&](const char* word) {
    return model.score(NgramModel::no_context, model.token(word)).log10_p;
  };
  CHECK(unigram("gar-") == doctest::Approx(unigram("once")));
  CHECK(unigram("gar-") > unigram("absent"));
  options.least_count = 2;
  const NgramModel smaller = build_ngram_model(corpora, options);
  CHECK(smaller.token("once") == smaller.unknown());
  CHECK(smaller.token("den") != smaller.unknown());
}

#ifdef DUCTUS_HYPHEN
TEST_CASE("hyphenation patterns count characters in either encoding") {
  const TempFolder folder;
  for (const char* patterns : {"UTF-8\né1t\n",
                               "ISO8859-1\n\xE9"
                               "1t\n"})
    CHECK(load_hyphen_patterns(folder.write("a.dic", patterns))(U"RÉPÉTITION") == std::vector<Index>{4});
  check_has(error_of([&] { load_hyphen_patterns(folder.write("b.dic", "3\nword\n")); }),
            "not a file of hyphenation");
}
#endif
