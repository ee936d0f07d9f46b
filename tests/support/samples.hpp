// Writes images and archives in the formats that Ductus only reads, with those formats' own libraries.
#pragma once

#include <archive.h>
#include <archive_entry.h>
#include <openjpeg.h>

#include <ductus/image/image_file.hpp>
#include <ductus/sys/detail/gzip.hpp>

namespace support {

using ductus::Image;
using ductus::Index;
using ductus::detail::concat;

inline std::string pixel_bytes(const Image& image) { return {image.begin(), image.end()}; }

/// Rows of whole bytes, in which a bit is 1 for black.
inline std::string black_bits(const Image& image) {
  const std::size_t row_size = (image.shape(1) + 7) / 8;
  std::string bits(row_size * image.shape(0), '\0');
  for (std::size_t y = 0; y < image.shape(0); ++y) {
    for (std::size_t x = 0; x < image.shape(1); ++x) {
      char& byte = bits[y * row_size + x / 8];
      if (image(y, x) < 128) byte = static_cast<char>(byte | 128 >> x % 8);
    }
  }
  return bits;
}

struct TiffPage {
  Image image;
  int compression = COMPRESSION_NONE;
  bool thumbnail = false;
  int orientation = ORIENTATION_TOPLEFT;
  float dpi = 0;
};

/// Each page is one strip, and the first starts at byte 8.
inline std::string tiff_file(const std::vector<TiffPage>& pages) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::tmpfile(), std::fclose);
  TIFF* tiff = TIFFFdOpen(dup(fileno(file.get())), "sample", "w");
  for (const TiffPage& page : pages) {
    const bool bitonal = page.compression == COMPRESSION_CCITTFAX4;
    const auto height = static_cast<std::uint32_t>(page.image.shape(0));
    TIFFSetField(tiff, TIFFTAG_SUBFILETYPE, page.thumbnail ? FILETYPE_REDUCEDIMAGE : 0);
    TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, static_cast<std::uint32_t>(page.image.shape(1)));
    TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, height);
    TIFFSetField(tiff, TIFFTAG_ROWSPERSTRIP, height);
    TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, bitonal ? 1 : 8);
    TIFFSetField(tiff, TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
    TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, bitonal ? PHOTOMETRIC_MINISWHITE : PHOTOMETRIC_MINISBLACK);
    TIFFSetField(tiff, TIFFTAG_COMPRESSION, page.compression);
    TIFFSetField(tiff, TIFFTAG_ORIENTATION, page.orientation);
    if (page.dpi > 0) TIFFSetField(tiff, TIFFTAG_XRESOLUTION, double{page.dpi});
    std::string bytes = bitonal ? black_bits(page.image) : pixel_bytes(page.image);
    TIFFWriteEncodedStrip(tiff, 0, bytes.data(), std::ssize(bytes));
    TIFFWriteDirectory(tiff);
  }
  TIFFClose(tiff);
  lseek(fileno(file.get()), 0, SEEK_SET);
  return ductus::detail::read_all(fileno(file.get()), "sample");
}

/// A lossless codestream with `channels` equal channels.
inline std::string jpeg2000_file(const Image& image, unsigned channels = 1, unsigned bits = 8) {
  const auto width = static_cast<unsigned>(image.shape(1)), height = static_cast<unsigned>(image.shape(0));
  opj_image_cmptparm_t channel{};
  channel.dx = channel.dy = 1;
  channel.w = width;
  channel.h = height;
  channel.prec = bits;
  std::vector<opj_image_cmptparm_t> all(channels, channel);
  opj_image_t* made = opj_image_create(channels, all.data(), channels == 1 ? OPJ_CLRSPC_GRAY : OPJ_CLRSPC_SRGB);
  made->x1 = width;
  made->y1 = height;
  for (unsigned i = 0; i < channels; ++i)
    std::ranges::transform(image, made->comps[i].data, [&](int grey) { return grey * ((1 << bits) - 1) / 255; });
  opj_cparameters_t parameters;
  opj_set_default_encoder_parameters(&parameters);
  parameters.numresolution = 3;
  parameters.tcp_numlayers = parameters.cp_disto_alloc = 1;
  std::string bytes;
  opj_codec_t* codec = opj_create_compress(OPJ_CODEC_J2K);
  opj_stream_t* stream = opj_stream_default_create(OPJ_FALSE);
  opj_stream_set_user_data(stream, &bytes, nullptr);
  opj_stream_set_write_function(stream, [](void* from, OPJ_SIZE_T size, void* to) {
    static_cast<std::string*>(to)->append(static_cast<char*>(from), size);
    return size;
  });
  opj_setup_encoder(codec, &parameters, made);
  opj_start_compress(codec, made, stream);
  opj_encode(codec, stream);
  opj_end_compress(codec, stream);
  opj_stream_destroy(stream);
  opj_destroy_codec(codec);
  opj_image_destroy(made);
  return bytes;
}

/// It is 400 by 300 points, and its `content` may draw the image as /Scan.
struct PdfPage {
  Image image;
  std::string fields = "/ColorSpace /DeviceGray /BitsPerComponent 8";
  std::string bytes = pixel_bytes(image);
  std::string content = "q 400 0 0 300 0 0 cm /Scan Do Q";
  int rotation = 0;
};

inline std::string pdf_file(const std::vector<PdfPage>& pages) {
  std::vector<std::string> objects{"<< /Type /Catalog /Pages 2 0 R >>", ""};
  const auto stream = [](const std::string& fields, const std::string& bytes) {
    return concat("<< ", fields, " /Length ", bytes.size(), " >>\nstream\n", bytes, "\nendstream");
  };
  std::string kids;
  for (const PdfPage& page : pages) {
    const std::size_t own = objects.size() + 1;
    kids += concat(own, " 0 R ");
    objects.push_back(concat("<< /Type /Page /Parent 2 0 R /MediaBox [0 0 400 300] /Rotate ", page.rotation,
                             " /Contents ", own + 1, " 0 R /Resources << /XObject << /Scan ", own + 2,
                             " 0 R >> >> >>"));
    objects.push_back(stream("", page.content));
    objects.push_back(stream(
        concat("/Subtype /Image /Width ", page.image.shape(1), " /Height ", page.image.shape(0), " ", page.fields),
        page.bytes));
  }
  objects[1] = concat("<< /Type /Pages /Count ", pages.size(), " /Kids [", kids, "] >>");
  std::string file = "%PDF-1.5\n";
  std::string table = concat("xref\n0 ", objects.size() + 1, "\n0000000000 65535 f \n");
  for (std::size_t i = 0; i < objects.size(); ++i) {
    table += concat(concat(10'000'000'000 + file.size()).substr(1), " 00000 n \n");
    file += concat(i + 1, " 0 obj\n", objects[i], "\nendobj\n");
  }
  return concat(file, table, "trailer\n<< /Root 1 0 R /Size ", objects.size() + 1, " >>\nstartxref\n", file.size(),
                "\n%%EOF\n");
}

/// Each member is a name and its bytes.
inline std::string zip_file(const std::vector<std::pair<std::string, std::string>>& members, bool packed = true) {
  std::string bytes;
  archive* zip = archive_write_new();
  archive_write_set_format_zip(zip);
  archive_write_set_bytes_per_block(zip, 0);
  if (!packed) archive_write_zip_set_compression_store(zip);
  const auto write = [](archive*, void* to, const void* from, std::size_t size) {
    static_cast<std::string*>(to)->append(static_cast<const char*>(from), size);
    return static_cast<la_ssize_t>(size);
  };
  archive_write_open(zip, &bytes, nullptr, write, nullptr);
  for (const auto& [name, content] : members) {
    archive_entry* entry = archive_entry_new();
    archive_entry_set_pathname(entry, name.c_str());
    archive_entry_set_mode(entry, AE_IFREG | 0644U);
    archive_entry_set_size(entry, std::ssize(content));
    archive_write_header(zip, entry);
    archive_write_data(zip, content.data(), content.size());
    archive_entry_free(entry);
  }
  archive_write_free(zip);
  return bytes;
}

}  // namespace support
