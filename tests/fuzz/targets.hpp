// Each parser that Ductus wrote, with what its result goes through next, and sound inputs to start from. A target
// may throw an `Error`, and must do nothing worse.
#pragma once

#include <ductus/data/find_lines.hpp>
#include <ductus/decode/combine/ctm.hpp>
#include <ductus/decode/combine/rover.hpp>
#include <ductus/decode/npy.hpp>
#include <ductus/lm/ngram_file.hpp>
#include <ductus/lm/perplexity.hpp>
#include <ductus/model/detail/model_file.hpp>
#include <ductus/page/formats/convert.hpp>
#include <ductus/text/bidi.hpp>

#include "support/samples.hpp"

namespace fuzz {

using namespace ductus;
using std::string_literals::operator""s;

inline void take_list(const std::string& given) {
  std::string bytes = given;
  // Names stay within a folder that does not exist.
  std::erase_if(bytes, [](char c) { return c == '/' || c == '\\'; });
  std::vector<std::string> rows = detail::rows_of(bytes, "list");
  const Path list = DUCTUS_SOURCE_DIR "/tests/fuzz/absent/too/list";
  detail::ImageLocator locator({});
  detail::SpacedList spaced(list, rows, locator);
  if (spaced.is_iam() || spaced.is_pylaia()) spaced.read();
  detail::TableList table(list, rows, locator);
  table.read();
  for (const detail::ListEntry& entry : table.entries) {
    const std::u32string text = normalize_text(entry.text.value_or(""));
    if (scan_order(text, TextDirection::rtl).size() != text.size()) throw std::logic_error("characters were lost");
  }
}

inline void take_page(const std::string& bytes) {
  detail::Document document(bytes);
  Image image = white_image(60, 40);
  for (std::size_t i = 0; i < image.size(); i += 7) image.data()[i] = 0;
  std::vector<detail::PageReading> readings;
  std::size_t lines = 0;
  for (const detail::LayoutPage& page : document.pages) {
    detail::PageReading& reading = readings.emplace_back(detail::PageReading{"a.png", {60, 40}});
    for (const detail::LayoutLine& line : page.lines) {
      const detail::CutLine cut = detail::cut_line(image, line.shape, 10);
      reading.lines.push_back({"a", 1, {{"a", 1, cut.placement.on_page({0, 0, 5, 5})}}});
      ++lines;
    }
    for (const auto format : {PageFormat::page, PageFormat::alto, PageFormat::hocr})
      detail::convert_page(page, reading, format);
  }
  const std::string filled = detail::filled_text(document, readings);
  for (const detail::LayoutPage& page : detail::Document(filled).pages) lines -= page.lines.size();
  if (lines != 0) throw std::logic_error("lines were lost");
}

inline void use_model(const NgramModel& model) { Perplexity().add(model, "a b aa", model.unit()); }

inline std::string fixture_bytes(const char* name) {
  return detail::read_file(Path(DUCTUS_SOURCE_DIR) / "tests/fixtures" / name);
}

inline void take_image(const std::string& bytes) {
  const std::unique_ptr<detail::PagedImage> pages = detail::open_pages(bytes);
  for (Index page = 0; page < std::min<Index>(3, pages ? pages->count_pages() : 1); ++page)
    detail::decode_stored_image(bytes, page);
}

inline void take_zip(const std::string& bytes) {
  for (detail::ZipReader reader(bytes); const std::optional<Path> name = reader.next();) {
    if (name->is_absolute() || std::ranges::count(*name, Path("..")) > 0)
      throw std::logic_error("a name leads outside");
    reader.content();
  }
}

inline Image small_image() {
  Image image = white_image(16, 8);
  for (std::size_t i = 0; i < image.size(); i += 5) image.data()[i] = 0;
  return image;
}

inline constexpr const char* some_network =
    "Chain<Conv<4,Window<3,2>,Dilation<2,1>>, Parallel<Concat, Chain<>, Chain<MaxPool<>, Upsample<>>>, "
    "StackHeight, "
    "Head<CtcLoss, Classes>, Bgru<3,Before,DropConnect>, Residual<Dropout, Attention<2>>, Classes>";

inline void use_network(const detail::Description& network) {
  detail::check_as_recogniser(network);
  detail::outline_of(network, {8, 1}, 3).blueprint.extent_of(network.output(), {9, 8});
}

struct Target {
  const char* name;
  void (*take)(const std::string& bytes);
  std::vector<std::string> seeds;
};

inline std::vector<Target> targets() {
  return {{"list",
           take_list,
           {"file,text\r\na.png,\"x, \"\"y\"\"\nz\"\nb.png,caf\xE9\n", "a.png\t\u05D0 (12)\n",
            "a1 x <space> y\nb2 z z\n", "# iam\na-1-2 ok 1 2 3 4 5 6 a|b c\n",
            "\xFF\xFE"
            "a\0.\0t\0i\0f\0;\0b\0"s}},
          {"page",
           take_page,
           {"<?xml version='1.0'?><PcGts><Page imageWidth='60' imageHeight='40'><ReadingOrder><OrderedGroup>"
            "<RegionRefIndexed index='1' regionRef='r'/></OrderedGroup></ReadingOrder><Relations><Relation>"
            "<RegionRef regionRef='w'/></Relation></Relations><TableRegion><TableCell id='r' row='1' col='2'>"
            "<TextLine id='l' custom='readingOrder {index:0;} t {offset:0; length:1;}'><Coords points='1,2 50,3 "
            "55,30 2,28'/>"
            "<Baseline points='2,20 30,22 50,21'/><Word id='w'><TextEquiv><Unicode>a</Unicode></TextEquiv></Word>"
            "</TextLine></TableCell></TableRegion></Page></PcGts>",
            "<alto><Description><MeasurementUnit>mm10</MeasurementUnit></Description><ReadingOrder><OrderedGroup>"
            "<ElementRef REF='s'/></OrderedGroup></ReadingOrder><Layout><Page WIDTH='60' HEIGHT='40'>"
            "<TextBlock ID='b' IDNEXT='c'><TextLine ID='l' HPOS='1' VPOS='2' WIDTH='50' HEIGHT='20' BASELINE='18'>"
            "<String ID='s' CONTENT='a'/><SP/><HYP CONTENT='-'/></TextLine></TextBlock></Page></Layout></alto>"}},
          {"ink",
           [](const std::string& bytes) { draw_ink(detail::decode_ink(bytes)); },
           {"<ink><traceFormat><channel name='X'/><channel name='Y'/></traceFormat><traceGroup>"
            "<trace xml:id='t'>1 2, '3 '4, \"1-2, 9 9</trace></traceGroup><trace>20 1, 25 9</trace></ink>",
            "<StrokeSet><Stroke><Point x='1' y='2'/><Point x='30' y='20'/></Stroke></StrokeSet>"}},
          {"exif",
           [](const std::string& bytes) { detail::oriented(white_image(3, 2), detail::exif_orientation(bytes)); },
           {"Exif\0\0II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0\x06\0\0\0"s}},
          {"pnm", take_image, {"P5 # a\n2 2 255\nabcd", "P1 2 2 0110", "P3 1 1 9 1 2 3"}},
          {"tiff", take_image, {support::tiff_file({{small_image(), COMPRESSION_CCITTFAX4}, {small_image()}})}},
          {"jpeg2000", take_image, {support::jpeg2000_file(small_image(), 3)}},
          {"pdf",
           take_image,
           {support::pdf_file(
               {{small_image()},
                {small_image(), "/ColorSpace [/Indexed /DeviceRGB 1 <FFFFFF000000>] /BitsPerComponent 1"},
                {small_image(), "/Filter /CCITTFaxDecode /DecodeParms << /K -1 /Columns 16 >>",
                 support::tiff_file({{small_image(), COMPRESSION_CCITTFAX4}}).substr(8)}})}},
          {"zip", take_zip, {support::zip_file({{"a/b.txt", "some text, some text"}, {"../c", "d"}})}},
          {"arpa",
           [](const std::string& bytes) { use_model(detail::ArpaReader(bytes, "arpa", {}).read()); },
           {"\\data\\\nngram 1=4\nngram 2=2\n\n\\1-grams:\n-1\t<s>\t-0.5\n-1\t</s>\n-0.5\ta\t-0.2\n-0.7\tb\n\n"
            "\\2-grams:\n-0.1\t<s> a\n-0.3\ta b\n\n\\end\\\n"}},
          {"ngram",
           [](const std::string& bytes) { use_model(NgramModel(bytes)); },
           {fixture_bytes("v1.lm"), fixture_bytes("v2.lm")}},
          {"graph",
           [](const std::string& bytes) {
             const xt::xtensor<float, 2> log_p({5, 4}, std::log(0.25F));
             GraphSearch(decode_graph(bytes), Alphabet(U" ab")).search(log_p, 0, {});
           },
           {fixture_bytes("v1.fst")}},
          {"npy",
           [](const std::string& bytes) { to_log_posteriors(detail::decode_npy(bytes), 0); },
           {"\x93NUMPY\x01\0\x3C\0{'descr': '<f2', 'fortran_order': False, 'shape': (1, 2), }\n\0\x38\0\x38"s}},
          {"ctm",
           [](const std::string& bytes) {
             for (const detail::CtmLine& line : detail::decode_ctm(bytes, "ctm"))
               detail::encode_ctm(line.key, rover(std::array{line.reading, Transcription(), line.reading}));
           },
           {";; a comment\na 1 0.5 0.25 the 0.9\na 1 1 2e-1 cat\nb A 0 0 @ 1\n"}},
          {"model",
           [](const std::string& bytes) {
             const detail::ModelFile model = detail::ModelFile::decode(bytes, detail::model_format);
             model.language.decoder(model.alphabet, {}, model.hmms);
           },
           {fixture_bytes("v1.safetensors"), fixture_bytes("v3.safetensors"), fixture_bytes("v3-hmms.safetensors"),
            fixture_bytes("v4.safetensors"), fixture_bytes("v5.safetensors")}},
          {"type", [](const std::string& text) { use_network(detail::parse_network(text)); }, {some_network}},
          {"description",
           [](const std::string& json) { use_network(detail::read_description(detail::parse_json(json))); },
           {detail::to_json(detail::description_json(detail::parse_network(some_network)))}}};
}

}  // namespace fuzz
