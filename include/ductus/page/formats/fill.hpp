// Puts what was read into a PAGE or ALTO file, in place of its lines' texts and words. All else stays.
//
// A PAGE region's copy of its lines' texts is replaced too. References to the earlier words go to their line or are
// dropped. The image's name is changed only if it no longer leads there.
#pragma once

#include <ductus/page/detail/within.hpp>
#include <ductus/page/formats/provenance.hpp>
#include <ductus/page/formats/tags.hpp>
#include <ductus/page/formats/words.hpp>
#include <ductus/sys/detail/output.hpp>

namespace ductus::detail {

class Filler {
 public:
  explicit Filler(Document& document) : document_(document), ids_(document.xml) {}

  /// There is a reading for each page, with a transcription for each line. Returns the number of tags that marked
  /// words which the reading lacks.
  Index fill(std::span<const PageReading> readings) {
    for (std::size_t number = 0; number < readings.size(); ++number) {
      const LayoutPage& page = document_.pages[number];
      std::vector<std::string> region_texts(page.regions.size());
      for (std::size_t i = 0; i < page.lines.size(); ++i) {
        Transcription line = readings[number].lines[i];
        for (Word& word : line.words) word.box = box_in_unit(word.box, page, readings[number].pixels);
        if (document_.format == PageFormat::page) {
          fill_page_line(page.lines[i], line);
        } else {
          fill_alto_line(page.lines[i], line);
        }
        region_texts[page.lines[i].region] += line.text + "\n";
      }
      for (std::size_t i = 0; i < page.regions.size(); ++i) {
        if (!region_texts[i].empty()) fill_region(page.regions[i].node, region_texts[i]);
      }
    }
    drop_references(document_.xml.document_element());
    if (!readings.empty()) add_provenance(document_, readings[0].model);
    return dropped_tags_;
  }

 private:
  void remove_children(pugi::xml_node parent, std::initializer_list<std::string_view> names) {
    for (const std::string_view name : names) {
      for (const pugi::xml_node child : children_named(parent, name)) remove_element(child, gone_);
    }
  }

  static void add_text(pugi::xml_node parent, pugi::xml_node after, const std::string& text, float confidence) {
    const pugi::xml_node equivalent =
        add_element(parent, "TextEquiv", {{"conf", confidence_text(confidence)}}, after);
    set_text(add_element(equivalent, "Unicode"), text);
  }

  void move_tags(pugi::xml_node element, const std::string& earlier, std::string_view now) {
    pugi::xml_attribute custom = element.attribute("custom");
    if (std::strstr(custom.value(), "offset:") != nullptr)
      custom = TagMover(earlier, now).moved(custom.value(), dropped_tags_).c_str();
  }

  void fill_page_line(const LayoutLine& place, const Transcription& line) {
    move_tags(place.node, place.text, line.text);
    remove_children(place.node, {"Word", "TextEquiv"});
    pugi::xml_node last = last_element_of(place.node, {"AlternativeImage", "Coords", "Baseline"});
    // Where a file says that it runs from right to left, OCR-D takes its words to stand from the last to the first.
    pugi::xml_node directed = place.node;
    while (directed && !directed.attribute("readingDirection")) directed = directed.parent();
    const bool reversed = directed.attribute("readingDirection").value() == std::string_view("right-to-left");
    for (std::size_t count = 0; count < line.words.size(); ++count) {
      const std::size_t i = reversed ? line.words.size() - 1 - count : count;
      const Word& word = line.words[i];
      last = add_element(place.node, "Word", {{"id", ids_.like(concat(place.id, "_w", i + 1))}}, last);
      const pugi::xml_node coordinates =
          add_element(last, "Coords", {{"points", polygon_text(outline_within(word.box, place.shape.polygon))}});
      add_text(last, coordinates, word.text, word.confidence);
      add_page_spellings(last, word);
    }
    add_text(place.node, last, line.text, line.words.empty() ? 0 : line.confidence);
  }

  /// A PAGE region that repeats its lines' texts goes on doing so.
  void fill_region(pugi::xml_node region, std::string_view rows) {
    const std::vector<pugi::xml_node> earlier = children_named(region, "TextEquiv");
    if (earlier.empty() || local_name(region) == "TextLine") return;
    move_tags(region, PageTexts::own_text(region), trimmed(rows));
    set_text(add_element(add_element(region, "TextEquiv", {}, earlier.back()), "Unicode"),
             rows.substr(0, rows.size() - 1));
    for (const pugi::xml_node node : earlier) remove_element(node, gone_);
  }

  void fill_alto_line(const LayoutLine& place, const Transcription& line) {
    for (const pugi::xml_node word : children_named(place.node, "String"))
      dropped_tags_ += word.attribute("TAGREFS") ? 1 : 0;
    remove_children(place.node, {"String", "SP", "HYP"});
    pugi::xml_node last = last_element_of(place.node, {"Shape"});
    const auto add = [&](const char* name, const Box& box) {
      last = add_element(place.node, name,
                         {{"HPOS", concat(box.x)}, {"VPOS", concat(box.y)}, {"WIDTH", concat(box.width)}}, last);
    };
    // The schema wants a String in every line.
    const std::vector<Word> nothing{{line.text, 0, whole_box(Bounds().take(place.shape.polygon))}};
    std::vector<Word> words = line.words.empty() ? nothing : line.words;
    for (Word& word : words) word.box = whole_box(Bounds().take(outline_within(word.box, place.shape.polygon)));
    for (std::size_t i = 0; i < words.size(); ++i) {
      const Box& box = words[i].box;
      if (i > 0) {
        const Box& before = words[i - 1].box;
        const Index left = std::min(before.x + before.width, box.x + box.width);
        add("SP", {left, box.y, std::max<Index>(0, std::max(before.x, box.x) - left), 0});
      }
      add("String", box);
      last.append_attribute("HEIGHT") = concat(box.height).c_str();
      last.prepend_attribute("CONTENT") = fit_for_xml(words[i].text).c_str();
      last.prepend_attribute("ID") = ids_.like(concat(place.id, "_w", i + 1)).c_str();
      last.append_attribute("WC") = confidence_text(words[i].confidence).c_str();
      add_alto_spellings(last, words[i]);
    }
    // A reading order that names the line only by its words must still find it.
    for (const std::string& id : std::exchange(gone_, {})) heirs_[id] = place.node.attribute("ID").value();
  }

  /// References to words that are gone would make the file invalid, and so would the groups that they leave empty.
  void drop_references(pugi::xml_node root) {
    std::set<std::string> ignored;
    for (const pugi::xml_node relation : elements_below(root, "Relation")) {
      if (relation.find_child(
              [&](pugi::xml_node end) { return gone_.contains(end.attribute("regionRef").value()); }))
        remove_with_empty_groups(relation, ignored);
    }
    for (const pugi::xml_node reference : elements_below(root, "ElementRef")) {
      const std::string earlier = reference.attribute("REF").value();
      std::string kept;
      for (const std::string_view id : fields_of(earlier)) {
        const auto heir = heirs_.find(std::string(id));
        const std::string now = heir == heirs_.end() ? std::string(id) : heir->second;
        const bool fresh = named_.emplace(reference.parent(), now).second;
        if (!now.empty() && (fresh || heir == heirs_.end())) kept += concat(kept.empty() ? "" : " ", now);
      }
      reference.attribute("REF") = kept.c_str();
      if (kept.empty() && !earlier.empty()) remove_with_empty_groups(reference, ignored);
    }
  }

  static void remove_with_empty_groups(pugi::xml_node node, std::set<std::string>& gone) {
    const auto has_others = [](pugi::xml_node member) {
      return !member.parent()
                  .find_child(
                      [&](pugi::xml_node other) { return other != member && other.type() == pugi::node_element; })
                  .empty();
    };
    while (!has_others(node) && node.parent().parent() != node.root() && node.parent() != node.root())
      node = node.parent();
    remove_element(node, gone);
  }

  Document& document_;
  IdMaker ids_;
  Index dropped_tags_ = 0;
  std::set<std::string> gone_;                ///< the ids of PAGE's words and glyphs
  std::map<std::string, std::string> heirs_;  ///< for the id of each ALTO word that is gone, its line's
  std::set<std::pair<pugi::xml_node, std::string>> named_;  ///< what each group of a reading order names
};

inline void set_image_name(Document& document, const std::string& name) {
  const pugi::xml_node root = document.xml.document_element();
  for (const pugi::xml_node page : children_named(root, "Page")) page.attribute("imageFilename") = name.c_str();
  if (document.format != PageFormat::alto) return;
  const pugi::xml_node description = alto_description(root);
  pugi::xml_node source = child_named(description, "sourceImageInformation");
  if (!source)
    source = add_element(description, "sourceImageInformation", {}, child_named(description, "MeasurementUnit"));
  if (!child_named(source, "fileName")) source.prepend_move(add_element(source, "fileName"));
  set_text(child_named(source, "fileName"), name);
}

/// The file with `readings` in it, in UTF-8.
inline std::string filled_text(Document& document, std::span<const PageReading> readings, const Note& warn = {}) {
  const Index dropped_tags = Filler(document).fill(readings);
  if (warn && dropped_tags > 0)
    warn(concat("tags that lost their words in the new reading are dropped: ", dropped_tags));
  pugi::xml_document& xml = document.xml;
  if (xml.last_child().type() == pugi::node_comment &&
      std::string_view(xml.last_child().value()).starts_with(seal_words))
    xml.remove_child(xml.last_child());
  if (xml.first_child().type() == pugi::node_declaration && xml.first_child().attribute("encoding"))
    xml.first_child().attribute("encoding") = "UTF-8";
  // pugixml keeps no white space outside the root.
  for (pugi::xml_node node = xml.first_child(); node; node = node.next_sibling()) {
    node = xml.insert_child_after(pugi::node_pcdata, node);
    node.set_value("\n");
  }
  return xml_text(xml, pugi::format_raw | pugi::format_no_declaration);
}

}  // namespace ductus::detail
