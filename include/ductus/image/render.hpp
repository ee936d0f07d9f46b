// Draws a line of text in a font: HarfBuzz shapes it, and FreeType fills the glyphs.
#pragma once

#include <ft2build.h>
#include FT_FREETYPE_H
#include <hb-ft.h>

#include <ductus/image/image.hpp>
#include <ductus/text/unicode.hpp>
#include <filesystem>
#include <vector>

namespace ductus {

/// One thread at a time may use a font.
class Font {
 public:
  /// Opens a TrueType or OpenType file, or throws an `Error`.
  explicit Font(const std::filesystem::path& file) {
    FT_Library library = nullptr;
    if (FT_Init_FreeType(&library) != 0) detail::fail("cannot start FreeType");
    library_.reset(library);
    FT_Face face = nullptr;
    const FT_Error error = FT_New_Face(library, file.c_str(), 0, &face);
    if (error == FT_Err_Cannot_Open_Resource) detail::fail(file, ": cannot open the font");
    if (error != 0) detail::fail(file, ": not a font, or a damaged one");
    face_.reset(face);
    if (!FT_IS_SCALABLE(face))
      detail::fail(file, ": a bitmap font cannot be scaled; use a TrueType or OpenType font");
  }

  /// Whether the font has a glyph for every character of `text`.
  bool covers(std::u32string_view text) const {
    return std::all_of(text.begin(), text.end(),
                       [&](char32_t c) { return FT_Get_Char_Index(face_.get(), c) != 0; });
  }

  /// Black on white, with a margin around the ink. `size` is the em, in pixels. Each row of the text is a line,
  /// and all start at the left.
  Image render(std::string_view text, int size = 48) {
    if (size < 4 || size > 1000) detail::fail("a font's size must be from 4 to 1000 pixels, not ", size);
    if (FT_Set_Pixel_Sizes(face_.get(), 0, size) != 0) detail::fail("the font cannot be set to ", size, " pixels");
    std::vector<Glyph> glyphs;
    Index baseline = 0;
    for (std::size_t start = 0, end = 0; end != std::string_view::npos; start = end + 1, baseline += 8 * size / 5) {
      end = text.find('\n', start);
      lay_out(text.substr(start, end - start), baseline, glyphs);
    }
    Index left = 0;
    Index right = 1;
    Index top = -3 * size / 4;
    Index bottom = size / 4;
    for (const Glyph& glyph : glyphs) {
      left = std::min(left, glyph.box.x);
      right = std::max(right, glyph.box.x + glyph.box.width);
      top = std::min(top, glyph.box.y);
      bottom = std::max(bottom, glyph.box.y + glyph.box.height);
    }
    const Index margin = text.find('\n') == std::string_view::npos ? size / 6 : size;
    Image image = white_image(right - left + 2 * margin, bottom - top + 2 * margin);
    for (const Glyph& glyph : glyphs) {
      for (Index y = 0; y < glyph.box.height; ++y) {
        for (Index x = 0; x < glyph.box.width; ++x) {
          std::uint8_t& pixel = image(glyph.box.y - top + margin + y, glyph.box.x - left + margin + x);
          pixel = static_cast<std::uint8_t>(pixel * (255 - glyph.coverage[y * glyph.box.width + x]) / 255);
        }
      }
    }
    return image;
  }

 private:
  struct Glyph {
    Box box;  ///< from the start of the first baseline
    std::vector<std::uint8_t> coverage;
  };

  template <class T, auto Free>
  using Owner = std::unique_ptr<T, std::integral_constant<decltype(Free), Free>>;

  void lay_out(std::string_view text, Index baseline, std::vector<Glyph>& glyphs) {
    const Owner<hb_font_t, hb_font_destroy> font(hb_ft_font_create(face_.get(), nullptr));
    const Owner<hb_buffer_t, hb_buffer_destroy> buffer(hb_buffer_create());
    hb_buffer_add_utf8(buffer.get(), text.data(), static_cast<int>(text.size()), 0, -1);
    hb_buffer_guess_segment_properties(buffer.get());
    hb_shape(font.get(), buffer.get(), nullptr, 0);
    unsigned count = 0;
    const hb_glyph_info_t* shapes = hb_buffer_get_glyph_infos(buffer.get(), &count);
    const hb_glyph_position_t* places = hb_buffer_get_glyph_positions(buffer.get(), &count);

    Index pen = 0;  // in 64ths of a pixel
    for (unsigned i = 0; i < count; ++i) {
      if (FT_Load_Glyph(face_.get(), shapes[i].codepoint,
                        FT_LOAD_RENDER | FT_LOAD_NO_HINTING | FT_LOAD_NO_BITMAP) != 0) {
        detail::fail("the font's glyph ", shapes[i].codepoint, " is damaged");
      }
      const FT_GlyphSlotRec& slot = *face_->glyph;
      Glyph glyph{{(pen + places[i].x_offset + 32) / 64 + slot.bitmap_left,
                   baseline - places[i].y_offset / 64 - slot.bitmap_top, slot.bitmap.width, slot.bitmap.rows},
                  {}};
      for (Index y = 0; y < glyph.box.height; ++y) {
        const std::uint8_t* row = slot.bitmap.buffer + y * slot.bitmap.pitch;
        glyph.coverage.insert(glyph.coverage.end(), row, row + glyph.box.width);
      }
      glyphs.push_back(std::move(glyph));
      pen += places[i].x_advance;
    }
  }

  Owner<FT_LibraryRec_, FT_Done_FreeType> library_;
  Owner<FT_FaceRec_, FT_Done_Face> face_;
};

}  // namespace ductus
