#include <ductus/io/json.hpp>

#include "support/digits.hpp"

namespace {

double mean_difference(const Image& a, const Image& b) {
  REQUIRE(a.shape() == b.shape());
  double total = 0;
  for (std::size_t i = 0; i < a.size(); ++i) total += std::abs(a.data()[i] - b.data()[i]);
  return total / static_cast<double>(a.size());
}

}  // namespace

TEST_CASE("an image is known by its content and a broken one is named with its cause") {
  const TempFolder folder;
  const Image image = draw_digits("42");
  const std::string bytes = detail::encode_png(image);
  CHECK(mean_difference(load_image(folder.write("misnamed.jpg", bytes)), image) == 0);
  check_has(error_of([&] { load_image(folder / "gone.png"); }), "gone.png: cannot open: No such file");
  check_has(error_of([&] { load_image(folder.write("cut.png", bytes.substr(0, bytes.size() / 2))); }),
            "cut.png: damaged PNG");
  check_has(error_of([&] { load_image(folder.write("text.png", "hello")); }), "not a PNG, JPEG or TIFF");
  check_has(error_of([&] { load_image(folder.write("empty.png", "")); }), "is empty");
}

TEST_CASE("PNG files give the published values over white") {
  const Path folder = shared("formats/images/png");
  if (folder.empty()) return;
  for (const std::string name : {"basn0g01", "basn0g08", "basn2c08", "basn3p08", "basn4a08"}) {
    const Json::Value rgba =
        detail::parse_json("{\"v\":" + detail::read_file(folder / (name + ".json")) + "}")["v"];
    const Image image = load_image(folder / (name + ".png"));
    REQUIRE(rgba.size() == 4 * image.size());
    double error = 0;
    for (unsigned i = 0; i < image.size(); ++i) {
      const auto channel = [&](unsigned c) { return rgba[4 * i + c].asDouble(); };
      const double grey = 0.299 * channel(0) + 0.587 * channel(1) + 0.114 * channel(2);
      error = std::max(error, std::abs(image.data()[i] - (255 + (grey - 255) * channel(3) / 255)));
    }
    CHECK_MESSAGE(error <= 1, name);
  }
}

TEST_CASE("one picture reads alike from each kind of JPEG and TIFF") {
  const Path folder = shared("formats/images");
  if (folder.empty()) return;
  const auto apart = [&](const char* one, const char* other) {
    return mean_difference(load_image(folder / one), load_image(folder / other));
  };
  CHECK(apart("jpeg/hopper.jpg", "tiff/hopper_lzw.tif") < 4);
  CHECK(apart("jpeg/hopper_gray.jpg", "tiff/hopper_bigtiff.tif") < 6);
  CHECK(apart("tiff/hopper4.tif", "tiff/hopper4I.tif") == 0);
  CHECK(apart("jpeg/pil_sample_cmyk.jpg", "jpeg/pil_sample_rgb.jpg") < 25);
}

TEST_CASE("every sample image loads and half of one is an error") {
  const Path folder = shared("formats/images");
  if (folder.empty()) return;
  const TempFolder temp;
  int images = 0;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(folder)) {
    if (!entry.is_regular_file() || entry.path().extension() == ".json") continue;
    INFO(entry.path().string());
    const Image whole = load_image(entry.path());
    const std::string bytes = detail::read_file(entry.path());
    const std::string half = temp.write("half", bytes.substr(0, bytes.size() / 2));
    // A TIFF's first page may be whole in its first half.
    const std::string error = error_of([&] { CHECK(mean_difference(load_image(half), whole) == 0); });
    if (detail::image_format(bytes) != detail::ImageFormat::tiff) check_has(error, "damaged");
    ++images;
  }
  CHECK(images == 45);
}
