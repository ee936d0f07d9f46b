#include <ductus/page/detail/cut_line.hpp>

#include "support/pages.hpp"

namespace {

double ink_in(const Image& image) {
  double ink = 0;
  for (const std::uint8_t grey : image) ink += (255 - grey) / 255.0;
  return ink;
}

Index inked_rows(const detail::CutLine& cut) {
  detail::Interval rows;
  for (const detail::Interval& own : cut.placement.ink) {
    if (!own.empty()) rows.take(own.low), rows.take(own.high);
  }
  return std::lround(rows.size());
}

}  // namespace

TEST_CASE("a line is cut whole and without its neighbours whatever its polygon") {
  const Image page = draw_page({"888 888", "20 8453", "888 888"});
  const double wanted = ink_in(draw_digits("20 8453"));
  const Box ink = digits_box(1, 0, 7);  // from (62, 83) to (182, 105)
  const detail::Polyline baseline{{60, 105}, {184, 105}};
  const std::vector<std::pair<detail::LineShape, std::string>> cases{
      {{baseline, {{55, 75}, {190, 75}, {190, 112}, {55, 112}}}, ""},
      {{{{184, 105}, {60, 105}}, {{55, 75}, {190, 75}, {190, 112}, {55, 112}}}, ""},
      {{{}, {{55, 75}, {190, 75}, {190, 112}, {55, 112}}}, ""},
      {{baseline, {{60, 100}, {184, 100}, {184, 107}, {60, 107}}}, ""},
      {{baseline, {}}, "its polygon is empty"},
      {{baseline, {{55, 175}, {190, 175}, {190, 212}, {55, 212}}}, "its polygon lies away from its baseline"},
      {{baseline, {{55, 75}, {190, 112}, {190, 75}, {55, 112}}}, "its polygon crosses itself"},
      {{{}, {{55, 75}, {190, 112}, {190, 75}, {55, 112}}}, "its polygon crosses itself"},
      {{{{60, 105}, {60, 105}}, {{55, 75}, {190, 75}, {190, 112}, {55, 112}}}, "its baseline has no length"}};
  for (std::size_t i = 0; i < 2 * cases.size(); ++i) {
    INFO("case ", i);
    const auto& [shape, fault] = cases[i / 2];
    const detail::CutLine cut = detail::cut_line(page, shape, i % 2 == 0 ? page_pitch : 0);
    CHECK(cut.fault == fault);
    const Image image = cut.image.value_or(white_image(1, 1));
    CHECK(ink_in(image) == doctest::Approx(wanted).epsilon(0.01));
    const Box found = cut.placement.on_page({0, 0, static_cast<Index>(image.shape(1)), 1});
    CHECK(found == Box{ink.x, ink.y - 1, ink.width, ink.height + 2});
  }
}

TEST_CASE("a sloping or bent or turned line is cut straight and upright") {
  const Image line = draw_digits("20 8453 9924");
  const auto width = static_cast<float>(line.shape(1));
  for (const float angle : {0.05F, -0.4F, 1.5708F, -1.5708F, 3.1416F}) {
    INFO("angle ", angle);
    const auto place = [&](float x, float y) {
      const float u = x - width / 2, v = y + 14 * std::sin(3.1416F * x / width);
      return detail::Point{200 + u * std::cos(angle) - v * std::sin(angle),
                           200 + u * std::sin(angle) + v * std::cos(angle)};
    };
    Image page = white_image(400, 400);
    for (std::size_t i = 0; i < 9 * line.size(); ++i) {
      const std::size_t x = i % (3 * line.shape(1)), y = i / (3 * line.shape(1));
      const detail::Point at = place((static_cast<float>(x) + 0.5F) / 3, (static_cast<float>(y) + 0.5F) / 3);
      if (line(y / 3, x / 3) == 0) page(static_cast<std::size_t>(at.y), static_cast<std::size_t>(at.x)) = 0;
    }
    detail::LineShape shape;
    for (int i = 0; i <= 10; ++i) {
      const float x = width * static_cast<float>(i) / 10;
      shape.baseline.push_back(place(x, 31));
      shape.polygon.push_back(place(x, 0));
      shape.polygon.insert(shape.polygon.begin(), place(x, 39));
    }
    const detail::CutLine cut = detail::cut_line(page, shape, 0);
    CHECK(inked_rows(cut) <= 26);
    REQUIRE(cut.placement.ink.size() > 240 - 1);
    // The gap after the second digit is on the left.
    CHECK(cut.placement.ink[digit_margin + 2 * digit_pitch + 6].empty());
    CHECK(!cut.placement.ink[cut.placement.ink.size() - digit_margin - 2 * digit_pitch - 11].empty());
  }
}

TEST_CASE("any shape gives a cut of bounded size or a fault") {
  const Image page = draw_page({"20 8453"});
  Random random({6});
  for (int round = 0; round < 300; ++round) {
    detail::LineShape shape;
    const float reach = std::array{3.F, 300.F, 1e7F}[random.below(3)];
    for (detail::Polyline* points : {&shape.baseline, &shape.polygon}) {
      points->resize(random.below(5));
      for (detail::Point& point : *points)
        point = {std::round(100 + random.within(reach)), std::round(100 + random.within(reach))};
    }
    const detail::CutLine cut = detail::cut_line(page, shape, static_cast<float>(random.below(3) * 30));
    REQUIRE((cut.image ? cut.image->size() < 8 * page.size() : !cut.fault.empty()));
  }
}
