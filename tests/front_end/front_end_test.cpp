#include <ductus/front_end/augment.hpp>

#include "support/digits.hpp"

namespace {

const Image& sample_line() {
  static const Image image = draw_digits("2034 8590 4328 0952");
  return image;
}

Image remap(Index width, Index height, const std::function<int(Index x, Index y)>& pixel) {
  Image image = white_image(width, height);
  for (Index y = 0; y < height; ++y) {
    for (Index x = 0; x < width; ++x) image(y, x) = static_cast<std::uint8_t>(pixel(x, y));
  }
  return image;
}

int sample_at(Index x, Index y) { return y >= 0 && y < 40 ? sample_line()(y, x) : 255; }
Index sample_width() { return static_cast<Index>(sample_line().shape(1)); }

/// The mean height of the ink in the columns from `first` to `end`, as shares of the width.
double ink_height(const NormalLine& line, double first, double end) {
  double mass = 0, moment = 0;
  const auto width = static_cast<double>(line.size.width);
  for (Index x = std::lround(first * width); x < std::lround(end * width); ++x) {
    for (int y = 0; y < line.size.height; ++y) mass += line.column(x)[y], moment += y * line.column(x)[y];
  }
  return moment / mass;
}

std::vector<float> distorted(const NormalLine& line, const Distortion& distortion) {
  std::vector<float> out(distortion.width_of(line) * line.size.height);
  distort(line, distortion, out);
  return out;
}

double total_of(const std::vector<float>& values) { return std::accumulate(values.begin(), values.end(), 0.0); }

}  // namespace

TEST_CASE("the front end gives the same line for faded ink on grey paper and for a negative") {
  const NormalLine plain = normalize_line(sample_line(), {});
  CHECK(std::ranges::max(plain.ink) > 200);
  CHECK(normalize_line(remap(sample_width(), 40, [](Index x, Index y) { return 110 + sample_at(x, y) / 4; }), {})
            .ink == plain.ink);
  CHECK(normalize_line(remap(sample_width(), 40, [](Index x, Index y) { return 255 - sample_at(x, y); }), {}).ink ==
        plain.ink);
}

TEST_CASE("the front end scales by the writing and not by the resolution or the margins") {
  const auto width = [](const Image& image) { return static_cast<double>(normalize_line(image, {}).size.width); };
  const auto wanted = doctest::Approx(width(sample_line())).epsilon(0.06);
  CHECK(width(remap(4 * sample_width(), 160, [](Index x, Index y) { return sample_at(x / 4, y / 4); })) == wanted);
  CHECK(width(remap(sample_width(), 70, [](Index x, Index y) { return sample_at(x, y - 25); })) == wanted);
}

TEST_CASE("the front end levels a sloping line") {
  const NormalLine line =
      normalize_line(remap(sample_width(), 70, [](Index x, Index y) { return sample_at(x, y - x / 12); }), {});
  // In the image, these two parts are 15 pixels apart in height.
  CHECK(std::abs(ink_height(line, 0.15, 0.35) - ink_height(line, 0.65, 0.85)) < 2.5);
}

TEST_CASE("the front end sets slanted writing upright") {
  const auto leaning = [](Index x, Index y) {
    return sample_at(std::clamp<Index>(x + (y - 20) / 2, 0, sample_width() - 1), y);
  };
  const NormalLine line = normalize_line(remap(sample_width(), 40, leaning), {});
  CHECK(line.slant * line.step_x / line.step_y == doctest::Approx(0.5).epsilon(0.1));
  CHECK(std::abs(detail::measure_slant(line)) < 0.1);
  CHECK(std::abs(normalize_line(sample_line(), {}).slant) < 0.05);
}

TEST_CASE("the front end copes with images of any size and content") {
  Random random({1});
  for (int trial = 0; trial < 100; ++trial) {
    const float density = trial % 3 == 0 ? static_cast<float>(trial % 2) : random.uniform();
    const Image image = remap(1 + random.below(trial + 1), 1 + random.below(trial / 2 + 1),
                              [&](Index, Index) { return random.chance(density) ? 0 : 255; });
    const NormalLine line = normalize_line(image, {.height = 12, .stack = 3});
    CHECK(line.size.width % 3 == 0);
    CHECK(std::ssize(line.ink) == line.size.width * 12);
  }
  check_has(error_of([] { normalize_line(white_image(100000, 1), {}); }), "too wide");
  check_has(error_of([] { normalize_line(Image(), {}); }), "empty");
}

TEST_CASE("no distortion leaves a line as it is") {
  const NormalLine line = normalize_line(sample_line(), {});
  std::vector<float> wanted(line.ink.begin(), line.ink.end());
  for (float& value : wanted) value /= 255;
  Random random({1});
  CHECK(difference(distorted(line, Distortion::draw(random, 0)), wanted) < 1e-6);
}

TEST_CASE("each distortion does what its name says") {
  NormalLine bar;  // upright, in the columns 20 and 21
  bar.size = {40, 41};
  bar.ink.resize(std::size_t{40} * 41);
  for (const Index x : {20, 21}) std::fill_n(&bar.ink[x * 41 + 10], 21, 255);
  const auto at = [](const std::vector<float>& image, Index x, Index y) { return image[x * 41 + y]; };
  CHECK(at(distorted(bar, {.slant = 0.5F}), 25, 10) == doctest::Approx(1));
  CHECK(at(distorted(bar, {.slant = 0.5F}), 15, 30) == doctest::Approx(1));
  CHECK(at(distorted(bar, {.scale_x = 2}), 41, 20) == doctest::Approx(1));
  CHECK(at(distorted(bar, {.scale_y = 2}), 20, 0) == doctest::Approx(1));
  CHECK(total_of(distorted(bar, {.stroke = 2.F / 41})) == doctest::Approx(84));
  CHECK(total_of(distorted(bar, {.stroke = -1.F / 41})) == doctest::Approx(21));

  CHECK(total_of(distorted(bar, {.contrast = 0.5F})) == doctest::Approx(21));
  CHECK(distorted(bar, {.warp = 0.05F, .seed = 1}) == distorted(bar, {.warp = 0.05F, .seed = 1}));
  CHECK(distorted(bar, {.warp = 0.05F, .seed = 1}) != distorted(bar, {.warp = 0.05F, .seed = 2}));
}
