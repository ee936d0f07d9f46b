// The papers' normalisation, on drawings whose slope, slant and zones are known.
#include <ductus/front_end/front_end.hpp>

#include "support/support.hpp"

namespace {

/// Upright strokes in a core of 20 rows. Every fourth rises 30 above it, and every fifth hangs 15 below.
Image strokes(double slope = 0, double slant = 0, double zoom = 1) {
  Image image = white_image(std::lround(600 * zoom), std::lround(200 * zoom));
  for (std::size_t row = 0; row < image.shape(0); ++row) {
    for (std::size_t column = 0; column < image.shape(1); ++column) {
      const double across = static_cast<double>(column) / zoom;
      const double y = static_cast<double>(row) / zoom - 100 - slope * (across - 300);
      const Index x = std::lround(std::floor(across + slant * y));
      const bool within = y >= (x / 12 % 4 == 0 ? -40 : -10) && y < (x / 12 % 5 == 0 ? 25 : 10);
      if (x >= 60 && x < 540 && x % 12 < 3 && within) image(row, column) = 0;
    }
  }
  return image;
}

/// For each row, the number of strokes that cross it.
std::vector<Index> crossings(const NormalLine& line) {
  std::vector<Index> counts(line.size.height);
  for (Index x = 1; x < line.size.width; ++x) {
    for (Index y = 0; y < line.size.height; ++y)
      counts[y] += line.column(x)[y] >= 128 && line.column(x - 1)[y] < 128;
  }
  return counts;
}

}  // namespace

TEST_CASE("slope and slant are found from the profiles") {
  for (const auto& [slope, slant] : {std::pair{0.0, 0.0}, {0.06, 0.5}, {-0.11, -0.3}, {0.02, 1.0}}) {
    INFO("slope ", slope, ", slant ", slant);
    const NormalLine line =
        normalize_line(strokes(slope, slant), {.steps = Steps{.level = true, .scaling = Scaling::none}});
    CHECK(std::abs((line.centre[500] - line.centre[100]) / 400 - slope) < 0.008);
    CHECK(std::abs(line.slant - slant) < 0.06);
    CHECK(std::ranges::count(crossings(line), 40) >= 16);  // the core is level again
    Index inked = 0;
    for (Index x = 0; x < line.size.width; ++x)
      inked += std::count_if(line.column(x), line.column(x + 1), [](int ink) { return ink >= 128; }) > 8;
    CHECK(std::abs(inked - 120) <= 30);  // and the strokes stand in columns of their own
  }
}

TEST_CASE("three-zone scaling gives ascenders and core and descenders a third each") {
  for (const double zoom : {0.75, 1.0, 2.5}) {
    INFO("zoom ", zoom);
    const std::vector<Index> counts =
        crossings(normalize_line(strokes(0, 0, zoom), {.height = 72, .steps = Steps{.scaling = Scaling::zones}}));
    for (const Index y : {3, 20}) CHECK(counts[y] == 10);
    for (const Index y : {27, 44}) CHECK(counts[y] == 40);
    for (const Index y : {52, 68}) CHECK(counts[y] == 8);
  }
}

TEST_CASE("plain scaling keeps the proportions and padding adds white on both sides") {
  const NormalLine bare = normalize_line(strokes(), {.height = 60, .reach = 5, .steps = Steps{}});
  const std::vector<Index> counts = crossings(bare);
  CHECK(static_cast<double>(std::ranges::count(counts, 40)) / static_cast<double>(bare.size.width) ==
        doctest::Approx(20.0 / 600).epsilon(0.004));
  std::vector<std::uint8_t> wanted(std::size_t{20} * 60);
  wanted.insert(wanted.end(), bare.ink.begin(), bare.ink.end());
  wanted.resize(wanted.size() + std::size_t{20} * 60);
  CHECK(normalize_line(strokes(), {.height = 60, .reach = 5, .steps = Steps{.padding = 20}}).ink == wanted);
}

TEST_CASE("scaling to a resolution follows the given one or else the size of the writing") {
  FrontEnd front_end{.deslant = false, .steps = Steps{.scaling = Scaling::resolution, .dpi = 300}};
  const auto width = [&](double zoom) {
    return static_cast<double>(normalize_line(strokes(0, 0, zoom), front_end).size.width);
  };
  CHECK(width(2) == doctest::Approx(width(1)).epsilon(0.05));
  front_end.set_scan_dpi(200);
  CHECK(width(1) == doctest::Approx(900).epsilon(0.002));
  CHECK(std::abs(normalize_line(strokes(), front_end).size.height - 100) <= 2);
  check_has(error_of([] { FrontEnd().set_scan_dpi(200); }), "no use for a resolution");
}

TEST_CASE("the contrast stretch makes the darkest 5% black and the lightest 70% white") {
  Image ramp = white_image(200, 10);
  for (std::size_t i = 0; i < ramp.size(); ++i) ramp.data()[i] = static_cast<std::uint8_t>(20 + i % 200);
  const detail::InkTable ink = detail::stretch_contrast(detail::pixels_of(ramp));
  CHECK(ink[30] == 1);
  CHECK(ink[55] == doctest::Approx(0.5));
  CHECK(ink[80] == 0);
}

TEST_CASE("every scaling takes specks and bare paper and noise of any size") {
  Random random({1});
  for (int trial = 0; trial < 80; ++trial) {
    Image image = white_image(1 + random.below(trial % 3 == 0 ? 3 : 90), 1 + random.below(trial % 5 == 0 ? 2 : 50));
    const Index size = std::ssize(image);
    for (Index dark = random.below(trial % 7 < 3 ? 3 : size); dark > 0; --dark)
      image.data()[random.below(size)] = 0;
    const FrontEnd front_end{.steps = Steps{trial % 8 < 4, true, static_cast<Scaling>(trial % 4)}};
    const NormalLine line = normalize_line(image, front_end);
    CHECK(line.size.width * line.size.height > 0);
    CHECK(std::ssize(line.ink) == line.size.width * line.size.height);
    if (std::ranges::min(image.storage()) == 255) CHECK(std::ranges::max(line.ink) == 0);
  }
}
