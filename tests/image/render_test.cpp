#include <ductus/image/render.hpp>

#include "support/support.hpp"

TEST_CASE("rendering shapes the text and keeps all ink inside the margin") {
  Font font(DUCTUS_TEST_FONT);
  const auto width = [&](const std::string& text) { return font.render(text).shape(1); };
  CHECK(width("AVAVAVAV") + 8 < width("AAAAVVVV"));  // kerning
  CHECK(std::ranges::equal(font.render("e\u0301").storage(), font.render("é").storage()));
  const Image image = font.render("jÉf");
  CHECK(std::ranges::min(image.storage()) == 0);
  for (std::size_t y = 0; y < image.shape(0); ++y)
    CHECK(std::min(image(y, 0), image(y, image.shape(1) - 1)) == 255);
  CHECK(font.covers(U"été"));
  CHECK_FALSE(font.covers(U"漢"));
  check_has(error_of([] { Font(DUCTUS_SOURCE_DIR "/LICENSE"); }), "not a font");
}
