#include <ductus/data/find_lines.hpp>
#include <ductus/image/image_file.hpp>

#include "support/support.hpp"

namespace {

std::vector<InkLine> ink_of(const std::string& bytes) {
  const TempFolder folder;
  return load_ink(folder.write("ink", bytes));
}

InkLine inkml(const std::string& body) {
  return ink_of("<ink xmlns='http://www.w3.org/2003/InkML'>" + body + "</ink>").at(0);
}

const char* const iam_strokes = R"(<?xml version="1.0" encoding="ISO-8859-1"?>
<WhiteboardCaptureSession><WhiteboardDescription/><StrokeSet>
  <Stroke colour="black"><Point x="10" y="20" time="0.1"/><Point x="15" y="60" time="0.2"/></Stroke>
  <Stroke><Point x="40" y="25" time="0.5"/></Stroke>
</StrokeSet></WhiteboardCaptureSession>)";

}  // namespace

TEST_CASE("InkML traces are read as plain values and first and second differences") {
  CHECK(inkml("<trace>10 20, '3'-4, 1 1, \"2\"0,0-1, !5!6.5, * *</trace>") ==
        InkLine{{{10, 20}, {13, 16}, {14, 17}, {17, 18}, {20, 18}, {5, 6.5}, {5, 6.5}}});
}

TEST_CASE("InkML channels are found by name through contexts and groups") {
  const std::string definitions =
      "<definitions><context xml:id='c'><inkSource><traceFormat><channel name='T'/>"
      "<channel name='Y' orientation='-ve'/><channel name='X'/></traceFormat><channelProperties>"
      "<channelProperty channel='X' name='resolution' value='2'/></channelProperties></inkSource></context>"
      "</definitions>";
  CHECK(inkml(definitions + "<traceGroup contextRef='#c'><trace>0 1 8</trace><trace type='penUp'>0 0 0</trace>"
                            "</traceGroup><trace>1 2</trace>") == InkLine{{{4, -1}}, {{1, 2}}});
}

TEST_CASE("broken ink names its fault") {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"<trace>1 2</trace><trace>1 2, 3</trace>", "trace 2: point 2 lacks X or Y"},
      {"<trace>1 x</trace>", "'x' is not a number"},
      {"<trace contextRef='#gone'>1 2</trace>", "'gone' refers to nothing"},
      {"<context xml:id='a' contextRef='#a'/>", "in a circle"},
      {"<traceFormat><channel name='X'/></traceFormat>", "lacks the channel X or Y"},
      {"\n<trace>1 2", "damaged XML in row 2"}};
  for (const auto& [body, message] : cases) check_has(error_of([&] { inkml(body); }), message);
  check_has(error_of([] { ink_of("<svg/>"); }), "neither InkML nor");
  check_has(error_of([] { draw_ink(ink_of("<ink/>")); }), "no strokes");
  check_has(error_of([] { draw_ink({inkml("<trace>1 2, 3 inf</trace>")}); }), "not a finite number");
}

TEST_CASE("ink files in a folder bring their texts as IAM-OnDB and InkML keep them") {
  CHECK(ink_of(iam_strokes) == std::vector<InkLine>{{{{10, 20}, {15, 60}}, {{40, 25}}}});
  const TempFolder folder;
  folder.write("lineStrokes/a01/a01-000/a01-000u-02.xml", iam_strokes);
  folder.write("ascii/a01/a01-000/a01-000u.txt", "OCR:\n\nprinted\nrows\n\nCSR:\n\nfirst row\nsecond row\n");
  folder.write("lineStrokes/b.inkml",
               "<ink><annotation type='truth'>R &amp; D</annotation><trace>1 2</trace></ink>");
  folder.write("lineStrokes/notes.xml", "<notes/>");
  std::string texts;
  for (const LineSource& line :
       find_lines({folder / "lineStrokes"}, Texts::needed, [](const std::string& message) { FAIL(message); })) {
    texts += line.text + "|";
    CHECK(std::ranges::min(load_image(line.image).storage()) == 0);
  }
  CHECK(texts == "second row|R & D|");
}

TEST_CASE("four points are drawn as a Bézier curve in any unit") {
  // The arch from (0, 1) to (1, 1) turns at y = 1/4, short of its control points.
  const auto arch = [](double unit) { return draw_ink({{{{0, unit}, {0, 0}, {unit, 0}, {unit, unit}}}}); };
  const Image image = arch(1);
  const double side = static_cast<double>(image.shape(1)) - 32;
  const auto grey = [&](double x, double y) {
    return image(std::lround(15.5 + y * side), std::lround(15.5 + x * side));
  };
  for (const double t : {0.0, 0.2, 0.5, 0.9}) CHECK(grey(t * t * (3 - 2 * t), 1 - 3 * t * (1 - t)) < 30);
  CHECK(grey(0.5, 0) == 255);
  CHECK(grey(0.5, 1) == 255);
  CHECK((arch(4096).storage() == image.storage()));
}

TEST_CASE("other tools' InkML files give one stroke for each trace and a line image") {
  for (const char* name : {"formats/ink/ink1.xml", "formats/ink/ink2.xml"}) {
    const Path path = shared(name);
    if (path.empty()) return;
    const std::string bytes = detail::read_file(path);
    std::size_t traces = 0, strokes = 0;
    for (std::size_t at = 0; (at = bytes.find("trace>", at + 1)) != std::string::npos;) ++traces;
    for (const InkLine& line : load_ink(path)) strokes += line.size();
    CHECK(strokes == traces);
    const Image image = load_image(path);
    CHECK(image.shape(1) > 2 * image.shape(0));
  }
}
