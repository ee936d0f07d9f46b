#include <ductus/decode/wfst/build_graph.hpp>
#include <ductus/decode/wfst/graph_search.hpp>
#include <ductus/decode/wfst/lattice_file.hpp>
#include <sstream>

#include "support/digits.hpp"
#include "support/enumeration.hpp"

namespace graph_test {

constexpr std::string_view letters = "ab ";
const Alphabet alphabet(U"ab ");
const SearchOptions open_beam{{1.5F, 0.4F}, {}, HUGE_VALF, 100000};

TEST_CASE("a graph of format version 1 opens and decodes for any order of the alphabet") {
  // HLG of a bigram model of the sentences "a ab" and "ab ba".
  const GraphSearch search(load_graph(fixture("v1.fst")), Alphabet(U" xba"));
  const xt::xtensor<float, 2> p{
      {0, 0, 0, 0, 1}, {0, 0, 0.7F, 0.3F, 0}, {0, 1, 0, 0, 0}, {0, 0, 0, 1, 0}, {0, 0, 0, 0, 1}};
  CHECK(spelled(search.search(p, 0, search.defaults()).best[0].labels, " xba") == "ab ba");
}

TEST_CASE("a damaged graph gives an error or decodes") {
  const std::string bytes = detail::read_file(fixture("v1.fst"));
  check_has(error_of([&] { decode_graph(bytes.substr(0, bytes.size() - 1)); }), "truncated");
  check_has(error_of([] { decode_graph("0 1 a a\n1\n"); }), "fstcompile");
  check_has(error_of([&] { decode_graph(std::string(bytes).replace(bytes.find("graph-1"), 7, "graph-2")); }),
            "upgrade Ductus");
  Random random({1});
  const xt::xtensor<float, 2> log_p = random_posteriors(random, 6, 4);
  SearchOptions options;
  options.count = 3;
  int errors = 0;
  for (std::size_t at = 0; at < bytes.size(); ++at) {
    std::string damaged = bytes;
    damaged[at] = static_cast<char>(damaged[at] ^ (at % 3 == 0 ? 1 : 0xFF));
    const auto use = [&] {
      CHECK(!GraphSearch(decode_graph(damaged), alphabet).search(log_p, 0, options).best.empty());
    };
    errors += error_of(use) == "(no error)" ? 0 : 1;
  }
  CHECK(errors > std::ssize(bytes) / 3);
}

#ifdef DUCTUS_OPENFST

/// Runs OpenFst's own programs in `folder`.
std::string output_of(const TempFolder& folder, const std::string& command) {
  REQUIRE(std::system(detail::concat("cd '", folder.path, "' && (", command, ") >out").c_str()) == 0);
  return detail::read_file(folder / "out");
}

/// The first line of fstshortestdistance --reverse after fsttopsort is that of the start.
double shortest_distance(const TempFolder& folder, const std::string& command) {
  return std::stod(
      output_of(folder, command + " | fsttopsort | fstshortestdistance --reverse | head -1 | cut -f2"));
}

/// Of the ways to cut `text` into the model's words, each followed by a space or not, the best one's scores.
Scores best_cut(const NgramModel& model, std::string_view text, const std::string& words = "") {
  if (text.empty()) {
    return {0, std::numbers::ln10 * sentence_score(model, words), std::ranges::count(words, ' ')};
  }
  Scores best{0, -HUGE_VAL};
  for (std::size_t size = 1; size <= text.size() && text[size - 1] != ' '; ++size) {
    if (model.token(text.substr(0, size)) == model.unknown()) continue;
    const Scores scores = best_cut(model, text.substr(size + (text.substr(size).starts_with(' ') ? 1 : 0)),
                                   detail::concat(words, text.substr(0, size), " "));
    if (scores.total(open_beam) > best.total(open_beam)) best = scores;
  }
  return best;
}

void compare_with_enumeration(const GraphSearch& search,
                              const std::function<Scores(const std::string&)>& language) {
  Random random({4});
  for (int trial = 0; trial < 14; ++trial) {
    INFO("trial ", trial);
    const xt::xtensor<float, 2> log_p = random_posteriors(random, trial % 7, 4);
    std::vector<std::pair<double, std::string>> wanted;
    for (const auto& [text, paths] : enumerate_texts(log_p, letters)) {
      const Scores scores = language(text) + Scores{std::log(paths.highest)};
      if (std::isfinite(scores.language)) wanted.emplace_back(scores.total(open_beam), text);
    }
    std::sort(wanted.rbegin(), wanted.rend());
    for (const Index count : {1, 30}) {
      SearchOptions options = open_beam;
      options.count = count;
      const std::vector<Hypothesis> got = search.search(detail::view_of(log_p), options).best;
      REQUIRE(std::ssize(got) == std::min(count, std::ssize(wanted)));
      CHECK(spelled(got[0].labels, letters) == wanted[0].second);
      for (std::size_t i = 0; i < got.size(); ++i) {
        CHECK(got[i].total(options) == doctest::Approx(wanted[i].first).epsilon(1e-4));
        CHECK(got[i].language == doctest::Approx(language(spelled(got[i].labels, letters)).language).epsilon(1e-4));
      }
    }
  }
}

// In an interpolated bigram, backing off never beats an n-gram's own arc, so its graph is exact.

TEST_CASE("HG and its rescored lattice equal enumeration") {
  const Corpus corpus = random_corpus(1, 40, 2);
  const NgramModel bigram = build_ngram_model(corpus, {.unit = Unit::character, .order = 2});
  const NgramModel higher = build_ngram_model(corpus, {.unit = Unit::character, .order = 5});
  for (const NgramModel* model : {&bigram, &higher}) {
    const auto rescorer = model == &higher ? std::optional(higher) : std::nullopt;
    compare_with_enumeration(
        {decode_graph(build_graph(bigram, alphabet)), alphabet, rescorer}, [&](const std::string& text) {
          return Scores{0, std::numbers::ln10 * sentence_score(*model, text, Unit::character), std::ssize(text)};
        });
  }
}

TEST_CASE("HLG with optional spaces equals enumeration") {
  const NgramModel model = build_ngram_model(Corpus{{"a ab", "ab ba a", "aab bb", "cab"}}, {.order = 2});
  std::string notes;
  const GraphSearch search(
      decode_graph(build_graph(model, alphabet, [&](const std::string& note) { notes += note; })), alphabet);
  check_has(notes, "cannot spell 1 of the 6 words");
  compare_with_enumeration(search, [&](const std::string& text) { return best_cut(model, text); });
}

TEST_CASE("rescoring a lattice of words gives the higher order's scores") {
  const Corpus corpus{{"ab ba ab", "ba ba bb", "ab ba ab ab"}};
  const NgramModel trigram = build_ngram_model(corpus, {.order = 3});
  const GraphSearch search(decode_graph(build_graph(build_ngram_model(corpus, {.order = 1}), alphabet)), alphabet,
                           trigram);
  compare_with_enumeration(search, [&](const std::string& text) { return best_cut(trigram, text); });
}

TEST_CASE("search and lattice agree with OpenFst's shortest path through the same graph") {
  const TempFolder folder;
  Random random({6});
  for (const Unit unit : {Unit::character, Unit::word}) {
    const NgramModel model =
        build_ngram_model(random_corpus(2, 80, 2), {.unit = unit, .order = 4, .smoothing = Smoothing::good_turing});
    folder.write("graph.fst", build_graph(model, alphabet));
    const xt::xtensor<float, 2> log_p = random_posteriors(random, 25, 4);
    std::ostringstream frames;
    for (int t = 0; t < 25; ++t) {
      for (int c = 0; c < 4; ++c) frames << t << ' ' << t + 1 << ' ' << c + 1 << ' ' << -1.5 * log_p(t, c) << '\n';
    }
    folder.write("frames.txt", frames.str() + "25\n");
    const double wanted = shortest_distance(folder, "fstcompile --acceptor frames.txt | fstcompose - graph.fst");
    output_of(folder, "fstconvert --fst_type=const --fst_align graph.fst const.fst");
    for (const char* name : {"graph.fst", "const.fst"}) {
      const GraphSearch search(load_graph(folder / name), alphabet);
      const SearchOptions options{{1.5F}, {}, HUGE_VALF, 100000};
      CHECK(-search.search(log_p, 0, options).best[0].total(options) == doctest::Approx(wanted).epsilon(1e-4));
    }

    const SearchOptions options{{1.5F}, {}, 9, 1000, 1, true};
    const Lattice lattice =
        GraphSearch(load_graph(folder / "graph.fst"), alphabet).search(log_p, 0, options).lattice;
    folder.write("lattice.fst", encode_fst(lattice, alphabet, options));
    CHECK(shortest_distance(folder, "cat lattice.fst") == doctest::Approx(wanted).epsilon(1e-4));
    CHECK(n_best(lattice, options, 20).size() == 20);
  }
}

TEST_CASE("a graph is deterministic apart from its epsilons and minimal") {
  const TempFolder folder;
  const Graph graph =
      load_graph(folder.write("graph.fst", build_graph(build_ngram_model(random_corpus(2, 80, 2), {}), alphabet)));
  for (Index state = 0; state < graph.state_count(); ++state) {
    std::set<int> inputs;
    for (const Graph::Arc& arc : graph.emitting_arcs(state)) CHECK(inputs.insert(arc.input).second);
  }
  const std::string states = output_of(folder,
                                       "fstencode --encode_labels --encode_weights graph.fst codex | fstminimize | "
                                       "fstinfo | grep '# of states' | tr -dc 0-9");
  CHECK(std::stol(states) == graph.state_count() + 1);  // encoding adds one final state
}

#else

TEST_CASE("graphs are built" * doctest::skip()) { FAIL("this build has no OpenFst"); }

#endif

TEST_CASE("a lattice is written as HTK lays down") {
  const Lattice lattice{{0, 4, 9}, {{{{-1.5, -2, 1}, {1, 2, 3}}, 0, 1}, {{{-0.25, -1, 0}, {}}, 1, 2}}};
  CHECK(encode_slf(lattice, Alphabet(U"'b "), {2, 0.5F}, "a b.png") ==
        "VERSION=1.0\nUTTERANCE=a\\ b.png\nacscale=2.000000 lmscale=1 prscale=0.500000\nN=3 L=2\nI=0 t=0\nI=1 "
        "t=4\nI=2 t=9\n"
        "J=0 S=0 E=1 W=\\'b a=-1.500000 l=-2.000000 r=-1\nJ=1 S=1 E=2 W=!NULL a=-0.250000 l=-1.000000 r=0\n");
}

}  // namespace graph_test
