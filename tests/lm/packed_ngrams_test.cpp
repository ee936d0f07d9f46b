#include <ductus/lm/detail/packed_ngrams.hpp>
#include <ductus/model/detail/model_file.hpp>

#include "support/digits.hpp"
#include "support/sentences.hpp"

TEST_CASE("a packed model unpacks to the same bytes") {
  for (std::uint64_t seed = 0; seed < 24; ++seed) {
    const std::array corpora{random_corpus(seed, 80), random_corpus(seed + 100, 10, 7)};
    NgramOptions options{.unit = seed % 2 == 0 ? Unit::word : Unit::character, .order = 1 + Index(seed / 2 % 6)};
    if (seed >= 12) options.prune = {0, 1, 2};
    const NgramModel model = build_ngram_model(corpora, options);
    CHECK((detail::unpack_ngrams(detail::pack_ngrams(model)).bytes() == model.bytes()));
  }
}

TEST_CASE("a rounded model scores nearly alike and packs to under a quarter") {
  const NgramModel model = build_ngram_model(random_corpus(1, 3000), {.unit = Unit::character, .order = 6});
  const NgramModel rounded = detail::rounded(model);
  CHECK((detail::is_rounded(rounded) && !detail::is_rounded(model)));
  CHECK(detail::pack_ngrams(rounded).size() < model.bytes().size() / 4);
  for (const std::string& sentence : random_corpus(2, 20).sentences) {
    CHECK(sentence_score(rounded, sentence, Unit::character) ==
          doctest::Approx(sentence_score(model, sentence, Unit::character)).epsilon(1.0 / 256));
  }
}

TEST_CASE("a damaged packed model gives an error or scores") {
  const std::string bytes = detail::pack_ngrams(build_ngram_model(random_corpus(1, 12), {}));
  Random random({2});
  int errors = 0;
  for (int trial = 0; trial < 400; ++trial) {
    std::string damaged = bytes.substr(0, trial % 10 == 0 ? random.below(std::ssize(bytes)) + 1 : bytes.size());
    damaged[random.below(std::ssize(damaged))] = "\0\1\2\xFF"[random.below(4)];
    const auto use = [&] { sentence_score(detail::unpack_ngrams(damaged), "a b aa"); };
    errors += error_of(use) == "(no error)" ? 0 : 1;
  }
  CHECK(errors > 100);
}

TEST_CASE("the packed models of format versions 4 and 5 are the same") {
  const LanguageSetup gzipped = detail::ModelFile::load(fixture("v4.safetensors")).language;
  const LanguageSetup in_bits = detail::ModelFile::load(fixture("v5-words.safetensors")).language;
  CHECK((gzipped.words.value().bytes() == in_bits.words.value().bytes()));            // NOLINT(*-optional-access)
  CHECK((gzipped.characters.value().bytes() == in_bits.characters.value().bytes()));  // NOLINT(*-optional-access)
}

TEST_CASE("an indexed model scores as the plain one also beyond its indexed tokens") {
  Random random({3});
  Corpus corpus;
  for (int line = 0; line < 300; ++line) {
    std::u32string text;
    for (int i = 0; i < 20; ++i) text += static_cast<char32_t>(0x100 + random.below(1 + random.below(200)));
    corpus.sentences.push_back(encode_utf8(text));
  }
  const NgramModel plain = build_ngram_model(corpus, {.unit = Unit::character, .order = 3});
  REQUIRE(plain.token_count() > 150);
  const detail::IndexedNgrams indexed(plain);
  Index wrong = 0;
  for (NgramModel::State state = 0; state < plain.state_count(); state += 7) {
    for (Token token = 0; token < plain.token_count(); ++token) {
      const auto [log10_p, next] = indexed.score(state, token);
      wrong += log10_p != plain.score(state, token).log10_p || next != plain.score(state, token).state ? 1 : 0;
    }
  }
  CHECK(wrong == 0);
}
