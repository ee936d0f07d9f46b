#include "support/sentences.hpp"

namespace {

/// The largest distance from one, over the model's distributions.
double worst_sum(const NgramModel& model) {
  double worst = 0;
  for (NgramModel::State state = 0; state < model.state_count(); ++state) {
    double sum = 0;
    for (Token token = 0; token < model.token_count(); ++token)
      sum += std::pow(10, model.score(state, token).log10_p);
    worst = std::max(worst, std::abs(sum - 1));
  }
  return worst;
}

const Corpus tiny_corpus{{"a b a", "a b", "b c"}};

}  // namespace

TEST_CASE("every distribution of every kind of n-gram model sums to one") {
  Random random({1});
  for (int trial = 0; trial < 64; ++trial) {
    NgramOptions options{.unit = trial % 8 < 4 ? Unit::word : Unit::character,
                         .order = 1 + random.below(6),
                         .smoothing = static_cast<Smoothing>(trial % 4),
                         .vocabulary = random.chance(0.4F) ? 1 + random.below(8) : 0};
    if (random.chance(0.3F)) options.prune = {random.below(2), 1, 1 + random.below(3)};
    if (random.chance(0.3F)) options.tokens = {"zebra", "a"};
    std::vector<Corpus> corpora{random_corpus(trial, 1 + random.below(trial % 3 == 0 ? 4 : 150))};
    if (random.chance(0.3F)) corpora.push_back({random_corpus(99, 20, 8).sentences, 0.3});
    INFO("trial ", trial);
    const NgramModel model = build_ngram_model(corpora, options);
    CHECK(worst_sum(model) < 2e-5);
    CHECK(sentence_score(model, "never seen", options.unit) > -90);
  }
}

TEST_CASE("Witten-Bell and Kneser-Ney give the probabilities worked out by hand") {
  // a 3, b 3, c 1 and </s> 3 times; with <unk> there are five tokens. After a come b, b and </s>.
  const NgramModel bell = build_ngram_model(tiny_corpus, {.order = 2, .smoothing = Smoothing::witten_bell});
  CHECK(last_p(bell, "b") == doctest::Approx((3 + 4 / 5.0) / 14));
  CHECK(last_p(bell, "a b") == doctest::Approx((2 + 2 * 3.8 / 14) / 5));
  CHECK(last_p(bell, "a c") == doctest::Approx(2 / 5.0 * 1.8 / 14));
  // 2, 2, 1 and 3 tokens precede those, so D = 1/5. Six bigrams occur once and two twice, so there D = 3/5.
  const NgramModel ney = build_ngram_model(tiny_corpus, {.order = 2, .smoothing = Smoothing::kneser_ney});
  const double b = (2 - 0.2 + 4 * 0.2 / 5) / 8;
  CHECK(last_p(ney, "b") == doctest::Approx(b));
  CHECK(last_p(ney, "a b") == doctest::Approx((2 - 0.6 + 2 * 0.6 * b) / 3));
  CHECK(last_p(ney, "unseen") == doctest::Approx(4 * 0.2 / 5 / 8));
}

TEST_CASE("Katz's discounts free the mass that Good and Turing give to the unseen") {
  const std::array<double, 9> n{0, 2000, 450, 190, 105, 68, 47, 35, 27};
  const detail::Discounts discounts =
      detail::estimate_discounts(Smoothing::good_turing, n).value_or(detail::Discounts());
  REQUIRE(discounts.size() == 8);
  CHECK(std::inner_product(discounts.begin(), discounts.end(), n.begin() + 1, 0.0) == doctest::Approx(n[1]));
  CHECK(discounts[0] / discounts[1] == doctest::Approx((1 - 2 * 450 / 2000.0) / (2 - 3 * 190 / 450.0)));
}

TEST_CASE("a small corpus falls back to safe discounts and says so") {
  std::string notes;
  const Note note = [&](const std::string& message) { notes += message; };
  build_ngram_model(random_corpus(1, 3000, 20), {.order = 2}, note);
  CHECK(notes.empty());
  build_ngram_model(tiny_corpus, {.order = 2}, note);
  check_has(notes, "safe ones serve for order 1, 2");
}

TEST_CASE("the vocabulary keeps the most frequent tokens and then the listed ones") {
  const auto known = [](const NgramOptions& options) {
    const NgramModel model = build_ngram_model(tiny_corpus, options);
    std::string all;
    for (Token token = 0; token < model.token_count(); ++token) all += model.spelling(token);
    return all;
  };
  CHECK(known({.vocabulary = 2}) == "ab");
  CHECK(known({.vocabulary = 4, .tokens = {"z", "y"}}) == "abcz");
  CHECK(known({.prune = {1}}) == "ab");
  CHECK(known({.unit = Unit::character}) == " abc");
}

TEST_CASE("pruning drops the rare n-grams and leaves the others' probabilities") {
  const NgramModel whole = build_ngram_model(tiny_corpus, {.order = 3});
  const NgramModel pruned = build_ngram_model(tiny_corpus, {.order = 3, .prune = {0, 1}});
  CHECK(pruned.gram_count() == 6 + 2 + 1);  // <s> a, a b and <s> a b stay
  CHECK(last_p(pruned, "a b") == last_p(whole, "a b"));
  check_has(error_of([] { build_ngram_model(tiny_corpus, {.prune = {1, 0}}); }), "cannot fall");
  check_has(error_of([] { build_ngram_model(Corpus{{""}}, {}); }), "no text");
}

TEST_CASE("a mixture gives each listed n-gram the weighted mean of its parts") {
  const NgramModel first = build_ngram_model(tiny_corpus, {.order = 2});
  const NgramModel second = build_ngram_model(Corpus{{"c a d", "b b"}}, {.order = 3});
  const NgramModel mixed = mix_ngram_models(std::array{WeightedModel{first, 3}, WeightedModel{second, 1}});
  for (const char* words : {"a", "a b", "c a", "b b"}) {
    CHECK(last_p(mixed, words) == doctest::Approx(0.75 * last_p(first, words) + 0.25 * last_p(second, words)));
  }
  CHECK(last_p(mixed, "c a d") == doctest::Approx(0.25 * last_p(second, "c a d")));
  CHECK(worst_sum(mixed) < 1e-5);
}

TEST_CASE("perplexity counts the ends of sentences and the unknown tokens") {
  const NgramModel model = build_ngram_model(tiny_corpus, {.order = 1, .smoothing = Smoothing::witten_bell});
  Perplexity sum;
  sum.add(model, "a x b", Unit::word);
  CHECK(sum.without_unknown() == doctest::Approx(14 / 3.8));
  CHECK(sum.value() == doctest::Approx(14 / std::pow(3.8 * 3.8 * 3.8 * 0.8, 0.25)));
  CHECK(sum.unknown_rate() == doctest::Approx(100 / 3.0));
}
