#include <ductus/decode/wfst/graph_search.hpp>
#include <ductus/hmm/gmm.hpp>
#include <ductus/hmm/rbm.hpp>

#include "support/enumeration.hpp"

namespace {

Hmms random_hmms(const Alphabet& alphabet, Index states, Random& random) {
  Hmms hmms(alphabet, states);
  for (float& loop : hmms.loops) loop = 0.5F + random.within(0.4F);
  return hmms;
}

/// Shows `take` each way through the `states` in which each has a frame or more, with its log-probability.
void enumerate_paths(const Hmms& hmms, const std::vector<int>& states, Matrix<const float> scores,
                     const std::function<void(const std::vector<int>& path, double log_p)>& take) {
  for (unsigned moves = 0; moves < 1U << (scores.rows - 1); ++moves) {
    if (std::popcount(moves) + 1 != std::ssize(states)) continue;
    std::vector<int> path;
    double log_p = 0;
    for (Index t = 0, place = -1; t < scores.rows; ++t) {
      const bool enters = t == 0 || ((moves >> (t - 1)) & 1U) != 0;
      path.push_back(states[place += enters ? 1 : 0]);
      log_p += scores[t][path.back()] + std::log(enters ? 1 - hmms.loops[path.back()] : hmms.loops[path.back()]);
    }
    take(path, log_p);
  }
}

}  // namespace

TEST_CASE("forward-backward and Viterbi equal enumeration") {
  Random random({1});
  const Alphabet alphabet(U"a b");  // the spaces have the states 0 to 3, a has 4 and 5, and b 6 and 7
  for (const Index frames : {6, 9, 13}) {
    const Hmms hmms = random_hmms(alphabet, 2, random);
    const xt::xtensor<float, 2> scores = random_posteriors(random, frames, hmms.classes());
    double total = 0, highest = -HUGE_VAL;
    std::vector<double> shares(scores.size());
    std::vector<int> best;
    for (unsigned spaces = 0; spaces < 8; ++spaces) {
      std::vector<int> states{4, 5, 2, 3, 6, 7};
      if ((spaces & 1U) != 0) states.insert(states.begin() + 4, {0, 1});
      if ((spaces & 2U) != 0) states.insert(states.begin(), {0, 1});
      if ((spaces & 4U) != 0) states.insert(states.end(), {2, 3});
      enumerate_paths(hmms, states, detail::view_of(scores), [&](const std::vector<int>& path, double log_p) {
        total += std::exp(log_p);
        for (Index t = 0; t < frames; ++t) shares[t * hmms.classes() + path[t]] += std::exp(log_p);
        if (log_p > highest) highest = log_p, best = path;
      });
    }
    const TextHmm text(hmms, alphabet.encode(U"a b"));
    const TextHmm::Sum sum = text.forward_backward(detail::view_of(scores), 0);
    CHECK(sum.log_likelihood == doctest::Approx(std::log(total)).epsilon(1e-6));
    for (const auto& [t, state, share] : sum.occupancies) shares[t * hmms.classes() + state] -= share * total;
    for (const double rest : shares) REQUIRE(std::abs(rest) < 1e-5 * total);
    CHECK(text.best_states(detail::view_of(scores)) == best);
  }
}

TEST_CASE("the search through HMMs finds the text whose best path is best") {
  Random random({2});
  const Alphabet alphabet(U"ab");
  for (int round = 0; round < 20; ++round) {
    const Hmms hmms = random_hmms(alphabet, 2, random);
    xt::xtensor<float, 2> scores = random_posteriors(random, 7, hmms.classes());
    for (std::size_t i = 0; i < scores.size(); ++i) scores.data()[i] -= i % 8 < 4 ? 50 : 0;  // no spaces
    std::pair<double, std::string> best{-HUGE_VAL, ""};
    for (const std::string text :
         {"a", "b", "aa", "ab", "ba", "bb", "aaa", "aab", "aba", "abb", "baa", "bab", "bba", "bbb"}) {
      std::vector<int> states;
      for (const char c : text) states.insert(states.end(), {4 + 2 * (c - 'a'), 5 + 2 * (c - 'a')});
      enumerate_paths(hmms, states, detail::view_of(scores), [&](const std::vector<int>&, double log_p) {
        best = std::max(best, {log_p - std::log(3.0) * static_cast<double>(text.size()), text});
      });
    }
    const SearchOptions open{.beam = HUGE_VALF, .width = 1000};
    const Hypothesis found = GraphSearch(alphabet, hmms).search(detail::view_of(scores), open).best[0];
    CHECK(spelled(found.labels, "ab") == best.second);
    CHECK(found.total(open) == doctest::Approx(best.first).epsilon(1e-4));
  }
}

TEST_CASE("a space wins once its bonus makes up for its frames' scores") {
  const Alphabet alphabet(U"a b");
  const Hmms hmms(alphabet, 1);  // with even loops, so that all paths' transitions cost the same
  const int a = hmms.first_state(1);
  const int b = hmms.first_state(3);
  // The two frames in the middle are of the b, and each is 5 less likely to be of the space.
  xt::xtensor<float, 2> scores = xt::zeros<float>({4, 6}) - 100.F;
  scores(0, a) = scores(1, b) = scores(2, b) = scores(3, b) = 0;
  scores(1, Hmms::after_word) = scores(2, Hmms::after_word + 1) = -5;
  const double price = 10 + std::log(4.0);  // with the language's cost of one more character
  for (const Index count : {1, 2}) {
    const auto best = [&](double bonus) {
      const SearchOptions options{.beam = HUGE_VALF, .count = count, .space_bonus = static_cast<float>(bonus)};
      return GraphSearch(alphabet, hmms).search(detail::view_of(scores), options).best[0];
    };
    CHECK(spelled(best(price - 0.1).labels, "a b") == "ab");
    CHECK(spelled(best(price + 0.1).labels, "a b") == "a b");
    CHECK(best(20).optical == doctest::Approx(4 * std::log(0.5) - 10 + 20));
  }
}

TEST_CASE("EM never lowers the likelihood at a fixed mixture size") {
  Random random({3});
  const Alphabet alphabet(U"ab");
  Hmms hmms(alphabet, 2);
  std::vector<std::pair<std::vector<int>, std::vector<float>>> lines(40);
  for (auto& [labels, frames] : lines) {
    for (int i = 0; i < 4; ++i) {
      labels.push_back(1 + static_cast<int>(random.below(2)));
      for (Index t = 0, count = 4 + random.below(4); t < count; ++t) {
        frames.push_back((labels.back() == 1 ? -1.F : 1.F) + 0.4F * random.normal());
        frames.push_back((2 * t < count ? -1.F : 1.F) * (random.chance(0.5F) ? 0.3F : 1.6F) +
                         0.3F * random.normal());
      }
    }
  }
  Gmm gmm(hmms.classes(), 2);
  double before = -HUGE_VAL;
  for (const Index size : {1, 2, 4}) {
    for (Index state = 0; state < hmms.classes(); ++state) gmm.grow(state, size, random);
    double last = -HUGE_VAL;
    for (int iteration = 0; iteration < 10; ++iteration) {
      Gmm::Sums sums = gmm.no_sums();
      for (const auto& [labels, frames] : lines)
        gmm.expect(TextHmm(hmms, labels), {frames.data(), std::ssize(frames) / 2, 2}, sums);
      CHECK(sums.log_likelihood >= last - 1e-3);
      last = sums.log_likelihood;
      gmm.maximise(sums, hmms);
    }
    CHECK(last > std::exchange(before, last));
  }
}

TEST_CASE("the sMBR gradient equals finite differences") {
  Random random({4});
  const Alphabet alphabet(U"a b");
  const Hmms hmms = random_hmms(alphabet, 2, random);
  xt::xtensor<float, 2> scores = random_posteriors(random, 10, hmms.classes());
  const Matrix<const float> log_p = detail::view_of(scores);
  const std::vector<int> reference = TextHmm(hmms, alphabet.encode(U"ab a")).best_states(log_p);
  const SearchOptions options{{0.6F}, {}, 30, 1000};
  const StateLattice lattice = GraphSearch(alphabet, hmms).state_lattice(log_p, options);
  CHECK(hmms.characters() == std::vector{0, 0, 0, 0, 4, 4, 6, 6});
  double most = 10;
  for (const std::vector<int>& groups : {std::vector<int>(), hmms.characters()}) {
    std::vector<float> gradient(scores.size()), differences;
    const auto expected = [&](Matrix<float> into) {
      return expected_state_errors(lattice, log_p, 0.6, reference, into, groups);
    };
    const double errors = expected({gradient.data(), log_p.rows, log_p.columns});
    CHECK((errors > 1 && errors < std::exchange(most, errors)));
    for (float& score : scores) {
      const float own = std::exchange(score, score + 0.01F);
      const double above = expected({});
      score = own - 0.01F;
      differences.push_back(static_cast<float>((above - expected({})) / 0.02));
      score = own;
    }
    CHECK(difference(gradient, differences) < 1e-3);
  }
}

TEST_CASE("an RBM learns to rebuild its input") {
  ThreadPool pool(1);
  for (const bool gaussian : {false, true}) {
    Random random({5});
    Rbm rbm(12, 16, gaussian, random, pool);
    std::vector<float> frames(std::size_t{32} * 12);
    for (std::size_t i = 0; i < frames.size(); ++i)
      frames[i] = i / 12 % 3 == i % 3 ? (gaussian ? 3.F : 1.F) : (gaussian ? -1.5F : 0);
    const double first = rbm.learn({frames.data(), 32, 12});
    for (int step = 0; step < 600; ++step) rbm.learn({frames.data(), 32, 12});
    CHECK(rbm.learn({frames.data(), 32, 12}) < first / 4);
  }
}
