#include <ductus/data/detail/splicer.hpp>

#include "support/sentences.hpp"

namespace {

constexpr Index glyph_width = 16;

std::vector<int> classes_of(std::string_view text) {
  std::vector<int> labels;
  for (const char c : text) labels.push_back(c == ' ' ? 1 : c - 'a' + 2);
  return labels;
}

/// One pixel high. Each column of each letter has a level of its own, and a space is bare.
std::vector<std::uint8_t> glyphs_of(std::string_view text) {
  std::vector<std::uint8_t> ink;
  for (const char c : text) {
    for (Index x = 0; x < glyph_width; ++x) ink.push_back(c == ' ' ? 0 : 100 + glyph_width * (c - 'a') + x);
  }
  return ink;
}

/// With a frame for each column, and each character emitted `offset` columns after its start.
detail::Donor donor_of(const std::string& text, Index offset) {
  const std::vector<std::uint8_t> ink = glyphs_of(" " + text + " ");
  detail::Donor donor{.line = {.size = {std::ssize(ink), 1}, .ink = ink}, .frames = std::ssize(ink)};
  for (Index at = glyph_width + offset; const int label : classes_of(text)) {
    donor.emissions.push_back({label, at, at + 1, 1});
    at += glyph_width;
  }
  return donor;
}

/// Each gap as one column, since its width is free.
std::vector<std::uint8_t> with_narrow_gaps(std::vector<std::uint8_t> ink) {
  ink.erase(std::unique(ink.begin(), ink.end(), [](int a, int b) { return a + b == 0; }), ink.end());
  return ink;
}

bool writes(detail::Splicer& splicer, const std::string& text, Random& random) {
  NormalLine line;
  splicer.write(classes_of(text), random, line);
  return line.size.width == std::ssize(line.ink) &&
         with_narrow_gaps(line.ink) == with_narrow_gaps(glyphs_of(" " + text + " "));
}

}  // namespace

TEST_CASE("spliced letters are whole wherever in them the network emits") {
  Random random({3});
  for (const Index offset : {0, 6, 12}) {
    std::vector<detail::Donor> donors;
    for (const std::string& text : random_corpus(1, 60, 3).sentences) donors.push_back(donor_of(text, offset));
    detail::Splicer splicer(std::move(donors), 1);
    for (const std::string& text : random_corpus(2, 50, 3).sentences)
      CHECK_MESSAGE(writes(splicer, text, random), text);
  }
}

TEST_CASE("letters that no line shows together meet halfway and an unseen one is not offered") {
  std::vector<detail::Donor> donors{donor_of("abcde", glyph_width / 2), {}};
  donors[0].emissions[4].confidence = 0.001F;
  detail::Splicer splicer(std::move(donors), 1);
  Random random({4});
  CHECK(writes(splicer, "accbd", random));
  CHECK(splicer.has(classes_of("d")[0]));
  for (const int label : classes_of("ef")) CHECK_FALSE(splicer.has(label));
}
