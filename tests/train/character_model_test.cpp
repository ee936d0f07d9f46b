#include <ductus/lm/perplexity.hpp>
#include <ductus/train/character_model.hpp>

#include "support/support.hpp"

TEST_CASE("a large earlier model of another language does not drown a few new lines") {
  Random random({12});
  const auto lines_of = [&](std::string_view letters, Index count) {
    std::vector<std::string> lines(count);
    for (std::string& line : lines) {
      while (line.size() < 30) line += letters[random.below(std::ssize(letters))];
    }
    return lines;
  };
  const NgramModel earlier = detail::character_model(lines_of("abcdefgh", 1000), {}, {}, TextDirection::ltr);
  const std::vector<std::string> own = lines_of("xy", 20);
  Perplexity alone, mixed;
  alone.add(detail::character_model(own, {}, {}, TextDirection::ltr), own[0], Unit::character);
  mixed.add(detail::character_model(own, {}, earlier, TextDirection::ltr), own[0], Unit::character);
  CHECK(mixed.value() < 1.1 * alone.value());
}

TEST_CASE("the lines' own text is cut at a whole line") {
  CHECK(detail::first_texts({"ab", "cd", "e"}, 4) == std::vector<std::string>{"ab", "cd"});
  CHECK(detail::first_texts({"ab", "cd", "e"}, 5).size() == 3);
}
