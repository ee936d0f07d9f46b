#include <ductus/lm/detail/packed_ngrams.hpp>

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
