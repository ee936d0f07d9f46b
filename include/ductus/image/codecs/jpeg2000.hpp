// JPEG 2000, through OpenJPEG. The target ductus::jpeg2000 brings it in.
#pragma once

#include <openjpeg.h>

#include <ductus/image/codecs/codecs.hpp>

namespace ductus::detail {

/// Transparent pixels become white.
class Jpeg2000Decoder {
 public:
  explicit Jpeg2000Decoder(std::string_view bytes) : bytes_(bytes) {
    if (!codec_ || !stream_) throw std::bad_alloc();
    opj_set_error_handler(codec_.get(), keep_message, &message_);
    opj_stream_set_user_data(stream_.get(), this, nullptr);
    opj_stream_set_user_data_length(stream_.get(), bytes.size());
    opj_stream_set_read_function(stream_.get(), take_bytes);
    opj_stream_set_seek_function(stream_.get(), seek);
    opj_stream_set_skip_function(stream_.get(), [](OPJ_OFF_T count, void* self) -> OPJ_OFF_T {
      return seek(static_cast<OPJ_OFF_T>(of(self).place_) + count, self) != 0 ? count : -1;
    });
  }
  Jpeg2000Decoder(const Jpeg2000Decoder&) = delete;
  Jpeg2000Decoder& operator=(const Jpeg2000Decoder&) = delete;

  StoredImage decode() {
    opj_dparameters_t parameters;
    opj_set_default_decoder_parameters(&parameters);
    check(opj_setup_decoder(codec_.get(), &parameters));
    check(opj_decoder_set_strict_mode(codec_.get(), OPJ_TRUE));  // or a file that is cut short gives a blur
    opj_image_t* made = nullptr;
    const OPJ_BOOL has_header = opj_read_header(stream_.get(), codec_.get(), &made);
    const std::unique_ptr<opj_image_t, void (*)(opj_image_t*)> image(made, opj_image_destroy);
    check(has_header);
    if (image->numcomps > 4) fail("the JPEG 2000 has ", image->numcomps, " channels, and up to 4 are read");
    Image grey = white_image(image->x1 - image->x0, image->y1 - image->y0);
    check(opj_decode(codec_.get(), stream_.get(), image.get()));
    check(opj_end_decompress(codec_.get(), stream_.get()));
    for (const opj_image_comp_t& channel : std::span(image->comps, image->numcomps))
      check(channel.data != nullptr && channel.w > 0 && channel.h > 0 && channel.prec > 0 && channel.prec < 32);
    for (std::size_t y = 0; y < grey.shape(0); ++y) {
      for (std::size_t x = 0; x < grey.shape(1); ++x) grey(y, x) = static_cast<std::uint8_t>(grey_at(*image, x, y));
    }
    return {std::move(grey)};
  }

 private:
  static Jpeg2000Decoder& of(void* self) { return *static_cast<Jpeg2000Decoder*>(self); }

  static void keep_message(const char* text, void* kept) {
    auto& message = *static_cast<std::string*>(kept);
    if (message.empty()) message = std::string_view(text).substr(0, std::string_view(text).find('\n'));
  }

  static OPJ_SIZE_T take_bytes(void* to, OPJ_SIZE_T count, void* self) {
    const std::size_t taken = of(self).bytes_.copy(static_cast<char*>(to), count, of(self).place_);
    of(self).place_ += taken;
    return taken > 0 ? taken : static_cast<OPJ_SIZE_T>(-1);
  }

  static OPJ_BOOL seek(OPJ_OFF_T place, void* self) {
    if (place < 0 || place > std::ssize(of(self).bytes_)) return OPJ_FALSE;
    of(self).place_ = place;
    return OPJ_TRUE;
  }

  void check(OPJ_BOOL succeeded) const {
    if (succeeded == 0) fail("damaged JPEG 2000: ", message_.empty() ? "its pixels cannot be read" : message_);
  }

  /// From 0 to 255. A channel may have fewer samples than the image has pixels.
  static int level(const opj_image_comp_t& channel, std::size_t x, std::size_t y) {
    const std::size_t column = std::min<std::size_t>(x / channel.dx, channel.w - 1);
    const std::size_t row = std::min<std::size_t>(y / channel.dy, channel.h - 1);
    const Index range = Index{1} << channel.prec;
    const Index value = channel.data[row * channel.w + column] + (channel.sgnd != 0 ? range / 2 : 0);
    return static_cast<int>(std::clamp<Index>(channel.prec == 8 ? value : 255 * value / (range - 1), 0, 255));
  }

  static int grey_at(const opj_image_t& image, std::size_t x, std::size_t y) {
    const auto channel = [&](unsigned place) { return level(image.comps[place], x, y); };
    if (image.color_space == OPJ_CLRSPC_CMYK && image.numcomps == 4)
      return grey_of(255 - channel(0), 255 - channel(1), 255 - channel(2)) * (255 - channel(3)) / 255;
    // In YCC, which channels of fewer samples also betray, the first channel is the grey.
    const bool rgb = image.numcomps >= 3 && image.color_space != OPJ_CLRSPC_SYCC &&
                     image.color_space != OPJ_CLRSPC_EYCC && image.comps[1].dx == image.comps[0].dx;
    const int grey = rgb ? grey_of(channel(0), channel(1), channel(2)) : channel(0);
    const unsigned last = image.numcomps - 1;
    return last > 0 && image.comps[last].alpha != 0 ? 255 - (255 - grey) * channel(last) / 255 : grey;
  }

  std::string_view bytes_;
  std::size_t place_ = 0;
  std::string message_;
  std::unique_ptr<opj_codec_t, void (*)(opj_codec_t*)> codec_{
      opj_create_decompress(bytes_.starts_with("\xFF\x4F") ? OPJ_CODEC_J2K : OPJ_CODEC_JP2), opj_destroy_codec};
  std::unique_ptr<opj_stream_t, void (*)(opj_stream_t*)> stream_{opj_stream_default_create(OPJ_TRUE),
                                                                 opj_stream_destroy};
};

inline const bool reads_jpeg2000 = [] {
  optional_codecs.decode_jpeg2000 = [](std::string_view bytes) { return Jpeg2000Decoder(bytes).decode(); };
  return true;
}();

}  // namespace ductus::detail
