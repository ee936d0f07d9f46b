#include <ductus/text/tokenizer.hpp>

#include "support/support.hpp"

TEST_CASE("tokens part punctuation and currency and digits and runs of capitals") {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"He paid £120 (in 1848), Sir.", "He paid £ 1 2 0 ( in 1 8 4 8 ) , Sir ."},
      {"the USA and McLeod's well-known café", "the U S A and McLeod ' s well - known café"},
      {"-tant matters are impor--", "-tant matters are impor--"},
      {"- a dash -", "- a dash -"},
      {"", ""}};
  for (const auto& [text, tokens] : cases) {
    CHECK(tokenize(text) == tokens);
    if (!text.starts_with("- ")) CHECK(detokenize(tokens) == text);
  }
  CHECK(tokenize("12 3rd", Spacing::exact) == "1 2 <space> 3 <join> rd");
}

TEST_CASE("exact tokens give any text back") {
  const std::vector<std::string> parts{"a", "bc", "A", "É", "q\u0307", "1",  " ",     " ",
                                       ".", "-",  "=", "(", "£",       "\"", "<join>"};
  Random random({7});
  for (int round = 0; round < 3000; ++round) {
    std::string text;
    for (Index count = random.below(9); count > 0; --count) text += parts[random.below(std::ssize(parts))];
    REQUIRE(detokenize(tokenize(text, Spacing::exact)) == detail::normal_utf8(text));
  }
}
