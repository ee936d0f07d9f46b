#include <ductus/text/error_rate.hpp>

#include "support/support.hpp"

TEST_CASE("normalising composes accents and collapses white space") {
  CHECK(normalize_text(" e\u0301te\u0301\t\u00A0 𝔡 \r\n") == U"été 𝔡");
  CHECK(normalize_text("ſ ﬁ") == U"ſ ﬁ");
  CHECK(normalize_text(" ").empty());
  check_has(error_of([] { normalize_text("caf\xE9 noir"); }), "not UTF-8 (byte 4)");
}

TEST_CASE("an alphabet keeps its classes as it grows and names what it lacks") {
  Alphabet alphabet(U"baab");
  alphabet.add(U"éa");
  CHECK(alphabet.encode(U"abé") == std::vector{2, 1, 3});
  CHECK(alphabet.classes() == 4);
  check_has(error_of([&] { alphabet.encode(U"€"); }), "U+20AC");
}

TEST_CASE("edit distance agrees with its recursive definition") {
  const std::function<Index(std::string_view, std::string_view)> slow = [&](std::string_view a,
                                                                            std::string_view b) {
    if (a.empty() || b.empty()) return std::ssize(a) + std::ssize(b);
    return std::min({slow(a.substr(1), b) + 1, slow(a, b.substr(1)) + 1,
                     slow(a.substr(1), b.substr(1)) + (a[0] == b[0] ? 0 : 1)});
  };
  Random random({1});
  for (int trial = 0; trial < 200; ++trial) {
    std::array texts{std::string(random.below(7), 'a'), std::string(random.below(7), 'a')};
    for (std::string& text : texts) std::ranges::generate(text, [&] { return "abc"[random.below(3)]; });
    CHECK(edit_distance(texts[0], texts[1]) == slow(texts[0], texts[1]));
  }
}

TEST_CASE("error rates sum over lines and count characters and not bytes") {
  ErrorRates errors;
  errors.add("été  chaud", "e\u0301te chaud ");
  errors.add("a", "b c");
  CHECK(errors.cer() == doctest::Approx(100.0 * 4 / 10));
  CHECK(errors.wer() == doctest::Approx(100.0 * 3 / 3));
  CHECK(ErrorRates().cer() == 0);
}
