// The pixels of an image in a PDF. QPDF gives its bytes, and the decoders of our other formats do the rest.
#pragma once

#include <ductus/image/codecs/jpeg.hpp>
#include <ductus/image/codecs/pdf_content.hpp>
#include <ductus/image/codecs/tiff.hpp>
#include <ductus/sys/detail/limits.hpp>

namespace ductus::detail {

class PdfImage {
 public:
  explicit PdfImage(const QPDFObjectHandle& stream) : stream_(stream), fields_(stream_.getDict()) {
    check_image_size(width_, height_);
  }

  Image decode() {
    std::vector<QPDFObjectHandle> filters = list_of(fields_.getKey("/Filter"));
    std::vector<QPDFObjectHandle> parameters = list_of(fields_.getKey("/DecodeParms"));
    parameters.resize(filters.size(), QPDFObjectHandle::newNull());
    const auto ends_in = [&](const char* name) { return !filters.empty() && filters.back().isNameAndEquals(name); };
    // The free decoders of JBIG2 are under the GPL.
    if (ends_in("/JBIG2Decode"))
      fail("its scan is packed as JBIG2, which is not read; 'pdftoppm -png' converts it");
    if (ends_in("/DCTDecode")) {
      // For inks, /Decode only repeats what the JPEG itself says.
      Image image = JpegDecoder().decode(before_last(filters, parameters)).pixels;
      return channels_of(fields_.getKey("/ColorSpace")) == 4 ? image : with_polarity(std::move(image));
    }
    if (ends_in("/JPXDecode"))
      return required_codec(optional_codecs.decode_jpeg2000, "JPEG 2000",
                            "jpeg2000")(before_last(filters, parameters))
          .pixels;
    if (ends_in("/CCITTFaxDecode")) return decode_fax(before_last(filters, parameters), parameters.back());
    return decode_samples();
  }

 private:
  static std::vector<QPDFObjectHandle> list_of(QPDFObjectHandle value) {
    if (value.isNull()) return {};
    return value.isArray() ? value.getArrayAsVector() : std::vector{value};
  }

  static Index integer_of(QPDFObjectHandle value, Index otherwise) {
    return value.isInteger() ? value.getIntValueAsInt() : otherwise;
  }
  static bool is_true(QPDFObjectHandle value) { return value.isBool() && value.getBoolValue(); }

  /// With all filters undone but the last.
  std::string before_last(const std::vector<QPDFObjectHandle>& filters,
                          const std::vector<QPDFObjectHandle>& parameters) {
    const auto but_last = [](const std::vector<QPDFObjectHandle>& all) {
      return all.size() == 1 ? QPDFObjectHandle::newNull()
                             : QPDFObjectHandle::newArray({all.begin(), all.end() - 1});
    };
    QPDF scratch;
    scratch.setSuppressWarnings(true);
    scratch.emptyPDF();
    const auto copied = [&](QPDFObjectHandle value) { return QPDFObjectHandle::parse(value.unparseResolved()); };
    QPDFObjectHandle copy = scratch.newStream();
    copy.replaceStreamData(stream_.getRawStreamData(), copied(but_last(filters)), copied(but_last(parameters)));
    return pdf_stream_bytes(copy, image_limit.bytes());
  }

  bool is_inverted() {
    std::vector<QPDFObjectHandle> range = list_of(fields_.getKey("/Decode"));
    return range.size() >= 2 && range[0].isNumber() && range[1].isNumber() &&
           range[0].getNumericValue() > range[1].getNumericValue();
  }

  Image with_polarity(Image image) {
    if (is_inverted()) std::ranges::transform(image, image.begin(), [](std::uint8_t grey) { return 255 - grey; });
    return image;
  }

  /// Behind the header of a TIFF, which has the same codes.
  Image decode_fax(const std::string& bytes, QPDFObjectHandle parameters) {
    const Index k = integer_of(parameters.getKeyIfDict("/K"), 0);
    const bool aligned = is_true(parameters.getKeyIfDict("/EncodedByteAlign"));
    if (aligned && k < 0)
      fail("its scan is packed as Group 4 in whole bytes, which is not read; 'pdftoppm -png' converts it");
    const bool marks_rows = bytes.size() > 1 && bytes[0] == 0 && static_cast<unsigned char>(bytes[1]) < 32;
    const Index compression = k < 0                    ? COMPRESSION_CCITTFAX4
                              : aligned && !marks_rows ? COMPRESSION_CCITTRLE
                                                       : COMPRESSION_CCITTFAX3;
    constexpr Index header_size = 8;
    const std::array<std::pair<Index, Index>, 7> tags{
        {{TIFFTAG_IMAGEWIDTH, integer_of(parameters.getKeyIfDict("/Columns"), 1728)},
         {TIFFTAG_IMAGELENGTH, height_},
         {TIFFTAG_COMPRESSION, compression},
         {TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISWHITE},
         {TIFFTAG_STRIPOFFSETS, header_size},
         {TIFFTAG_STRIPBYTECOUNTS, std::ssize(bytes)},
         {TIFFTAG_GROUP3OPTIONS, k > 0 ? GROUP3OPT_2DENCODING : 0}}};
    std::string tiff("II*\0", 4);
    const auto put = [&](Index value, std::size_t size) {
      tiff.append(reinterpret_cast<const char*>(&value), size);
    };
    put(header_size + std::ssize(bytes), 4);
    tiff += bytes;
    put(tags.size(), 2);
    for (const auto& [tag, value] : tags) {
      put(tag, 2);
      put(TIFF_LONG, 2);
      put(1, 4);
      put(value, 4);
    }
    put(0, 4);
    Image image = TiffDecoder(tiff).decode(0).pixels;
    const bool black_is_one = is_true(parameters.getKeyIfDict("/BlackIs1"));
    const Palette palette = palette_of(1);
    for (std::uint8_t& grey : image) grey = palette[(grey == 0) == black_is_one ? 1 : 0];
    return image;
  }

  /// 0 for a space that is not grey, RGB or CMYK.
  static Index channels_of(const QPDFObjectHandle& space) {
    std::vector<QPDFObjectHandle> parts = list_of(space);
    if (parts.empty()) return 1;  // a stencil, in which 0 is ink
    const std::string name = parts[0].isName() ? parts[0].getName() : "";
    if (name == "/ICCBased" && parts.size() > 1 && parts[1].isStream())
      return integer_of(parts[1].getDict().getKey("/N"), 0);
    if (name == "/DeviceGray" || name == "/CalGray" || name == "/Indexed") return 1;
    if (name == "/DeviceRGB" || name == "/CalRGB") return 3;
    return name == "/DeviceCMYK" ? 4 : 0;
  }

  static std::uint8_t grey_of_colour(const std::uint8_t* colour, Index channels) {
    if (channels == 4) return grey_of(255 - colour[0], 255 - colour[1], 255 - colour[2]) * (255 - colour[3]) / 255;
    return channels == 3 ? grey_of(colour[0], colour[1], colour[2]) : colour[0];
  }

  using Palette = std::array<std::uint8_t, 256>;

  /// The level of each value that a sample of up to eight `bits` can have.
  Palette palette_of(Index bits) {
    const int top = (1 << bits) - 1;
    std::vector<QPDFObjectHandle> space = list_of(fields_.getKey("/ColorSpace"));
    const bool indexed = space.size() == 4 && space[0].isNameAndEquals("/Indexed");
    const Index channels = indexed ? std::clamp<Index>(channels_of(space[1]), 1, 4) : 1;
    std::string table;
    if (indexed) table = space[3].isStream() ? pdf_stream_bytes(space[3], 65536) : space[3].getStringValue();
    table.resize(256 * channels);
    Palette palette{};
    for (int i = 0; i <= top; ++i) {
      const int value = is_inverted() ? top - i : i;
      palette[i] = indexed
                       ? grey_of_colour(reinterpret_cast<const std::uint8_t*>(&table[value * channels]), channels)
                       : 255 * value / top;
    }
    return palette;
  }

  Image decode_samples() {
    const Index channels = channels_of(fields_.getKey("/ColorSpace"));
    const Index bits = integer_of(fields_.getKey("/BitsPerComponent"), 1);
    if (channels != 1 && channels != 3 && channels != 4)
      fail("its scan is neither grey nor RGB nor CMYK; 'pdftoppm -png' converts it");
    if (bits < 1 || 16 % bits != 0) fail("damaged PDF: its scan has ", bits, " bits a sample");
    const Index row_size = ceil_div(width_ * channels * bits, 8);
    constexpr Index slack = 65536;
    const std::string bytes = pdf_stream_bytes(stream_, row_size * height_ + slack);
    if (std::ssize(bytes) < row_size * height_) fail("damaged PDF: its scan ends too early");
    const Index kept_bits = std::min<Index>(bits, 8);  // of 16, the first 8
    const Palette palette = palette_of(kept_bits);
    Image image = white_image(width_, height_);
    std::array<std::uint8_t, 4> colour{};
    for (Index y = 0; y < height_; ++y) {
      for (Index x = 0, bit = 0; x < width_; ++x) {
        for (Index channel = 0; channel < channels; ++channel, bit += bits) {
          const auto byte = static_cast<std::uint8_t>(bytes[y * row_size + bit / 8]);
          colour[channel] = palette[(byte >> (8 - kept_bits - bit % 8)) & ((1 << kept_bits) - 1)];
        }
        image(y, x) = grey_of_colour(colour.data(), channels);
      }
    }
    return image;
  }

  QPDFObjectHandle stream_;
  QPDFObjectHandle fields_;
  Index width_ = integer_of(fields_.getKey("/Width"), 0);
  Index height_ = integer_of(fields_.getKey("/Height"), 0);
};

}  // namespace ductus::detail
