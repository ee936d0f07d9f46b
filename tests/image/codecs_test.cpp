// The formats that libraries deliver, on files that their own libraries write.
#include <ductus/data/find_lines.hpp>

#include "support/pages.hpp"
#include "support/samples.hpp"

namespace codecs {

Image decoded(const std::string& bytes, Index page = 0) {
  detail::StoredImage stored = detail::decode_stored_image(bytes, page);
  return detail::oriented(std::move(stored.pixels), stored.orientation);
}
std::string fault_of(const std::string& bytes, Index page = 0) {
  return error_of([&] { decoded(bytes, page); });
}

const Image line = draw_digits("20 8453");

TEST_CASE("each kind of PNM gives its pixels") {
  const std::string size = concat(line.shape(1), " ", line.shape(0), "\n");
  CHECK(decoded("P5\n# a scanner\n" + size + "255\n" + pixel_bytes(line)) == line);
  CHECK(decoded("P4 " + size + black_bits(line)) == line);
  CHECK(pixel_bytes(decoded("P1 3 1\n10 1")) == std::string("\0\xFF\0", 3));
  CHECK(pixel_bytes(decoded("P2 2 1 1000 1000 200")) == "\xFF\x33");
  CHECK(pixel_bytes(decoded("P3 1 1 255 255 0 0")) == "L");  // 0.299 of 255
  CHECK(pixel_bytes(decoded("P6 1 1 65535\n\x80\x80\x80\x80\x80\x80")) == "\x80");
  check_has(fault_of("P5 " + size + "255\n" + pixel_bytes(line).substr(9)), "ends too early");
  check_has(fault_of("P5 900000 900000 255\n"), "too large");
  check_has(fault_of("P1 was the first page"), "not a PNG");
}

TEST_CASE("JPEG 2000 gives its pixels in grey and colour and 16 bits and names its damage") {
  CHECK(decoded(jpeg2000_file(line)) == line);
  CHECK(decoded(jpeg2000_file(line, 3)) == line);
  CHECK(decoded(jpeg2000_file(line, 1, 16)) == line);
  const std::string bytes = jpeg2000_file(line);
  check_has(fault_of(bytes.substr(0, bytes.size() * 3 / 4)), "damaged JPEG 2000");
}

TEST_CASE("a TIFF's thumbnails are no pages wherever they stand") {
  const Image page = draw_page({"20 8453"}), other = draw_page({"995 302"}), small = white_image(40, 30);
  for (const bool marked : {true, false}) {
    const TiffPage thumbnail{small, COMPRESSION_NONE, marked};
    const std::string bytes = tiff_file({thumbnail, {page}, thumbnail, {other}, thumbnail});
    CHECK(detail::open_pages(bytes)->count_pages() == 2);
    CHECK(decoded(bytes, 0) == page);
    CHECK(decoded(bytes, 1) == other);
  }
}

TEST_CASE("damage within a TIFF's fax or JPEG codes is named") {
  const Image page = draw_page({"20 8453", "995 302", "38 4520"});
  for (const int compression : {COMPRESSION_CCITTFAX4, COMPRESSION_JPEG}) {
    std::string bytes = tiff_file({{page, compression}});
    CHECK(fault_of(bytes) == "(no error)");
    bytes.replace(compression == COMPRESSION_JPEG ? 1500 : 60, 8,
                  compression == COMPRESSION_JPEG ? "\xFF\xD9......" : "\1\1\1\1\1\1\1\1");
    check_has(fault_of(bytes), "damaged");
  }
}

TEST_CASE("each page of a long TIFF is its own also after the file is replaced") {
  const TempFolder folder;
  for (const Index first : {10, 50}) {
    std::vector<TiffPage> pages(30);
    for (Index i = 0; i < 30; ++i) pages[i].image = white_image(first + i, 9);
    const std::string path = folder.write("book.tif", tiff_file(pages));
    for (const Index page : {29, 0, 7})
      CHECK(detail::pixels_of(load_image_page(path, page)).columns == first + page);
  }
}

TEST_CASE("a PDF's scan gives its pixels however it is packed") {
  const std::string raw = pixel_bytes(line);
  std::string flate(compressBound(raw.size()), '\0');
  uLongf size = flate.size();
  compress(reinterpret_cast<Bytef*>(flate.data()), &size, reinterpret_cast<const Bytef*>(raw.data()), raw.size());
  flate.resize(size);
  std::string rgb;
  for (const char grey : raw) rgb.append(3, grey);
  const std::string fax = tiff_file({{line, COMPRESSION_CCITTFAX4}}).substr(8);
  const std::string fax_fields = concat("/Filter /CCITTFaxDecode /DecodeParms << /K -1 /Columns ", line.shape(1));
  const std::string hexadecimal = detail::percent_escaped(jpeg2000_file(line), [](unsigned char) { return true; });
  std::string digits;
  std::ranges::remove_copy(hexadecimal, std::back_inserter(digits), '%');
  const std::vector<PdfPage> pages{
      {line},
      {line, "/ColorSpace /DeviceGray /BitsPerComponent 8 /Filter /FlateDecode", flate},
      {line, "/ColorSpace /DeviceRGB /BitsPerComponent 8", rgb},
      {line, "/ColorSpace /DeviceGray /BitsPerComponent 1 /Decode [1 0]", black_bits(line)},
      {line, "/ColorSpace [/Indexed /DeviceRGB 1 <FFFFFF000000>] /BitsPerComponent 1", black_bits(line)},
      {line, "/ImageMask true " + fax_fields + " >>", fax},
      {line, "/ColorSpace /DeviceGray /Decode [1 0] " + fax_fields + " /BlackIs1 true >>", fax},
      {line, "/Filter [/ASCIIHexDecode /JPXDecode]", digits + ">"}};
  const std::string bytes = pdf_file(pages);
  CHECK(detail::open_pages(bytes)->count_pages() == std::ssize(pages));
  for (Index page = 0; page < std::ssize(pages); ++page) CHECK_MESSAGE(decoded(bytes, page) == line, "page ", page);
}

TEST_CASE("a PDF's scan comes the way up that a viewer shows it") {
  const Image clockwise = detail::oriented(line, 6), against = detail::oriented(line, 8);
  CHECK(decoded(pdf_file({{.image = against, .rotation = 90}})) == line);
  CHECK(decoded(pdf_file({{.image = clockwise, .rotation = -90}})) == line);
  CHECK(decoded(pdf_file({{.image = clockwise, .content = "0 1 -1 0 400 0 cm 300 0 0 400 0 0 cm /Scan Do"}})) ==
        line);
  CHECK(decoded(pdf_file({{.image = detail::oriented(line, 4), .content = "400 0 0 -300 0 300 cm /Scan Do"}})) ==
        line);
}

TEST_CASE("a PDF's page that is not one scan says so") {
  const auto fault = [](const std::string& content) {
    return fault_of(pdf_file({{.image = line, .content = content}}));
  };
  const std::string whole = "q 400 0 0 300 0 0 cm /Scan Do Q ";
  const std::string small = "q 40 0 0 30 0 0 cm /Scan Do Q ";
  CHECK(fault(whole + small + "BT (a footer) Tj ET") == "(no error)");
  CHECK(fault(small + "BT 3 Tr (the text of OCR) Tj ET") == "(no error)");
  check_has(fault("BT (typed) Tj ET"), "not a scan");
  check_has(fault(small + "BT (typed) Tj ET"), "text with a picture");
  check_has(fault(whole + whole), "made of 2 images");
  check_has(fault_of(pdf_file({{line, "/Filter /JBIG2Decode"}})), "JBIG2");
  check_has(fault_of(pdf_file({{.image = line, .bytes = "short"}})), "ends too early");
  check_has(fault_of("%PDF-1.4\nnothing"), "damaged PDF");
}

TEST_CASE("a zip archive is read as a folder and a damaged member is named") {
  const TempFolder folder;
  const std::vector<std::string> rows{"20 8453", "995 302"};
  std::string bytes = zip_file({{"doc/page/1.xml", page_file("1.png", text_lines(rows))},
                                {"doc/1.png", detail::encode_png(draw_page(rows))},
                                {"../../é.png", detail::encode_png(line)},
                                {"é.gt.txt", "20 8453"},
                                {"__MACOSX/doc/._1.png", "x"},
                                {"notes.txt", "precious"}},
                               false);
  bytes[bytes.find("precious")] = 'P';
  std::string complaints;
  const Complaint complain = [&](const std::string& message) { complaints += message; };
  const std::vector<LineSource> lines = find_lines({folder.write("export.zip", bytes)}, Texts::needed, complain);
  REQUIRE(lines.size() == 3);
  CHECK(lines[1].id == folder / "export.zip/doc/page/1.xml#l1");
  CHECK(lines[1].text == "995 302");
  CHECK(load_line(lines[1]).shape(1) > 100);
  CHECK(load_line(lines[2]) == line);
  check_has(complaints, "export.zip/notes.txt: cannot be unpacked");
  CHECK(std::distance(std::filesystem::directory_iterator(folder.path), {}) == 1);

  CHECK(find_lines({folder.write("cut.zip", bytes.substr(0, 900))}, Texts::needed, complain).empty());
  check_has(complaints, "cut.zip: damaged zip archive");
}

}  // namespace codecs
