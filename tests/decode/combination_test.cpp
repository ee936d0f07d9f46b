#include <ductus/decode/combine/ctm.hpp>
#include <ductus/decode/combine/mbr.hpp>
#include <ductus/text/error_rate.hpp>

#include "support/support.hpp"

namespace {

Transcription reading_of(std::string_view text, float confidence = 0.8F) {
  Transcription line;
  for (const std::string_view word : detail::fields_of(text))
    line.words.push_back({std::string(word), confidence, {100 * std::ssize(line.words), 0, 90, 1}});
  detail::sum_up_words(line);
  return line;
}

/// By trying every path.
double expected_errors(const WordGraph& graph, const std::string& text) {
  std::vector<std::vector<std::pair<std::string, double>>> paths(graph.nodes);
  paths[0] = {{"", 1}};
  for (const WordGraph::Arc& arc : graph.arcs) {
    for (const auto& [words, p] : paths[arc.from])
      paths[arc.to].emplace_back(words + " " + arc.word, p * std::exp(arc.log_weight));
  }
  double errors = 0, total = 0;
  for (const auto& [words, p] : paths.back())
    errors += p * static_cast<double>(edit_distance(detail::fields_of(words), detail::fields_of(text))), total += p;
  return errors / total;
}

std::string joined_words(const Consensus& consensus) {
  std::string text;
  for (const Word& word : consensus.words) text += (text.empty() ? "" : " ") + word.text;
  return text;
}

std::string random_words(Random& random, Index most) {
  std::string text;
  for (Index count = random.below(most + 1); count > 0; --count)
    text += std::string{static_cast<char>('a' + random.below(3)), ' '};
  return detail::normal_utf8(text);
}

}  // namespace

TEST_CASE("ROVER votes by count and confidence") {
  CHECK(rover(std::array{reading_of("a x c d"), reading_of("b c y"), reading_of("a b c d e")}, {1, 0}).text ==
        "a b c d");
  CHECK(rover(std::array{reading_of("a", 0.2F), reading_of("b", 0.9F)}).text == "b");
  CHECK(rover(std::array{reading_of("a", 0.2F), reading_of("")}).text == "");
  CHECK(rover(std::array{reading_of("a"), reading_of("b")}).text == "a");
}

TEST_CASE("a member with a large share outvotes two others") {
  const std::array readings{reading_of("a x", 0.9F), reading_of("a x", 0.9F), reading_of("a b", 0.5F)};
  CHECK(rover(readings).text == "a x");
  CHECK(rover(readings, {.shares = {1, 1, 3}}).text == "a b");
  std::vector<WordGraph> graphs;
  graphs.reserve(readings.size());
  for (const Transcription& reading : readings) graphs.emplace_back(std::array{Alternative{{}, reading.text}});
  CHECK(minimum_risk(graphs, readings).text == "a x");
  const Transcription weighted = minimum_risk(graphs, readings, {1, 1, 3});
  CHECK(weighted.text == "a b");
  CHECK(weighted.words[1].confidence == doctest::Approx(0.6));
  check_has(error_of([&] { rover(readings, {.shares = {1, 1}}); }), "takes as many shares");
  check_has(error_of([&] { minimum_risk(graphs, readings, {1, 0, 1}); }), "must be a positive number");
}

TEST_CASE("ROVER is within 0.3 points of NIST's") {
  const TempFolder folder;
  if (std::system(("command -v sctk >'" + folder / "log'").c_str()) != 0) {
    if (std::getenv("DUCTUS_REQUIRE_SHARED") != nullptr) FAIL("sctk is missing");
    MESSAGE("SKIPPED: sctk is missing");
    return;
  }
  Random random({8});
  std::vector<std::string> truths(600), files(3);
  ErrorRates ours, theirs, single;
  for (std::size_t line = 0; line < truths.size(); ++line) {
    for (int i = 0; i < 8; ++i) truths[line] += detail::concat("w", random.below(200), " ");
    std::vector<Transcription> readings;
    for (std::string& file : files) {
      Transcription& reading = readings.emplace_back();
      const auto add = [&](const std::string& text, Index x, Index width) {
        const float confidence = (text.find('x') == std::string::npos ? 0.7F : 0.4F) + random.within(0.3F);
        reading.words.push_back({text, confidence, {x, 0, width, 1}});
      };
      for (Index x = 0; const std::string_view word : detail::fields_of(truths[line])) {
        if (!random.chance(0.03F))
          add(detail::concat(word, random.chance(0.2F) ? detail::concat("x", random.below(3)) : ""), x, 60);
        if (random.chance(0.03F)) add("x", x + 70, 20);
        x += 100;
      }
      detail::sum_up_words(reading);
      file += detail::encode_ctm(detail::concat("line", 1000 + line, " 1"), readings.back());
    }
    ours.add(truths[line], rover(readings).text);
    single.add(truths[line], readings[0].text);
  }
  std::string command = "sctk rover -s -m maxconf -a 0.5 -c 0.5 -o '" + folder / "out'";
  for (std::size_t i = 0; i < files.size(); ++i)
    command += " -h '" + folder.write(detail::concat(i), files[i]) + "' ctm";
  REQUIRE(std::system((command + " >'" + folder / "log'").c_str()) == 0);
  const std::vector<detail::CtmLine> lines = detail::decode_ctm(detail::read_file(folder / "out"), "out");
  REQUIRE(lines.size() == truths.size());
  for (std::size_t line = 0; line < lines.size(); ++line) theirs.add(truths[line], lines[line].reading.text);
  CHECK(std::abs(ours.wer() - theirs.wer()) <= 0.3);
  CHECK(ours.wer() < single.wer() / 2);
}

TEST_CASE("MBR finds a text that no path has") {
  const std::vector<Alternative> texts{
      {{}, "a x c", std::log(0.4)}, {{}, "y b c", std::log(0.3)}, {{}, "a b z", std::log(0.3)}};
  const Transcription best = minimum_risk(std::array{WordGraph(texts)}, std::array{reading_of("a x c")});
  CHECK(best.text == "a b c");
  CHECK(best.words[1].confidence == doctest::Approx(0.6));
  CHECK(best.words[1].box == Box{100, 0, 90, 1});
}

TEST_CASE("MBR never raises the expected errors of n-best lists and gives them exactly") {
  Random random({9});
  for (int round = 0; round < 300; ++round) {
    std::vector<WordGraph> graphs;
    for (int system = 0; system < 2; ++system) {
      std::vector<Alternative> texts(1 + random.below(6));
      for (Alternative& text : texts) text = {{}, random_words(random, 5), random.within(2)};
      graphs.emplace_back(texts);
    }
    const auto mean = [&](const std::string& text) {
      return (expected_errors(graphs[0], text) + expected_errors(graphs[1], text)) / 2;
    };
    const std::string start = random_words(random, 5);
    const Consensus best = minimum_risk(graphs, start);
    REQUIRE(mean(joined_words(best)) <= mean(start) + 1e-4);
    REQUIRE(best.risk == doctest::Approx(mean(joined_words(best))).epsilon(1e-4));
  }
}

TEST_CASE("on lattices MBR lowers a true bound of the expected errors") {
  Random random({10});
  for (int round = 0; round < 300; ++round) {
    std::array<WordGraph, 1> graphs;
    WordGraph& graph = graphs[0];
    graph.nodes = 6;
    for (Index from = 0; from < 5; ++from) {
      for (const Index step : {1, 1, 2})
        graph.arcs.push_back({from, std::min<Index>(5, from + step), random_words(random, 1), random.within(2)});
    }
    const Consensus best = minimum_risk(graphs, "a");
    REQUIRE(expected_errors(graph, joined_words(best)) <= best.risk + 1e-9);
    REQUIRE(best.risk <= detail::RiskPass::forward(graph, std::array<std::string_view, 3>{"", "a", ""}).risk());
  }
}

TEST_CASE("CTM keeps odd ids and empty lines and names a bad row") {
  const std::string rows =
      detail::encode_ctm(detail::ctm_key(";; a%.png"), reading_of("x @")) + detail::encode_ctm("b 1", {});
  CHECK(rows ==
        "%3B%3B%20a%25.png 1 0.000 0.090 x 0.8000\n%3B%3B%20a%25.png 1 0.100 0.090 %40 0.8000\nb 1 0.000 0.001 @ "
        "1.0000\n");
  const std::vector<detail::CtmLine> lines = detail::decode_ctm(";; comment\r\n\r\n" + rows, "a.ctm");
  REQUIRE(lines.size() == 2);
  CHECK(lines[0].reading.words[1].box == Box{100, 0, 90, 1});
  CHECK(lines[1].reading.words.empty());
  check_has(error_of([] { detail::decode_ctm("a 1 0 1 x\na 1 zero 1 x\n", "a.ctm"); }),
            "a.ctm:2: the start must be");
  check_has(error_of([] { detail::decode_ctm("a\tsome text\n", "a.ctm"); }), "a.ctm:1: a CTM row needs");
}
