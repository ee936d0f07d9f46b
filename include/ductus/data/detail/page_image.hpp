// A page's image with its marked lines in its pixels, ready to be cut.
//
// Beside a TIFF or PDF of several pages, book.xml means the first, or with several `Page` elements each in turn.
// Any other file that does not say which page it means is refused.
#pragma once

#include <ductus/data/line_source.hpp>
#include <ductus/image/detail/resize.hpp>
#include <ductus/page/detail/cut_line.hpp>
#include <ductus/page/detail/marked_lines.hpp>

namespace ductus::detail {

class PageImage {
 public:
  /// For the page of `source`.
  explicit PageImage(const LineSource& source) : page_(source.page) {
    naming(page_->file.string(), [&] {
      if (!page_->problem.empty()) fail(page_->problem);
      StoredImage stored = load_stored_image(source.image, source.image_page);
      const int orientation = orientation_of(stored);
      image_ = oriented(std::move(stored.pixels), orientation);
      shapes_ = shapes_on(image_);
      warn_if_stretched();
    });
    spacing_ = measure_spacing();
  }

  /// For lines that were found on the `image`.
  PageImage(Image image, std::shared_ptr<const PageSource> page)
      : page_(std::move(page)), image_(std::move(image)), shapes_(page_->shapes), spacing_(measure_spacing()) {}

  CutLine cut(Index place) const {
    LineShape shape = shapes_[place];
    const bool tall = !page_->bare && line_within(shapes_, place, spacing_);
    if (tall) shape.polygon.clear();
    CutLine line = cut_line(image_, shape, spacing_);
    if (tall) line.fault = "its polygon takes in another line, so the outline is found from the ink";
    return line;
  }

  Extent size() const { return size_of(image_); }
  const Image& image() const { return image_; }
  /// In the image's pixels.
  const std::vector<LineShape>& shapes() const { return shapes_; }
  float spacing() const { return spacing_; }

  std::vector<std::string> warnings;

 private:
  float measure_spacing() const { return page_->line_height > 0 ? page_->line_height : line_spacing(shapes_); }

  std::vector<LineShape> shapes_on(const Image& image) const {
    std::vector<LineShape> shapes = page_->shapes;
    for (LineShape& shape : shapes) shape = scaled(std::move(shape), page_->layout.scale_to(size_of(image)));
    return shapes;
  }

  /// Some tools ignore a photo's orientation. A quarter turn shows in the size that they declare, and any other in
  /// where the ink is.
  int orientation_of(const StoredImage& stored) {
    if (stored.orientation == as_stored || page_->bare) return stored.orientation;
    const Point size = page_->layout.size;
    if (swaps_axes(stored.orientation) && size.x != size.y && size.x >= 1 && size.y >= 1)
      return (size.x > size.y) == (stored.pixels.shape(1) > stored.pixels.shape(0)) ? as_stored
                                                                                    : stored.orientation;
    const auto fit = [&](const Image& image) {
      const std::vector<LineShape> shapes = shapes_on(image);
      return fit_to_ink(image, shapes, line_spacing(shapes));
    };
    const double turned = fit(oriented(stored.pixels, stored.orientation));
    const double unturned = fit(stored.pixels);
    const bool clear = std::abs(turned - unturned) > 0.2 * std::max(std::abs(turned), std::abs(unturned));
    if (!clear) {
      warnings.push_back(concat(page_->file,
                                ": its lines fit the image with and without the turn that its EXIF asks for; ",
                                "it is turned, so remove that tag if the lines read badly"));
    }
    return clear && unturned > turned ? as_stored : stored.orientation;
  }

  void warn_if_stretched() {
    const Point scale = page_->layout.scale_to(size());
    if (std::abs(scale.x / scale.y - 1) < 0.03F) return;
    const Point declared = page_->layout.size;
    warnings.push_back(concat(page_->file, ": its page of ", std::lround(declared.x), " by ",
                              std::lround(declared.y), " is stretched to an image of another shape, ", size().width,
                              " by ", size().height,
                              "; if that was cropped or turned, the lines are in the wrong places"));
  }

  std::shared_ptr<const PageSource> page_;
  Image image_;
  std::vector<LineShape> shapes_;  ///< in pixels
  float spacing_ = 0;
};

}  // namespace ductus::detail
