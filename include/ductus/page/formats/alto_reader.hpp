// Reads ALTO, versions 1 to 4.
//
// The order comes from the first `ReadingOrder` that names a line, or else from `IDNEXT`. A page with no size takes
// it from a `PrintSpace` of the image's shape, or else from the image's resolution.
#pragma once

#include <ductus/page/formats/layout.hpp>
#include <ductus/text/detail/broken_words.hpp>
#include <map>

namespace ductus::detail {

class AltoReader {
 public:
  std::vector<LayoutPage> read(pugi::xml_node root) {
    // A file may list several orders. The first that names an element counts.
    for (const pugi::xml_node member : elements_below(child_named(root, "ReadingOrder"))) {
      for (const std::string_view id : fields_of(member.attribute("REF").value()))
        ranks_.emplace(id, ranks_.size());
    }
    for (const pugi::xml_node tag : child_named(root, "Tags"))
      kinds_.emplace(tag.attribute("ID").value(), region_kind_named(tag.attribute("LABEL").value()));
    std::vector<LayoutPage> pages;
    const pugi::xml_node description = child_named(root, "Description");
    const std::string unit(trimmed(text_in(child_named(description, "MeasurementUnit"))));
    for (const pugi::xml_node element : children_named(child_named(root, "Layout"), "Page")) {
      LayoutPage& page = pages.emplace_back();
      page.image = trimmed(text_in(child_named(child_named(description, "sourceImageInformation"), "fileName")));
      page.size = {number_of(element, "WIDTH").value_or(0), number_of(element, "HEIGHT").value_or(0)};
      if (!unit.empty()) page.unit = unit;
      page.image_page = std::lround(number_of(element, "PHYSICAL_IMG_NR").value_or(0)) - 1;
      const pugi::xml_node space = child_named(element, "PrintSpace");
      if (number_of(space, "HPOS") == 0 && number_of(space, "VPOS") == 0)
        page.print_space = {number_of(space, "WIDTH").value_or(0), number_of(space, "HEIGHT").value_or(0)};
      for (const pugi::xml_node block : chained(blocks_of(element))) add_block(block, page);
      order_lines(page);
    }
    return pages;
  }

 private:
  /// With any other element that holds lines.
  static std::vector<pugi::xml_node> blocks_of(pugi::xml_node page) {
    std::vector<pugi::xml_node> blocks = elements_below(page);
    blocks.push_back(page);
    std::erase_if(blocks, [](pugi::xml_node node) {
      return local_name(node) != "TextBlock" && !child_named(node, "TextLine");
    });
    return blocks;
  }

  /// Before version 4.3, a block gives the reading order by naming the next one.
  static std::vector<pugi::xml_node> chained(std::vector<pugi::xml_node> blocks) {
    std::map<std::string_view, pugi::xml_node> by_id;
    std::map<std::string_view, bool> follows;
    for (const pugi::xml_node block : blocks) {
      if (block.attribute("ID")) by_id.emplace(block.attribute("ID").value(), block);
      if (block.attribute("IDNEXT")) follows[block.attribute("IDNEXT").value()] = true;
    }
    std::map<pugi::xml_node, double> places;
    for (pugi::xml_node block : blocks) {
      if (follows[block.attribute("ID").value()]) continue;
      while (block && places.emplace(block, places.size()).second) block = by_id[block.attribute("IDNEXT").value()];
    }
    sort_by_rank(blocks, [&](pugi::xml_node block) { return places.emplace(block, HUGE_VAL).first->second; });
    return blocks;
  }

  static Polyline outline_of(pugi::xml_node node) {
    if (const pugi::xml_node polygon = child_named(child_named(node, "Shape"), "Polygon"))
      return points_in(polygon.attribute("POINTS").value());
    const std::optional<float> x = number_of(node, "HPOS"), y = number_of(node, "VPOS");
    const std::optional<float> width = number_of(node, "WIDTH"), height = number_of(node, "HEIGHT");
    if (x && y && width && height) return Bounds{{*x, *x + *width}, {*y, *y + *height}}.corners();
    Bounds words;
    for (const pugi::xml_node word : children_named(node, "String")) words.take(outline_of(word));
    return words.corners();
  }

  /// A hyphenated word counts as it is written on the line, not as SUBS_CONTENT has it.
  static std::string text_of(pugi::xml_node line) {
    const bool marks_spaces = !child_named(line, "SP").empty();
    std::string text;
    std::string_view hyphen;  // at the end of the line
    for (const pugi::xml_node part : line) {
      const std::string_view kind = local_name(part), content = part.attribute("CONTENT").value();
      if (kind == "SP" || (kind == "String" && !marks_spaces)) text += ' ';
      if (kind == "String") {
        text += content;
        hyphen = part.attribute("SUBS_TYPE").value() == std::string_view("HypPart1") ? "-" : "";
      }
      // Some files give the hyphen as a character's number, or as a soft one.
      if (kind == "HYP") hyphen = content.empty() || content == "\u00AD" || number_in(content) ? "-" : content;
    }
    text = trimmed(text);
    const std::u32string characters = decode_utf8(valid_utf8(text));
    const bool has_own = !characters.empty() && hyphens.find(characters.back()) != std::u32string_view::npos;
    return has_own ? text : text.append(hyphen);
  }

  static float rotation_of(pugi::xml_node node) {
    while (node && !number_of(node, "ROTATION")) node = node.parent();
    return std::remainder(number_of(node, "ROTATION").value_or(0), 360.F);
  }

  RegionKind kind_of(pugi::xml_node block) const {
    for (const std::string_view id : fields_of(block.attribute("TAGREFS").value())) {
      const auto tag = kinds_.find(id);
      if (tag != kinds_.end() && tag->second != RegionKind::unknown) return tag->second;
    }
    return region_kind_named(block.parent().attribute("TYPE").value());
  }

  void add_block(pugi::xml_node block, LayoutPage& page) const {
    for (const pugi::xml_node line : children_named(block, "TextLine")) {
      LineShape shape{points_in(line.attribute("BASELINE").value()), outline_of(line), rotation_of(block)};
      const auto [x, rows] = Bounds().take(shape.polygon);
      // Before version 4.2, a baseline is one height, which some tools count from the line and not from the page.
      if (const std::optional<float> y = number_of(line, "BASELINE");
          y && *y >= rows.low && *y <= rows.high && std::abs(shape.angle) < 45)
        shape.baseline = {{x.low, *y}, {x.high, *y}};
      page.lines.push_back({line.attribute("ID").value(), shape, text_of(line), page.regions.size(), line});
    }
    page.regions.push_back({block.attribute("ID").value(), outline_of(block), block, kind_of(block)});
  }

  void order_lines(LayoutPage& page) const {
    sort_by_rank(page.lines, [&](const LayoutLine& line) {
      for (pugi::xml_node node = child_named(line.node, "String") ? child_named(line.node, "String") : line.node;
           node; node = node.parent()) {
        if (const auto listed = ranks_.find(node.attribute("ID").value()); listed != ranks_.end())
          return listed->second;
      }
      return HUGE_VAL;
    });
  }

  std::map<std::string_view, double> ranks_;      ///< by the ids of blocks, lines and words
  std::map<std::string_view, RegionKind> kinds_;  ///< by the ids of tags
};

inline std::vector<LayoutPage> read_alto_pages(pugi::xml_node root) { return AltoReader().read(root); }

}  // namespace ductus::detail
