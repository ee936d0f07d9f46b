// Scanned PDFs, page by page, through QPDF. Nothing is rendered: a page is the one image that it shows. The target
// ductus::pdf brings it in.
#pragma once

#include <ductus/image/codecs/pdf_image.hpp>

namespace ductus::detail {

class PdfDecoder final : public PagedImage {
 public:
  explicit PdfDecoder(std::string_view bytes) {
    pdf_.setSuppressWarnings(true);
    guarded([&] {
      pdf_.processMemoryFile("PDF", bytes.data(), bytes.size());
      pages_ = pdf_.getAllPages();
    });
    if (pages_.empty()) fail("the PDF has no pages");
  }

  Index count_pages() override { return std::ssize(pages_); }

  StoredImage decode(Index number) override {
    if (number >= count_pages()) fail("the PDF ends with page ", count_pages());
    StoredImage image;
    guarded([&] {
      QPDFPageObjectHelper page(pages_[number]);
      const PdfContent::PlacedImage scan = scan_of(page);
      image = {PdfImage(scan.stream).decode(), scan.transform.orientation()};
      const double inches = std::hypot(scan.transform.a, scan.transform.b) / 72;
      if (inches > 0.01) image.dpi = static_cast<float>(static_cast<double>(image.pixels.shape(1)) / inches);
    });
    return image;
  }

 private:
  static void guarded(const std::function<void()>& calls) {
    try {
      calls();
    } catch (const Error&) {
      throw;
    } catch (const QPDFExc& error) {
      if (error.getErrorCode() == qpdf_e_password) fail("the PDF needs a password; 'qpdf --decrypt' removes it");
      fail("damaged PDF: ", error.getMessageDetail());
    } catch (const std::runtime_error& error) {
      fail("damaged PDF: ", error.what());
    } catch (const std::logic_error& error) {
      fail("damaged PDF: ", error.what());
    }
  }

  /// Libraries add a logo and a footer to their scans, which are left out.
  static PdfContent::PlacedImage scan_of(QPDFPageObjectHelper& page) {
    constexpr double logo_share = 0.05;
    constexpr const char* advice = "; 'pdftoppm -png' makes an image of it";
    const PdfContent content = PdfContent::of(page);
    if (content.images.empty()) fail("the PDF's page is not a scan: it has no image", advice);
    const auto area_of = [](const PdfContent::PlacedImage& image) { return image.transform.area(); };
    const PdfContent::PlacedImage scan = std::ranges::max(content.images, {}, area_of);
    double all = 0;
    for (const PdfContent::PlacedImage& image : content.images) all += area_of(image);
    if (all > (1 + 2 * logo_share) * area_of(scan))
      fail("the PDF's page is not one scan: it is made of ", content.images.size(), " images", advice);
    const QPDFObjectHandle::Rectangle box = page.getCropBox().getArrayAsRectangle();
    if (content.shows_text && area_of(scan) < 0.5 * std::abs((box.urx - box.llx) * (box.ury - box.lly)))
      fail("the PDF's page is not one scan: it is text with a picture", advice);
    return scan;
  }

  QPDF pdf_;
  std::vector<QPDFObjectHandle> pages_;
};

inline const bool reads_pdf = [] {
  optional_codecs.open_pdf = [](std::string_view bytes) -> std::unique_ptr<PagedImage> {
    return std::make_unique<PdfDecoder>(bytes);
  };
  return true;
}();

}  // namespace ductus::detail
