// The text that a person meant in a PAGE or ALTO file, and what becomes of it in a new reading.
#include <ductus/page/formats/convert.hpp>

#include "support/pages.hpp"

namespace page_truth {

/// Each line's text, with a bar after it.
std::string texts_of(const std::string& xml) {
  std::string all;
  for (const detail::Document document(xml); const detail::LayoutLine& line : document.pages[0].lines)
    all += (line.predicted ? "?" : detail::normal_utf8(line.text)) + "|";
  return all;
}
std::string equivalent(const std::string& attributes, const std::string& text) {
  return "<TextEquiv " + attributes + "><Unicode>" + text + "</Unicode></TextEquiv>";
}
std::string page_texts(std::initializer_list<std::string> lines) {
  std::string all;
  for (const std::string& line : lines) all += "<TextLine>" + line + "</TextLine>";
  return texts_of(page_file("a.png", all));
}
std::string alto_text(const std::string& line) {
  return texts_of("<alto><Layout><Page><TextBlock><TextLine>" + line +
                  "</TextLine></TextBlock></Page></Layout></alto>");
}

TEST_CASE("of several texts the person's counts and a reading alone is no truth") {
  const std::string truth = equivalent("index='0'", "true"), reading = equivalent("index='1'", "read");
  CHECK(page_texts({reading + truth, reading, equivalent("index='0'", "") + reading, truth}) == "true|?|?|true|");
  CHECK(page_texts({reading, reading}) == "read|read|");
  CHECK(page_texts({equivalent("", " ") + equivalent("", "true")}) == "true|");
  CHECK(page_texts({equivalent("conf='0.8'", "read") + equivalent("", "true"), reading + equivalent("", "true")}) ==
        "true|true|");
  CHECK(page_texts({equivalent("", "other") + truth}) == "true|");
}

TEST_CASE("each way to mark a broken word gives one hyphen") {
  for (const char* line :
       {"<String CONTENT='exam'/><HYP CONTENT='-'/>", "<String CONTENT='exam-'/><HYP CONTENT='-'/>",
        "<String CONTENT='exam'/><SP/><HYP CONTENT='173'/>", "<String CONTENT='exam\u00AD'/>",
        "<String CONTENT='exam' SUBS_TYPE='HypPart1' SUBS_CONTENT='example'/>"})
    CHECK(alto_text(line) == "exam-|");
  CHECK(alto_text("<String CONTENT='ple' SUBS_TYPE='HypPart2' SUBS_CONTENT='example'/>") == "ple|");
  CHECK(page_texts({equivalent("", "ex\u00ADam\u00AD ")}) == "exam-|");
  CHECK(page_texts({"<Word>" + equivalent("", "exam") + "</Word><Word>" + equivalent("", "¬") + "</Word>"}) ==
        "exam¬|");
}

TEST_CASE("a line in an unusual parent does not vanish") {
  const auto line = [](const char* text) { return "<TextLine>" + equivalent("", text) + "</TextLine>"; };
  CHECK(texts_of("<PcGts><Page><TextRegion>" + line("a") + "</TextRegion>" + line("b") + "<TableRegion><Row>" +
                 line("c") + "</Row></TableRegion></Page></PcGts>") == "a|b|c|");
  CHECK(texts_of("<alto><Layout><Page><PrintSpace><ComposedBlock><TextLine><String CONTENT='a'/></TextLine>"
                 "</ComposedBlock></PrintSpace></Page></Layout></alto>") == "a|");
}

TEST_CASE("tags move with their words or are counted") {
  const std::string custom =
      "readingOrder {index:0;} person {offset:7; length:5;} place {length:5; offset:21; x:y;}";
  Index dropped = 0;
  const auto moved = [&](const char* now) {
    return detail::TagMover("Mister Brown came to Dover", now).moved(custom, dropped);
  };
  CHECK(moved("Mister Brown came to Dover") == custom);
  CHECK(moved("Mr. Brown came to Dovre") ==
        "readingOrder {index:0;} person {offset:4; length:5;} place {length:5; offset:18; x:y;}");
  CHECK(dropped == 0);
  CHECK(moved("Mister Browne came") == "readingOrder {index:0;} person {offset:7; length:5;}");
  CHECK(dropped == 1);
}

TEST_CASE("a word's outline is sound and lies within any line's polygon and keeps most of what the two share") {
  Random random({5});
  for (int round = 0; round < 200; ++round) {
    detail::Polyline polygon(24);
    for (Index i = 0; i < 12; ++i) {
      polygon[i] = {static_cast<float>(20 * i + random.below(20)), static_cast<float>(random.below(40))};
      polygon[23 - i] = {static_cast<float>(20 * i + random.below(20)), static_cast<float>(50 + random.below(40))};
    }
    const Box box{20 + random.below(100), random.below(35), 10 + random.below(80), 30 + random.below(50)};
    const detail::Polyline outline = detail::outline_within(box, polygon);
    CHECK(detail::is_simple(outline));
    CHECK(detail::lies_within(outline, true, polygon));
    double shared = 0;
    for (Index x = box.x; x < box.x + box.width; ++x) {
      for (Index y = box.y; y < box.y + box.height; ++y)
        shared += detail::contains(polygon, {static_cast<float>(x) + 0.5F, static_cast<float>(y) + 0.5F});
    }
    CHECK(detail::area_of(outline) > 0.6 * shared);
  }
  CHECK(detail::outline_within({5, 5, 9, 9}, detail::corners_of({0, 0, 50, 50})) ==
        detail::corners_of({5, 5, 9, 9}));
  CHECK_FALSE(detail::lies_within(detail::corners_of({5, 5, 9, 47}), true, detail::corners_of({0, 0, 50, 50})));
}

TEST_CASE("marks that leave no ink are no text and those that shape letters are") {
  CHECK(normalize_text("\u200Ethe \u200B \u202Bcat\u202C\uFEFF") == U"the cat");
  CHECK(normalize_text("e\u200B\u0301") == U"é");
  CHECK(normalize_text("\u0645\u200C\u06CC\u200D") == U"\u0645\u200C\u06CC\u200D");
}

}  // namespace page_truth
