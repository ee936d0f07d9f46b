#include <ductus/decode/calibration.hpp>

#include "support/support.hpp"

namespace {

Transcription reading_of(const std::vector<std::pair<const char*, float>>& words) {
  Transcription line;
  line.words.reserve(words.size());
  for (const auto& [text, confidence] : words) line.words.push_back({text, confidence, {}, {{text}}});
  return line;
}

}  // namespace

TEST_CASE("a word is right if editing leaves it alone and not if it merely occurs") {
  const Transcription line = reading_of({{"the", 1}, {"the", 1}, {"cat", 1}, {"sat", 1}, {"on", 1}});
  CHECK(detail::right_words("the  black cat on", line) == std::vector{true, false, true, false, true});
  CHECK(detail::right_words("", line) == std::vector(5, false));
  CHECK(detail::right_words("a cat", {}).empty());
}

TEST_CASE("the calibration error weighs each tenth of the scale by its words") {
  CalibrationError error;
  CHECK(error.value() == 0);
  error.add("a b c d", reading_of({{"a", 1}, {"b", 0.92F}, {"x", 0.96F}, {"d", 0.25F}}));
  CHECK(error.value() == doctest::Approx(0.75 * (0.96 - 2.0 / 3) + 0.25 * (1 - 0.25)));
}

TEST_CASE("a calibration finds the chance of being right behind a confidence that is too high") {
  Random random({3});
  std::vector<std::string> truths(4000);
  std::vector<Transcription> readings(truths.size());
  for (std::size_t i = 0; i < truths.size(); ++i) {
    const float first = random.uniform(), second = random.uniform();
    truths[i] = detail::concat(random.uniform() < first * first ? "a" : "x", " ",
                               random.uniform() < second * second ? "b" : "y");
    readings[i] = reading_of({{"a", first}, {"b", second}});
  }
  Transcription line = reading_of({{"a", 0.3F}, {"b", 0.9F}});
  Calibration::fit(truths, readings).apply(line);
  CHECK(std::abs(line.words[0].confidence - 0.09) < 0.03);
  CHECK(std::abs(line.words[1].confidence - 0.81) < 0.03);
  CHECK(line.confidence == doctest::Approx((line.words[0].confidence + line.words[1].confidence) / 2));
}

TEST_CASE("a calibration from no words or from one changes little") {
  const std::vector<std::string> truths{"a"};
  for (const Transcription& reading : {Transcription(), reading_of({{"a", 0.9F}}), reading_of({{"x", 0}})}) {
    Transcription line = reading_of({{"a", 0.7F}});
    Calibration::fit(truths, std::span(&reading, 1)).apply(line);
    CHECK(std::abs(line.words[0].confidence - 0.7) < 0.05);
  }
}
