// TIFF, through libtiff.
//
// A 16-bit grey image is scaled by the bits that it uses.
#pragma once

#include <tiffio.h>

#include <cstdarg>
#include <ductus/image/codecs/codecs.hpp>
#include <memory>
#include <vector>

namespace ductus::detail {

/// Transparent pixels become white. Thumbnails and masks do not count as pages.
class TiffDecoder final : public PagedImage {
 public:
  explicit TiffDecoder(std::string_view bytes, Colours colours = Colours::dropped)
      : bytes_(bytes), colours_(colours) {
    const std::unique_ptr<TIFFOpenOptions, void (*)(TIFFOpenOptions*)> options(TIFFOpenOptionsAlloc(),
                                                                               TIFFOpenOptionsFree);
    TIFFOpenOptionsSetErrorHandlerExtR(options.get(), keep_message, &message_);
    TIFFOpenOptionsSetWarningHandlerExtR(options.get(), keep_if_damage, &message_);
    TIFFOpenOptionsSetMaxSingleMemAlloc(options.get(), 8 * most_pixels);
    tiff_.reset(TIFFClientOpenExt(
        "TIFF", "r", this, take_bytes, [](thandle_t, void*, tmsize_t) { return tmsize_t{0}; }, seek,
        [](thandle_t) { return 0; }, [](thandle_t self) { return toff_t{of(self).bytes_.size()}; }, map,
        [](thandle_t, void*, toff_t) {}, options.get()));
    if (!tiff_) fail("damaged TIFF: ", message_);
    find_pages();
  }
  TiffDecoder(const TiffDecoder&) = delete;
  TiffDecoder& operator=(const TiffDecoder&) = delete;

  /// A page that is announced but cannot be reached counts, so that it gets its error.
  Index count_pages() override { return std::ssize(pages_) + (broken_end_.empty() ? 0 : 1); }

  StoredImage decode(Index page) override {
    if (page >= std::ssize(pages_) && !broken_end_.empty()) fail("damaged TIFF: ", broken_end_);
    if (page >= std::ssize(pages_)) fail("the TIFF ends with page ", pages_.size());
    message_.clear();
    if (TIFFCurrentDirOffset(tiff_.get()) != pages_[page] && TIFFSetSubDirectory(tiff_.get(), pages_[page]) == 0)
      fail("damaged TIFF: ", message_);
    StoredImage image{
        white_image(field<std::uint32_t>(TIFFTAG_IMAGEWIDTH), field<std::uint32_t>(TIFFTAG_IMAGELENGTH)),
        field<std::uint16_t>(TIFFTAG_ORIENTATION)};
    message_.clear();
    const bool deep_grey =
        field<std::uint16_t>(TIFFTAG_BITSPERSAMPLE) == 16 && field<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL) == 1 &&
        field<std::uint16_t>(TIFFTAG_SAMPLEFORMAT) == SAMPLEFORMAT_UINT &&
        field<std::uint16_t>(TIFFTAG_PHOTOMETRIC) == PHOTOMETRIC_MINISBLACK && TIFFIsTiled(tiff_.get()) == 0;
    if (!(deep_grey ? read_deep_grey(image.pixels) : read_bands(image.pixels, image.rgb)))
      fail("damaged or unusual TIFF: ", message_);
    // The decoders of fax and JPEG go on after damage, and report success.
    if (!message_.empty()) fail("damaged TIFF: ", message_);
    const auto unit = field<std::uint16_t>(TIFFTAG_RESOLUTIONUNIT);
    if (unit != RESUNIT_NONE)
      image.dpi = field<float>(TIFFTAG_XRESOLUTION) * (unit == RESUNIT_CENTIMETER ? 2.54F : 1);
    return image;
  }

 private:
  static TiffDecoder& of(thandle_t self) { return *static_cast<TiffDecoder*>(self); }

  static tmsize_t take_bytes(thandle_t self, void* to, tmsize_t count) {
    TiffDecoder& file = of(self);
    if (file.place_ > file.bytes_.size()) return 0;
    const std::size_t taken = file.bytes_.copy(static_cast<char*>(to), count, file.place_);
    file.place_ += taken;
    return static_cast<tmsize_t>(taken);
  }

  static toff_t seek(thandle_t self, toff_t offset, int from) {
    TiffDecoder& file = of(self);
    if (from != SEEK_CUR) file.place_ = from == SEEK_END ? file.bytes_.size() : 0;
    return file.place_ += offset;
  }

  static int map(thandle_t self, void** start, toff_t* size) {
    *start = const_cast<char*>(of(self).bytes_.data());
    *size = of(self).bytes_.size();
    return 1;
  }

  /// Keeps libtiff's first message in the string `kept`, and off the terminal.
  [[gnu::format(printf, 4, 0)]] static int keep_message(TIFF* /*file*/, void* kept, const char* /*module*/,
                                                        const char* format, va_list values) {
    auto* message = static_cast<std::string*>(kept);
    if (!message->empty()) return 1;
    std::array<char, 256> text{};
    std::vsnprintf(text.data(), text.size(), format, values);
    *message = text.data();
    return 1;
  }

  /// Most warnings are about tags, and are harmless.
  [[gnu::format(printf, 4, 0)]] static int keep_if_damage(TIFF* file, void* kept, const char* module,
                                                          const char* format, va_list values) {
    std::string text;
    keep_message(file, &text, module, format, values);
    // Some writers of JPEG leave a few bytes of padding.
    int spare = 0;
    const bool padding = std::sscanf(text.c_str(), "Corrupt JPEG data: %d", &spare) == 1 && spare < 8;
    const bool damage = (text.starts_with("Corrupt") && !padding) || text.starts_with("Premature") ||
                        text.starts_with("Line length mismatch") || text.starts_with("Discarding");
    auto& message = *static_cast<std::string*>(kept);
    if (damage && message.empty()) message = text;
    return 1;
  }

  template <class T>
  T field(std::uint32_t tag) const {
    T value = 0;
    TIFFGetFieldDefaulted(tiff_.get(), tag, &value);
    return value;
  }

  struct Directory {
    toff_t place;
    Extent size;
    bool tiled;
    bool lesser;  ///< marked as a thumbnail or a mask

    /// Not every writer marks a thumbnail, or the levels of a pyramid.
    bool is_small_copy_of(const Directory& page) const {
      const auto real = [](Index value) { return static_cast<double>(value); };
      const double scale = real(size.width) / real(page.size.width);
      return scale <= (tiled ? 0.51 : 0.25) && std::abs(scale * real(page.size.height) - real(size.height)) <= 1;
    }
  };

  Directory current_directory() const {
    return {TIFFCurrentDirOffset(tiff_.get()),
            {field<std::uint32_t>(TIFFTAG_IMAGEWIDTH), field<std::uint32_t>(TIFFTAG_IMAGELENGTH)},
            TIFFIsTiled(tiff_.get()) != 0,
            (field<std::uint32_t>(TIFFTAG_SUBFILETYPE) & (FILETYPE_REDUCEDIMAGE | FILETYPE_MASK)) != 0};
  }

  void find_pages() {
    const Directory first = current_directory();
    std::uint16_t children = 0;
    const toff_t* places = nullptr;
    // A camera's file starts with a thumbnail, and has the image below that.
    const toff_t child =
        TIFFGetField(tiff_.get(), TIFFTAG_SUBIFD, &children, &places) != 0 && children > 0 ? *places : first.place;
    std::optional<Directory> last;
    do {
      message_.clear();
      const Directory own = current_directory();
      if (own.lesser || (last && own.is_small_copy_of(*last))) continue;
      if (last && pages_.size() == 1 && last->is_small_copy_of(own) && !last->tiled) pages_.clear();
      pages_.push_back(own.place);
      last = own;
    } while (TIFFReadDirectory(tiff_.get()) != 0);
    broken_end_ = message_;
    if (pages_.empty()) pages_.push_back(child);
    // A failed read leaves no directory whole.
    if (!broken_end_.empty()) TIFFSetSubDirectory(tiff_.get(), first.place);
  }

  /// A strip or a row of tiles at a time, since libtiff gives four bytes a pixel.
  bool read_bands(Image& image, std::vector<std::uint8_t>& rgb) {
    TIFFRGBAImage reader{};
    std::array<char, 1024> reason{};
    if (TIFFRGBAImageBegin(&reader, tiff_.get(), 1, reason.data()) == 0) {
      message_ = reason.data();
      return false;
    }
    const std::unique_ptr<TIFFRGBAImage, void (*)(TIFFRGBAImage*)> end(&reader, TIFFRGBAImageEnd);
    reader.orientation = reader.req_orientation = ORIENTATION_TOPLEFT;
    const auto own =
        field<std::uint32_t>(TIFFIsTiled(tiff_.get()) != 0 ? TIFFTAG_TILELENGTH : TIFFTAG_ROWSPERSTRIP);
    const std::uint32_t band = std::clamp<std::uint32_t>(own, 1, reader.height);
    std::vector<std::uint32_t> rgba(std::size_t{band} * reader.width);
    for (std::uint32_t top = 0; top < reader.height; top += band) {
      const std::uint32_t rows = std::min(band, reader.height - top);
      reader.row_offset = static_cast<int>(top);
      if (TIFFRGBAImageGet(&reader, rgba.data(), reader.width, rows) == 0) return false;
      std::uint8_t* grey = &image(top, 0);
      for (std::size_t i = 0; i < std::size_t{rows} * reader.width; ++i) {
        const auto channel = [&](unsigned place) { return static_cast<int>((rgba[i] >> (8 * place)) & 255U); };
        // libtiff has already multiplied the colours by alpha.
        grey[i] = static_cast<std::uint8_t>(
            std::min(255, grey_of(channel(0), channel(1), channel(2)) + 255 - channel(3)));
        for (unsigned place = 0; colours_ == Colours::kept && place < 3; ++place)
          rgb.push_back(static_cast<std::uint8_t>(std::min(255, channel(place) + 255 - channel(3))));
      }
    }
    return true;
  }

  /// Scanners store 10, 12 or 14 bits in 16, which would be next to black, so only the bits in use count.
  bool read_deep_grey(Image& image) {
    std::vector<std::uint16_t> levels(image.size());
    for (std::uint32_t y = 0; y < image.shape(0); ++y) {
      if (TIFFReadScanline(tiff_.get(), &levels[y * image.shape(1)], y, 0) < 0) return false;
    }
    const unsigned lightest = *std::max_element(levels.begin(), levels.end());
    unsigned shift = 0;
    while (lightest >> shift > 255) shift += 2;
    for (std::size_t i = 0; i < levels.size(); ++i) image.data()[i] = static_cast<std::uint8_t>(levels[i] >> shift);
    return true;
  }

  std::string_view bytes_;
  Colours colours_;
  toff_t place_ = 0;
  std::string message_;
  std::vector<toff_t> pages_;  ///< where their directories are
  std::string broken_end_;     ///< why a page that is announced after these cannot be reached
  std::unique_ptr<TIFF, void (*)(TIFF*)> tiff_{nullptr, TIFFClose};
};

}  // namespace ductus::detail
