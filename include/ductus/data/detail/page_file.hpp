// A PAGE or ALTO file tied to its image: which file that is, which of its pages, and at what scale.
#pragma once

#include <ductus/data/folders/image_locator.hpp>
#include <ductus/page/formats/document.hpp>

namespace ductus::detail {

class PageFile {
 public:
  /// Each page then has its `image_page`, or a problem.
  static PageFile open(const Path& file, ImageLocator& locator, const TextEncoding& encoding) {
    PageFile opened;
    opened.document = parse(file, encoding);
    opened.image = naming(file.string(), [&] { return locator.of_page(file, opened.document->pages[0].image); });
    opened.image_pages = opened.image ? count_image_pages(*opened.image) : 1;
    for (LayoutPage& page : opened.document->pages) {
      try {
        opened.tie_to_image(file, page, std::ssize(opened.problems));
        opened.problems.emplace_back();
      } catch (const Error& error) {
        opened.problems.emplace_back(error.what());
        page.image_page = 0;
      }
    }
    return opened;
  }

  std::unique_ptr<Document> document;
  std::optional<Path> image;
  Index image_pages = 1;
  std::vector<std::string> problems;  ///< for each page, why it has no image; mostly empty

 private:
  static std::unique_ptr<Document> parse(const Path& file, const TextEncoding& encoding) {
    const std::string bytes = read_file(file, xml_limit);
    const Note warn = [&](const std::string& guess) {
      if (encoding.warn) encoding.warn(concat(file, ": ", guess));
    };
    return naming(file.string(),
                  [&] { return std::make_unique<Document>(xml_in_utf8(bytes, {encoding.name, warn})); });
  }

  void tie_to_image(const Path& file, LayoutPage& page, Index number) const {
    if (!image)
      fail("its image '", document->pages[0].image, "' is not beside it; give the images' folder with --images");
    page.image_page = page_of_image(file, *image, page, number);
    if (page.image_page >= image_pages)
      fail("it describes a page ", page.image_page + 1, ", which its image ", *image, " lacks");
    if (page.unit != "pixel" && (page.size.x < 1 || page.size.y < 1)) page.size = size_from(*image, page);
  }

  Index page_of_image(const Path& file, const Path& scan, const LayoutPage& page, Index number) const {
    // A library numbers the pages of a whole volume, though each has an image of its own.
    if (image_pages == 1 || image_pages == std::ssize(document->pages)) return number;
    // The name comes first, since files of earlier releases say only there which page they are of.
    const std::string stem = file.stem().string();
    const std::string prefix = concat(scan.stem(), "-page");
    const std::optional<float> named =
        stem.starts_with(prefix) ? number_in(stem.substr(prefix.size())) : std::nullopt;
    if (named && *named >= 1 && page.image_page < 1) return std::lround(*named) - 1;
    if (page.image_page >= 0) return page.image_page;
    if (document->pages.size() > 1 || file.stem() == scan.stem()) return number;
    fail("it could be of any of the ", image_pages, " pages of ", scan, "; name it ", prefix, "N.xml for page N");
  }

  /// In the page's unit: its print space if that has the image's shape, or else the image's size by its resolution.
  static Point size_from(const Path& scan, const LayoutPage& page) {
    const StoredImage stored = load_stored_image(scan, page.image_page);
    Point pixels{static_cast<float>(stored.pixels.shape(1)), static_cast<float>(stored.pixels.shape(0))};
    if (swaps_axes(stored.orientation)) std::swap(pixels.x, pixels.y);
    const Point space = page.print_space;
    if (space.x >= 1 && space.y >= 1 && std::abs(space.x * pixels.y / (space.y * pixels.x) - 1) < 0.01F)
      return space;
    constexpr float least_dpi = 100;  // programs write 72 or 96 when they do not know
    const float an_inch = page.unit == "mm10" ? 254.F : page.unit == "inch1200" ? 1200.F : 0.F;
    if (stored.dpi < least_dpi) return {};
    return {pixels.x * an_inch / stored.dpi, pixels.y * an_inch / stored.dpi};
  }
};

}  // namespace ductus::detail
