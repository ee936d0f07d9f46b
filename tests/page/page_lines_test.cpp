#include <ductus/page/page_lines.hpp>

#include "support/pages.hpp"

TEST_CASE("a page's lines are found despite slope and ruling and uneven light") {
  const std::vector<std::string> rows{"20 8453 9924 3058", "995 302 48 20395", "8058", "8453 20 995 30248",
                                      "48 9924 302 8453"};
  const Image plain = draw_page(rows);
  for (const float slope : {0.F, 0.08F, -0.06F}) {
    for (const Index scale : {1, 6}) {
      INFO("slope ", slope, ", scale ", scale);
      const auto fall = [&](Index x) { return std::lround(slope * static_cast<float>(x - 200)); };
      Image page = white_image(400 * scale, 300 * scale);
      for (Index i = 0; i < std::ssize(page); ++i) {
        const Index x = i % (400 * scale) / scale, y = i / (400 * scale) / scale - fall(x);
        const bool ink = (y >= 0 && y < 300 && plain(y, x) == 0) || x == 30 || y % page_pitch == 18;
        page.data()[i] = static_cast<std::uint8_t>((ink ? 60 : 250) * (800 - x) / 800);
      }
      const std::vector<detail::LineShape> lines =
          detail::find_line_shapes(page, ImageKind::automatic, TextDirection::ltr);
      REQUIRE(lines.size() == rows.size());
      for (Index row = 0; row < std::ssize(rows); ++row) {
        const Box ink = digits_box(row, 0, std::ssize(rows[row]));
        const detail::Polyline baseline =
            detail::scaled(lines[row].baseline, {1.F / static_cast<float>(scale), 1.F / static_cast<float>(scale)});
        for (const auto& [point, x] :
             {std::pair(baseline.front(), ink.x), std::pair(baseline.back(), ink.x + ink.width)}) {
          CHECK(std::abs(std::lround(point.x) - x) <= 8);
          CHECK(std::abs(std::lround(point.y) - ink.y - ink.height - fall(x)) <= 7);
        }
      }
      CHECK(cut_page(page).size() == rows.size());
    }
  }
}

TEST_CASE("a large image of a word is no page and any image can be searched for lines") {
  const Image word = draw_digits("845");
  Image large = white_image(10 * static_cast<Index>(word.shape(1)), 400);
  for (std::size_t i = 0; i < large.size(); ++i)
    large.data()[i] = word(i / large.shape(1) / 10, i % large.shape(1) / 10);
  CHECK(detail::find_line_shapes(large, ImageKind::automatic, TextDirection::ltr).empty());
  CHECK(cut_page(white_image(300, 400)).empty());
  Random random({11});
  for (int round = 0; round < 60; ++round) {
    Image noise = white_image(1 + random.below(round < 30 ? 12 : 150), 1 + random.below(round % 2 == 0 ? 12 : 150));
    for (std::uint8_t& pixel : noise) pixel = random.chance(0.1F) ? 0 : 255;
    for (const PageLine& line : cut_page(noise))
      CHECK(line.box.x + line.box.width <= static_cast<Index>(noise.shape(1)));
  }
}

TEST_CASE("a level line gets a level baseline wherever its letters have their strokes") {
  const Image page = draw_page({"20 8453 9924 3058", "995 302 48 20395", "3058 24 8890", "48 9394 302 5583"});
  const std::vector<detail::LineShape> lines = detail::find_line_shapes(page, ImageKind::page, TextDirection::ltr);
  REQUIRE(lines.size() == 4);
  for (const detail::LineShape& line : lines)
    CHECK(std::abs(line.baseline.front().y - line.baseline.back().y) <= 1);
}

TEST_CASE("an empty page is an error") {
  CHECK(error_of([] { cut_page(Image()); }) == "the image is empty");
}
