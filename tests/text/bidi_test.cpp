#include <ductus/decode/detail/logical_order.hpp>
#include <ductus/text/detail/differences.hpp>
#include <ductus/text/error_rate.hpp>

#include "support/support.hpp"

// The texts are spelled in capitals for right-to-left letters, as in the Unicode standard's examples.
namespace {

std::u32string with_hebrew(std::u32string text) {
  for (char32_t& c : text) c = c >= U'A' && c <= U'Z' ? c - U'A' + U'\u05D0' : c;
  return text;
}

}  // namespace

TEST_CASE("scan order turns round the runs that go against the line and mirrors their brackets") {
  const auto holds = [](const char32_t* logical, TextDirection base, const char32_t* scanned) {
    return scan_order(with_hebrew(logical), base) == with_hebrew(scanned) &&
           logical_order(with_hebrew(scanned), base) == with_hebrew(logical);
  };
  CHECK(holds(U"car means CAR.", TextDirection::ltr, U"car means RAC."));
  CHECK(holds(U"he said AB (CD) EF 12 GH", TextDirection::ltr, U"he said HG 12 FE (DC) BA"));
  CHECK(holds(U"AB (CD).", TextDirection::rtl, U"AB (CD)."));
  CHECK(holds(U"AB 123.5, CD", TextDirection::rtl, U"AB 5.321, CD"));
  CHECK(holds(U"AB one (two) six CD", TextDirection::rtl, U"AB xis (owt) eno CD"));
  CHECK(holds(U"\u0633\u0646\u0629 \u0661\u0669\u0660", TextDirection::rtl,
              U"\u0633\u0646\u0629 \u0660\u0669\u0661"));
  CHECK(holds(U"", TextDirection::rtl, U""));
  // A combining mark stays after its letter.
  CHECK(holds(U"see A\u05B8\u05BCB\u05B4", TextDirection::ltr, U"see B\u05B4A\u05B8\u05BC"));
  CHECK(holds(U"A\u05B8B q\u0303x", TextDirection::rtl, U"A\u05B8B xq\u0303"));
}

TEST_CASE("words and their boxes follow their characters into logical order") {
  const Alphabet alphabet(with_hebrew(U" ABab."));
  std::vector<Emission> path;
  for (const int label : alphabet.encode(with_hebrew(U"AB ab ba.")))
    path.push_back({label, std::ssize(path), std::ssize(path) + 1, 0.5F});
  Transcription line = detail::transcribe(path, alphabet, nullptr, 9);
  const Box first_b = line.words[1].characters[1].box;
  detail::put_in_logical_order(line, TextDirection::rtl);
  CHECK(decode_utf8(line.text) == with_hebrew(U"AB ab ba."));  // by chance the same, with the words changed over
  REQUIRE(line.words.size() == 3);
  CHECK(line.words[2].characters[0].box == first_b);
  CHECK(line.words[1].box.x > first_b.x);
  CHECK(line.words[2].confidence == 0.125F);
}

TEST_CASE("the differences of two texts make up both and cost their edit distance") {
  Random random({3});
  const auto text = [&] {
    std::u32string drawn(random.below(9), U'a');
    for (char32_t& c : drawn) c += random.below(3);
    return drawn;
  };
  for (int round = 0; round < 300; ++round) {
    const std::u32string truth = text(), reading = text();
    detail::Stretch whole;
    Index cost = 0;
    for (const detail::Stretch& stretch : detail::differences(truth, reading)) {
      whole = {whole.truth + stretch.truth, whole.reading + stretch.reading};
      if (stretch.differs()) cost += std::max(std::ssize(stretch.truth), std::ssize(stretch.reading));
    }
    REQUIRE((whole.truth == truth && whole.reading == reading));
    REQUIRE(cost == edit_distance(truth, reading));
  }
}
