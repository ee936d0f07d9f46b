#include <webp/encode.h>

#include <ductus/data/find_lines.hpp>
#include <ductus/model/detail/model_file.hpp>
#include <ductus/sys/detail/json.hpp>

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
  check_has(error_of([&] { load_image(folder.write("text.png", "hello")); }), "not a PNG, JPEG, TIFF, WebP");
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

TEST_CASE("an image is turned as its EXIF or TIFF tag says") {
  const Path folder = shared("formats/images");
  if (folder.empty()) return;
  const Image upright = load_image(folder / "jpeg/hopper.jpg");
  for (int orientation = 2; orientation <= 8; ++orientation) {
    const Path file = folder / detail::concat("jpeg/hopper_orientation_", orientation, ".jpg");
    CHECK_MESSAGE(mean_difference(load_image(file), upright) < 6, orientation);
  }
  CHECK(mean_difference(load_image(folder / "tiff/g4_orientation_6.tif"),
                        load_image(folder / "tiff/g4_orientation_1.tif")) < 1);
}

TEST_CASE("each page of a TIFF is a line with its own row of text") {
  const Path samples = shared("formats/images/tiff");
  if (samples.empty()) return;
  CHECK(count_image_pages(samples / "g4-multi.tiff") == 3);
  const TempFolder folder;
  const Path file = folder.write("three.tif", detail::read_file(samples / "multipage.tiff"));
  folder.write("three.gt.txt", "green\nred\nblue\n");
  const std::vector<LineSource> lines =
      find_lines({file}, Texts::needed, [](const std::string& message) { FAIL(message); });
  REQUIRE(lines.size() == 3);
  CHECK(lines[2].id == file.string() + "#3");
  CHECK(lines[2].text == "blue");
  CHECK(load_line(lines[1])(0, 0) == detail::grey_of(255, 0, 0));
  CHECK(load_line(lines[2])(19, 19) == detail::grey_of(0, 0, 255));
  check_has(error_of([&] { load_image_page(file, 3); }), "ends with page 3");
}

TEST_CASE("a TIFF that uses few of its 16 bits keeps its contrast") {
  const Path file = shared("formats/images/tiff/16bit.MM.cropped.tif");
  if (file.empty()) return;
  const Image image = load_image(file);
  CHECK(*std::min_element(image.begin(), image.end()) == 291 / 4);
  CHECK(*std::max_element(image.begin(), image.end()) == 694 / 4);
}

TEST_CASE("WebP is read with transparency over white") {
  const std::array<std::uint8_t, 12> rgba{0, 0, 0, 255, 0, 0, 0, 0, 100, 100, 100, 255};
  std::uint8_t* encoded = nullptr;
  const std::size_t size = WebPEncodeLosslessRGBA(rgba.data(), 3, 1, 12, &encoded);
  const std::string bytes(reinterpret_cast<const char*>(encoded), size);
  WebPFree(encoded);
  const TempFolder folder;
  CHECK(mean_difference(load_image(folder.write("misnamed.png", bytes)), Image{{0, 255, 100}}) == 0);
  check_has(error_of([&] { load_image(folder.write("cut.webp", bytes.substr(0, size - 6))); }), "damaged WebP");
  if (const Path page = shared("formats/rtl/arabic.webp"); !page.empty()) CHECK(load_image(page).shape(0) == 2001);
}

TEST_CASE("files past a limit are refused by their size or their header") {
  using namespace std::string_literals;
  const TempFolder folder;
  const auto huge = [&](const char* name, const std::string& start) {
    const Path path = folder.write(name, start);
    std::filesystem::resize_file(path, std::uintmax_t{5} << 30U);  // sparse
    return path;
  };
  check_has(error_of([&] { load_image(huge("a.png", "\x89PNG")); }),
            "a.png: too large: an image file may have up to");
  check_has(error_of([&] { detail::read_rows(huge("a.tsv", "a")); }), "too large: a list or text");
  check_has(error_of([&] { detail::ModelFile::load(huge("model", "")); }), "too large: a model file");
  check_has(error_of([&] { load_ink(huge("a.xml", "<ink>")); }), "too large: an XML file");
  check_has(error_of([&] { detail::gunzip(detail::gzip(std::string(5'000'000, ' ')), {"this", 1}); }), "too large");
  const std::string jpeg =
      "\xFF\xD8\xFF\xC0\0\x0B\x08\xEA\x60\xEA\x60\x01\x01\x11\0\xFF\xDA\0\x08\x01\x01\0\0\x3F\0"s;
  check_has(error_of([&] { load_image(folder.write("a.jpg", jpeg)); }), "too large: 60000 by 60000 pixels");
  CHECK_NOTHROW(detail::check_image_size(9921, 14031));  // A2 at 600 dpi
}
