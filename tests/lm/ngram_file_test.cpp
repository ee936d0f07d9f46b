#include <ductus/data/corpus.hpp>
#include <ductus/lm/ngram_file.hpp>

#include "support/digits.hpp"
#include "support/sentences.hpp"

namespace {

const std::string small_arpa =
    "\\data\\\nngram 1=4\nngram 2=1\n\n\\1-grams:\n-0.5\t</s>\n-99\t<s>\t-0.25\n-1\t<unk>\n-0.3\ta\n\n"
    "\\2-grams:\n-0.1\t<s> a\n\n\\end\\\n";

NgramModel model_of(std::string_view bytes) {
  const TempFolder folder;
  return load_ngram_model(folder.write("lm", bytes));
}

std::string replaced(std::string text, const std::string& part, const std::string& with) {
  for (std::size_t at = 0; (at = text.find(part, at)) != std::string::npos; at += with.size()) {
    text.replace(at, part.size(), with);
  }
  return text;
}

}  // namespace

TEST_CASE("other tools' ARPA files give those tools' scores") {
  const Path folder = shared("formats/arpa");
  if (folder.empty()) return;
  const auto total = [](const NgramModel& model, NgramModel::State state, const char* words) {
    const std::vector<double> scores = word_scores(model, state, words);
    return doctest::Approx(std::accumulate(scores.begin(), scores.end(), 0.0)).epsilon(1e-5);
  };
  const NgramModel kenlm = load_ngram_model(folder / "kenlm/test.arpa");
  CHECK(total(kenlm, kenlm.start(), "looking on a little more loin") == -0.89715);
  CHECK(sentence_score(kenlm, "looking on a little the biarritz not_found more .") == doctest::Approx(-30.9168));
  CHECK(total(kenlm, NgramModel::no_context, "also would consider higher looking") == -15.68787);
  CHECK(total(kenlm, NgramModel::no_context, "not_found not_found2 not_found3") == -33.99564);
  CHECK(total(kenlm, NgramModel::no_context, "foo bar bar") == -8.85987);
  CHECK(total(load_ngram_model(folder / "kenlm/test_nounk.arpa"), NgramModel::no_context, "not_found") == -100);

  const NgramModel kaldi = load_ngram_model(folder / "kaldi/input.arpa");
  CHECK(sentence_score(kaldi, "b b b a") == doctest::Approx(-25.7384));
  CHECK(sentence_score(kaldi, "a b") == doctest::Approx(-1.89388));

  const NgramModel sphinx = load_ngram_model(folder / "sphinx/100.lm.gz");
  CHECK(total(sphinx, NgramModel::no_context, "<UNK>") == -3.2721);
  CHECK(total(sphinx, NgramModel::no_context, "sphinxtrain") == -2.7884);
  CHECK(word_scores(sphinx, NgramModel::no_context, "david huggins")[1] == doctest::Approx(-0.0361));
  CHECK(word_scores(sphinx, NgramModel::no_context, "david huggins daines")[2] == doctest::Approx(-0.4105));
  CHECK(total(load_ngram_model(folder / "sphinx/turtle.ug.lm"), NgramModel::no_context, "BACKWARD") == -2.3020);

  CHECK(sentence_score(load_ngram_model(folder / "sphinx/104.lm.gz"), "go") == doctest::Approx(-1.2498774));
  CHECK(load_ngram_model(folder / "sphinx/turtle.lm").order() == 3);
  CHECK(total(load_ngram_model(folder / "irstlm/lm_phone_ug.arpa"), NgramModel::no_context, "oy") == -2.5286);
  std::string notes;
  CHECK(sentence_score(load_ngram_model(folder / "kaldi/task.arpabo", [&](const auto& note) { notes += note; }),
                       "NO YES") == -3);
  check_has(notes, "task.arpabo:11: the header says 3 1-grams, but there are 4");
}

TEST_CASE("an n-gram whose context is not listed keeps its probability") {
  const NgramModel model = model_of(
      replaced(replaced(small_arpa, "2=1\n", "2=1\nngram 3=1\n"), "\\end", "\\3-grams:\n-0.01 a a </s>\n\\end"));
  CHECK(sentence_score(model, "a a") == doctest::Approx(-0.1 - 0.3 - 0.01));
}

TEST_CASE("a model is the same after each of its forms") {
  const TempFolder folder;
  for (const Unit unit : {Unit::word, Unit::character}) {
    const NgramModel model = build_ngram_model(random_corpus(1, 200), {.unit = unit, .order = 5});
    for (const NgramForm form : {NgramForm::arpa, NgramForm::binary}) {
      for (const char* name : {"lm", "lm.gz"}) {
        save_ngram_model(folder / name, model, form);
        const NgramModel loaded = load_ngram_model(folder / name);
        CHECK((loaded.bytes() == model.bytes()));
        CHECK(loaded.unit() == unit);
      }
    }
  }
  CHECK(detail::encode_arpa(model_of(small_arpa)) == small_arpa);
  for (const std::string& saved :
       {replaced(small_arpa, "\n", "\r\n"), replaced(small_arpa, "\n", "\r"),
        "\xEF\xBB\xBF" + replaced(small_arpa, "\t", "  "), replaced(small_arpa, "unk", "UNK")}) {
    CHECK(detail::encode_arpa(model_of(saved)) == small_arpa);
  }
}

TEST_CASE("a language model of format version 1 opens") {
  CHECK(detail::encode_arpa(load_ngram_model(fixture("v1.lm"))) == small_arpa);
}

TEST_CASE("a broken ARPA file gets its line number") {
  const std::vector<std::array<std::string, 3>> cases{
      {"-0.3\ta", "-0,3\ta", "lm:9: '-0,3' is not a number"},
      {"-0.3\ta", "nan\ta", "lm:9: 'nan' is not a number"},
      {"-0.3\ta", "0.3\ta", "lm:9: the log probability 0.3 is above 0"},
      {"-0.3\ta", "-0.3\t\xE9", "lm:9: the text is not UTF-8"},
      {"-0.3\ta", "-0.3\t<unk>", "lm:9: this 1-gram is listed twice"},
      {"<s> a", "<s> b", "lm:12: 'b' is not among the 1-grams"},
      {"<s> a", "a", "lm:12: expected a log probability, 2 tokens"},
      {"2=1", "3=1", "lm:3: expected 'ngram 2=COUNT'"},
      {"\\2-grams", "\\3-grams", "lm:11: expected \\2-grams:"},
      {"\\end\\\n", "", "lm:13: the file is truncated"},
      {"\\data\\", "", "not a language model"}};
  for (const auto& change : cases) {
    check_has(error_of([&] { model_of(replaced(small_arpa, change[0], change[1])); }), change[2]);
  }
  check_has(error_of([] { model_of(detail::gzip(small_arpa).substr(0, 40)); }), "gzip data is truncated");
}

TEST_CASE("a damaged binary model gives an error or scores") {
  const std::string bytes(build_ngram_model(random_corpus(1, 5), {}).bytes());
  check_has(error_of([&] { NgramModel(bytes.substr(0, bytes.size() - 1)); }), "truncated");
  check_has(error_of([&] { NgramModel(std::string(bytes).replace(12, 1, "\x03")); }), "upgrade Ductus");
  int errors = 0;
  for (std::size_t at = 0; at < bytes.size(); ++at) {
    std::string damaged = bytes;
    damaged[at] = static_cast<char>(damaged[at] + (at % 3 == 0 ? 1 : 130));
    const auto use = [&] {
      const NgramModel model(damaged);
      sentence_score(model, "a b aa");
      detail::encode_arpa(model);
    };
    errors += error_of(use) == "(no error)" ? 0 : 1;
  }
  CHECK(errors > std::ssize(bytes) / 2);
}

TEST_CASE("sentences come from plain text and from any data") {
  const TempFolder folder;
  std::string complaints;
  const auto read = [&](const Path& path) {
    return read_sentences(path, [&](const std::string& message) { complaints += message; });
  };
  const std::vector<std::string> wanted{"caf\u00E9 au lait", "see a.png"};
  CHECK(read(folder.write("text", " cafe\u0301\tau  lait\r\n\r\nbad \xEF\xF0\xE8\xE2\nsee a.png")) == wanted);
  check_has(complaints, "text:3: the text is not UTF-8");
  CHECK(read(folder.write("text.gz", detail::gzip("caf\u00E9 au lait\nsee a.png"))) == wanted);
  CHECK(read(folder.write("list.txt", "a.png\tcaf\u00E9 au lait\nb.png\tsee a.png")) == wanted);
  write_digits(folder, "data/lines", 3);
  CHECK(read(folder / "data").size() == 3);
}
