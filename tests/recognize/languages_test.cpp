// A model with several languages: which of them a line gets, and how they are stored and adapted.
#include <ductus/model/decoding_options.hpp>
#include <ductus/model/detail/model_file.hpp>
#include <ductus/recognize/detail/build_languages.hpp>

#include "support/sentences.hpp"
#include "support/shell.hpp"

namespace languages_test {

std::vector<std::string> sentences_of(const std::vector<std::string>& words) {
  Random random({words.size()});
  std::vector<std::string> sentences(200);
  for (std::string& sentence : sentences) {
    for (int i = 0; i < 4; ++i) sentence += (i > 0 ? " " : "") + words[random.below(std::ssize(words))];
  }
  return sentences;
}

std::string rows_of(const std::vector<std::string>& sentences) {
  std::string rows;
  for (const std::string& sentence : sentences) rows += sentence + "\n";
  return rows;
}

struct TwoLanguages {
  const Alphabet alphabet{U" abcdxyz"};
  const LanguageSetup setup = detail::build_languages(std::vector<detail::LanguageCorpus>{
      {"one", sentences_of({"abc", "cab", "bad"})}, {"two", {}, sentences_of({"xyz", "zyx", "xad"})}});

  /// A frame for each character, and a blank after it. The network cannot tell whether a `?` is b or x.
  std::string read(std::u32string_view text, const DecodingOptions& options = {}) const {
    xt::xtensor<float, 2> scores({2 * text.size(), static_cast<std::size_t>(alphabet.classes())}, -12.F);
    for (std::size_t i = 0; i < text.size(); ++i) {
      for (const int label : alphabet.encode(text[i] == U'?' ? U"bx" : text.substr(i, 1))) scores(2 * i, label) = 0;
      scores(2 * i + 1, 0) = 0;
    }
    return detail::decoding_of(options, true, "model", setup, alphabet, {}, {})
        .transcribe(scores, 0, alphabet)
        .text;
  }
};

TEST_CASE_FIXTURE(TwoLanguages, "a doubtful word is read in the language of the rest of its line") {
  CHECK(read(U"?ad abc cab") == "bad abc cab");
  CHECK(read(U"?ad xyz zyx") == "xad xyz zyx");
  CHECK(read(U"?ad abc cab", {.closed_vocabulary = true}) == "bad abc cab");
  CHECK(read(U"").empty());
}

TEST_CASE_FIXTURE(TwoLanguages, "named languages are the only ones that a line can get") {
  CHECK(read(U"?ad abc cab", {.languages = {"two"}}).starts_with("xad "));
  CHECK(read(U"?ad abc cab", {.languages = {"two", "one"}}) == "bad abc cab");
  CHECK(error_of([&] { read(U"a", {.languages = {"fr"}}); }) == "the model has no language 'fr', only one, two");
}

TEST_CASE_FIXTURE(TwoLanguages, "a text that mixes the languages is in neither") {
  const std::vector<NgramModel> identifiers = detail::identifiers_of(setup.languages);
  CHECK(detail::identify_language(identifiers, "cab bad").value_or(9) == 0);
  CHECK(detail::identify_language(identifiers, "zyx xad").value_or(9) == 1);
  CHECK_FALSE(detail::identify_language(identifiers, "cab abc xyz zyx").has_value());
}

TEST_CASE_FIXTURE(TwoLanguages, "new text changes only the language that it is in") {
  const LanguageSetup adapted =
      detail::stored_language(sentences_of({"abc", "cab", "bad", "cabc"}), {}, setup, TextDirection::ltr, true);
  REQUIRE(adapted.languages.size() == 2);
  const NgramModel words = adapted.languages[0].models().words;
  CHECK(words.token("cabc") != words.unknown());
  CHECK((adapted.languages[1].models().words.bytes() == setup.languages[1].models().words.bytes()));
}

TEST_CASE_FIXTURE(Shell, "tune stores languages that read can name and train keeps") {
  folder.write("a.png", detail::encode_png(draw_digits("908 2345")));
  folder.write("one", rows_of(sentences_of({"903", "2345"})));
  folder.write("two", rows_of(sentences_of({"808", "2345"})));
  const std::string tune = "tune lines.tsv -o m" + model;
  REQUIRE_MESSAGE(run(tune + " --language-text one=one --language-text two=two --language-text all=lines.tsv") == 0,
                  err);
  CHECK(run("info m") == 0);
  check_has(out, "one, two, all");
  CHECK(run("read a.png -m m --closed-vocabulary --beam 99 --language one") == 0);
  CHECK(out == "903 2345\n");
  CHECK(run("read a.png -m m --closed-vocabulary --beam 99 --language two") == 0);
  CHECK(out == "808 2345\n");
  REQUIRE(run("train lines.tsv --from m -o adapted --epochs 1") == 0);
  CHECK(detail::names_of(detail::ModelFile::load(folder / "adapted").language.languages) == "one, two, all");

  for (const std::string& misuse :
       {tune + " --language-text one", tune + " --language-text o.e=one", "read a.png --language one" + model,
        std::string("read a.png -m m --language one,"), std::string("read a.png -m m --language one --no-lm")})
    CHECK_MESSAGE(run(misuse) == 2, misuse);
}

}  // namespace languages_test
