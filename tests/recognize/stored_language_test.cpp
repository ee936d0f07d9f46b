#include <ductus/lm/perplexity.hpp>
#include <ductus/recognize/detail/stored_language.hpp>

#include "support/sentences.hpp"

namespace {

NgramModel stored_characters(const std::vector<std::string>& own, const LanguageSetup& earlier = {}) {
  // NOLINTNEXTLINE(*-unchecked-optional-access)
  return detail::stored_language(own, {}, earlier, TextDirection::ltr, false).characters.value();
}

}  // namespace

TEST_CASE("a large earlier model of another language does not drown a few new lines") {
  Random random({12});
  const auto lines_of = [&](std::string_view letters, Index count) {
    std::vector<std::string> lines(count);
    for (std::string& line : lines) {
      while (line.size() < 30) line += letters[random.below(std::ssize(letters))];
    }
    return lines;
  };
  const LanguageSetup earlier{stored_characters(lines_of("abcdefgh", 1000))};
  const std::vector<std::string> own = lines_of("xy", 20);
  Perplexity alone, mixed;
  alone.add(stored_characters(own), own[0], Unit::character);
  mixed.add(stored_characters(own, earlier), own[0], Unit::character);
  CHECK(mixed.value() < 1.1 * alone.value());
}

TEST_CASE("the lines' own text is cut at a whole line") {
  CHECK(detail::first_texts({"ab", "cd", "e"}, 4) == std::vector<std::string>{"ab", "cd"});
  CHECK(detail::first_texts({"ab", "cd", "e"}, 5).size() == 3);
}

TEST_CASE("extra text is broken to the length of the lines") {
  const std::string word(9, 'a'), four = word + " " + word + " " + word + " " + word;
  CHECK(detail::broken_like({four, four}, {four + " " + word, "b"}) == std::vector<std::string>{four, word, "b"});
}

TEST_CASE("only a long text with spaces gets a model of words") {
  CHECK(detail::worth_words(random_corpus(1, 10'000).sentences));
  CHECK_FALSE(detail::worth_words(random_corpus(1, 1000).sentences));
  CHECK_FALSE(detail::worth_words(std::vector(30'000, std::string(100, 'a') + " b")));
}
