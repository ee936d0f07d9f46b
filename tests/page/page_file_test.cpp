#include <ductus/data/corpus.hpp>
#include <ductus/page/formats/convert.hpp>

#include "support/pages.hpp"

namespace {

/// "ID=TEXT;" for each line.
std::string lines_in(const std::string& xml, bool with_texts = true) {
  std::string lines;
  for (const detail::LayoutPage& page : detail::Document(xml).pages) {
    for (const detail::LayoutLine& line : page.lines) lines += line.id + "=" + (with_texts ? line.text : "") + ";";
  }
  return lines;
}

struct PageSample {
  const char* file;
  const char* schema;  ///< if it is valid by one
  Index lines;
  const char* text;  ///< of one of its lines
};

const std::array page_samples{
    PageSample{"transkribus-page2013/170025120000003,0074.xml", "page-2013-07-15", 44, "=$pag:39;"},
    PageSample{"escriptorium-alto4/wikitexte_0013_2.xml", "alto-4-2", 9, "eSc_line_ac809cdc=fixes.;"},
    PageSample{"kraken-edited/bsb00084914_00007.xml", nullptr, 31, "צלמות וגו'"},
    PageSample{"kraken-edited/cPAS-2000.xml", nullptr, 97, "line_1546920829350_13719=;"},
    PageSample{"aletheia/aletheiaexamplepage.xml", "page-2018-07-15", 106,
               "l69=Aletheia Document Analysis System;"},
    PageSample{"aletheia/SimplePage.xml", "page-2017-07-15", 1, "l0=The PAGE Format;"},
    PageSample{"ocrd/alto_ocrd_from_page_00000006.xml", "alto-4-2", 41, "region0000_line0001=E;"},
    PageSample{"library-alto/1860-11-30_01-00001.xml", "alto-3-1", 360, " ex-;"},
    PageSample{"library-alto/alto.xml", nullptr, 94, "LINE1=Ao. 1795 z7«A«ga»s. !Ro. 146;"},
    PageSample{"library-alto/alto_float.xml", nullptr, 91, " fac-;"}};

/// Two words on each line but the first, which is empty.
std::vector<detail::PageReading> made_up_readings(const detail::Document& document) {
  std::vector<detail::PageReading> readings;
  for (const detail::LayoutPage& page : document.pages) {
    const Transcription line{"<a> &\"b\"", 0.5F, {{"<a>", 0.25F, {0, 5, 20, 10}}, {"&\"b\"", 1, {30, 5, 20, 10}}}};
    readings.push_back({"page.png", {800, 1200}, TextDirection::ltr, {page.lines.size(), line}});
    if (!page.lines.empty()) readings.back().lines[0] = {};
  }
  return readings;
}

/// The names and attributes of the elements that a reading must leave alone.
std::string skeleton_of(const detail::Document& document) {
  std::string skeleton;
  for (const pugi::xml_node element : detail::elements_below(document.xml)) {
    bool replaced = false;
    for (pugi::xml_node node = element; node; node = node.parent()) {
      for (const char* name : {"Word", "TextEquiv", "String", "SP", "HYP", "ElementRef"})
        replaced = replaced || detail::local_name(node) == name;
      // The record of the reading is new.
      replaced = replaced || detail::local_name(node) == "LastChange" || detail::local_name(node) == "Comments" ||
                 node.attribute("ID").value() == std::string_view("ductus") ||
                 std::string_view(node.attribute("value").value()).starts_with("Ductus");
    }
    if (replaced) continue;
    skeleton += detail::concat(element.name(), detail::trimmed(detail::text_in(element)));
    for (const pugi::xml_attribute attribute : element.attributes()) {
      const std::string_view value = attribute.value();
      // Tags that count characters follow the text.
      skeleton += detail::concat(" ", attribute.name(), "=", value.substr(0, value.find('}')));
    }
  }
  return skeleton;
}

}  // namespace

TEST_CASE("every sample page is read and is written back valid with all else kept") {
  const Path formats = shared("formats");
  if (formats.empty()) return;
  const TempFolder folder;
  for (const PageSample& sample : page_samples) {
    INFO(std::string(sample.file));
    const std::string bytes = detail::read_file(formats / "pages" / sample.file);
    check_has(lines_in(bytes), sample.text);
    detail::Document document(bytes);
    const detail::LayoutPage page = document.pages[0];
    const std::string found = lines_in(bytes, false);
    CHECK(std::count(found.begin(), found.end(), '=') == sample.lines);
    const std::vector<detail::PageReading> readings = made_up_readings(document);
    std::string wanted;
    for (const detail::LayoutLine& line : page.lines) wanted += line.id + (wanted.empty() ? "=;" : "=<a> &\"b\";");

    const std::string filled = detail::filled_text(document, readings);
    CHECK(lines_in(filled).substr(0, wanted.size()) == wanted);
    CHECK(skeleton_of(detail::Document(filled)) == skeleton_of(detail::Document(bytes)));
    if (sample.schema != nullptr)
      CHECK(is_valid(folder.write("filled.xml", filled), formats / "schemas", sample.schema));
    for (const PageFormat format : {PageFormat::page, PageFormat::alto}) {
      const std::string converted = detail::convert_page(page, readings[0], format);
      CHECK(lines_in(converted) == wanted);
      CHECK(is_valid(folder.write("new.xml", converted), formats / "schemas",
                     format == PageFormat::page ? "page-2019-07-15" : "alto-4-2"));
    }
  }
  CHECK(!is_valid(folder.write("bad.xml", page_file("a.png", "<TextLine/>")), formats / "schemas",
                  "page-2013-07-15"));
}

TEST_CASE("all of Hooker's transcribed lines are found") {
  const Path hooker = shared("data/hooker");
  if (hooker.empty()) return;
  const Complaint complain = [](const std::string& message) { FAIL(message); };
  CHECK(find_lines({hooker / "test"}, Texts::needed, complain).size() == 370);
  CHECK(read_sentences(hooker / "valid", complain).size() == 963);
}

TEST_CASE("PAGE lines come in reading order with the text of whatever level has one") {
  const auto region = [](const std::string& start, const std::string& id) {
    return detail::concat("<p:", start, "><p:TextLine id='", id, "'/></p:", start.substr(0, start.find(' ')), ">");
  };
  const std::string xml =
      "<p:PcGts xmlns:p='x'><p:Page><p:ReadingOrder><p:OrderedGroup><p:RegionRefIndexed index='10' regionRef='a'/>"
      "<p:UnorderedGroupIndexed index='2'><p:RegionRef "
      "regionRef='t'/></p:UnorderedGroupIndexed></p:OrderedGroup></p:ReadingOrder>" +
      region("TextRegion id='unlisted'", "last") +
      "<p:TextRegion id='a'><p:TextLine id='words' custom='readingOrder {index:1;}'>"
      "<p:Word><p:TextEquiv><p:Unicode>by</p:Unicode></p:TextEquiv></p:Word>"
      "<p:Word><p:Glyph><p:TextEquiv><p:Unicode>x</p:Unicode></p:TextEquiv></p:Glyph></p:Word></p:TextLine>"
      "<p:TextLine id='own' custom='readingOrder {index:0;}'><p:TextEquiv "
      "index='2'><p:Unicode>no</p:Unicode></p:TextEquiv>"
      "<p:TextEquiv index='1'><p:Unicode>&#233;<![CDATA[<]]></p:Unicode></p:TextEquiv></p:TextLine></p:TextRegion>"
      "<p:TableRegion id='t'>" +
      region("TableCell row='1' col='0'", "c10") + region("TableCell row='0' col='1'", "c01") +
      region("TableCell row='0' col='0'", "c00") + "</p:TableRegion></p:Page></p:PcGts>";
  CHECK(lines_in(xml) == "c00=;c01=;c10=;own=é<;words=by x;last=;");
}

TEST_CASE("ALTO lines come in reading order which survives the loss of their words") {
  const std::string blocks =
      "<Layout><Page><TextBlock ID='b'><TextLine ID='y'><String ID='s' CONTENT='no'/><String "
      "CONTENT='gaps'/></TextLine></TextBlock>"
      "<TextBlock ID='a' IDNEXT='c'><TextLine ID='x'/></TextBlock><TextBlock ID='c' "
      "IDNEXT='b'><TextLine/></TextBlock></Page></Layout></alto>";
  CHECK(lines_in("<alto>" + blocks) == "x=;line-2=;y=no gaps;");
  detail::Document document(
      "<alto><ReadingOrder><OrderedGroup><ElementRef REF='s'/><ElementRef REF='c "
      "a'/></OrderedGroup></ReadingOrder>" +
      blocks);
  const std::string filled =
      detail::filled_text(document, std::array{detail::PageReading{.lines = std::vector<Transcription>(3)}});
  CHECK(lines_in(filled) == "y=;line-2=;x=;");
  check_has(filled, "REF=\"y\"");
}

TEST_CASE("XML reads alike in any encoding and is refused with entities or endless depth") {
  const std::string line = "<PcGts><Page><TextRegion><TextLine id='a'><TextEquiv><Unicode>";
  const std::string end = "</Unicode></TextEquiv></TextLine></TextRegion></Page></PcGts>";
  CHECK(lines_in("<?xml version='1.0' encoding='ISO-8859-7'?>" + line + "\xE1" + end) == "a=α;");
  CHECK(lines_in("<?xml version='1.0' encoding='UTF-8'?>" + line + "\xE9" + end) == "a=é;");
  std::string wide = "\xFF\xFE";
  const std::string narrow = line + "\xE9" + end;
  for (const char c : narrow) wide += {c, '\0'};
  CHECK(lines_in(wide) == "a=é;");
  check_has(error_of([&] { lines_in("<!DOCTYPE a [<!ENTITY e SYSTEM 'a.txt'>]>" + line + "&e;" + end); }),
            "declares XML entities");
  std::string deep;
  for (int i = 0; i < 100'000; ++i) deep += "<a b='/>'>";
  check_has(error_of([&] { lines_in(deep); }), "nested more than 200 deep");
  check_has(error_of([&] { lines_in("\n" + line); }), "damaged XML in row 2");
}

TEST_CASE("a page finds its image under an odd name and at another size or in another unit") {
  const std::vector<std::string> rows{"20 8453", "995 302"};
  const Complaint complain = [](const std::string& message) { FAIL(message); };
  for (const auto& [named, stored] :
       std::vector<std::pair<std::string, std::string>>{{"D:\\scans\\Leaf 1.TIF", "leaf 1.tif"},
                                                        {"file:///srv/Leaf%201.png", "page/Leaf 1.png"},
                                                        {"leaf.jp2", "images/leaf.png"},
                                                        {"", "own.jpg"}}) {
    const TempFolder folder;
    const std::string image = folder.write(stored, detail::encode_png(draw_page(rows)));
    folder.write("page/own.xml", page_file(named, text_lines(rows)));
    folder.write("mets.xml", "<mets/>");
    folder.write(
        "alto/own.xml",
        "<alto><Description><MeasurementUnit>mm10</MeasurementUnit><sourceImageInformation><fileName>" + image +
            "</fileName></sourceImageInformation></Description><Layout><Page WIDTH='1000' HEIGHT='750'><TextBlock>"
            "<TextLine HPOS='125' VPOS='185' WIDTH='375.0' HEIGHT='100'/></TextBlock></Page></Layout></alto>");
    const std::vector<LineSource> lines = find_lines({folder.path}, Texts::ignored, complain);
    REQUIRE(lines.size() == 2);
    CHECK(lines[1].image == image);
    CHECK(lines[1].id == folder / "page/own.xml#l1");
    CHECK(load_line(find_lines({folder / "alto/own.xml"}, Texts::ignored, complain)[0]) == draw_digits(rows[1]));
  }
}
