// Reads PAGE XML, of any year.
#pragma once

#include <ductus/io/pages/layout.hpp>
#include <map>

namespace ductus::detail {

class PageReader {
 public:
  explicit PageReader(pugi::xml_node element) {
    page.image = element.attribute("imageFilename").value();
    page.size = {number_of(element, "imageWidth").value_or(0), number_of(element, "imageHeight").value_or(0)};
    rank_group(child_named(element, "ReadingOrder"));
    std::vector<Ranked> regions;
    collect(element, HUGE_VAL, regions);
    sort_by_rank(regions, [](const Ranked& region) { return region.rank; });
    for (const Ranked& region : regions) add_region(region.node);
  }

  LayoutPage page;

 private:
  struct Ranked {
    pugi::xml_node node;
    double rank;
  };

  /// The place among its siblings: from the schema's attribute, a table's row and column, or Transkribus's
  /// `custom`.
  static double index_of(pugi::xml_node node) {
    if (const std::optional<float> index = number_of(node, "index")) return *index;
    const pugi::xml_node role = child_named(child_named(node, "Roles"), "TableCellRole");
    if (const std::optional<float> row = role ? number_of(role, "rowIndex") : number_of(node, "row"))
      return *row + (role ? number_of(role, "columnIndex") : number_of(node, "col")).value_or(0) / 1e6;
    const std::vector<std::string_view> words = fields_of(node.attribute("custom").value(), " {}:;");
    const auto key = std::find(words.begin(), words.end(), "readingOrder");
    return words.end() - key > 2 && key[1] == "index" ? number_in(key[2]).value_or(HUGE_VALF) : HUGE_VAL;
  }

  /// The children with names that end in `kind`. Unless each has an index, they stay in the file's order.
  static std::vector<pugi::xml_node> in_order(pugi::xml_node parent,
                                              std::initializer_list<std::string_view> kinds) {
    std::vector<pugi::xml_node> nodes;
    for (const pugi::xml_node child : parent) {
      const auto is_of = [&](std::string_view kind) { return local_name(child).ends_with(kind); };
      if (std::any_of(kinds.begin(), kinds.end(), is_of)) nodes.push_back(child);
    }
    if (std::all_of(nodes.begin(), nodes.end(), [](pugi::xml_node node) { return index_of(node) < HUGE_VAL; }))
      sort_by_rank(nodes, index_of);
    return nodes;
  }

  void rank_group(pugi::xml_node group) {
    if (const pugi::xml_attribute region = group.attribute("regionRef"))
      ranks_.emplace(region.value(), ranks_.size());
    for (const pugi::xml_node member : in_order(group, {"Indexed", "Group", "RegionRef"})) rank_group(member);
  }

  /// A region that the reading order leaves out follows the region that holds it, or else comes last.
  void collect(pugi::xml_node parent, double rank, std::vector<Ranked>& regions) const {
    for (const pugi::xml_node node : in_order(parent, {"Region", "TableCell"})) {
      const auto listed = ranks_.find(node.attribute("id").value());
      const double own = listed != ranks_.end() ? listed->second : rank;
      if (local_name(node) == "TextRegion" || child_named(node, "TextLine")) regions.push_back({node, own});
      collect(node, own, regions);
    }
  }

  static Polyline points_of(pugi::xml_node element) {
    std::string text = element.attribute("points").value();
    for (const pugi::xml_node point : children_named(element, "Point"))  // before 2013
      text += concat(" ", point.attribute("x").value(), ",", point.attribute("y").value());
    return points_in(text);
  }

  /// Its own text, or else that of its words or glyphs. Of several, the one with the lowest index counts.
  static std::string text_of(pugi::xml_node node) {
    std::string text;
    if (const std::vector<pugi::xml_node> own = in_order(node, {"TextEquiv"}); !own.empty()) {
      text = text_in(child_named(own[0], "Unicode"));
      if (trimmed(text).empty()) text = text_in(child_named(own[0], "PlainText"));
    }
    if (!trimmed(text).empty()) return text;
    text.clear();
    for (const pugi::xml_node word : in_order(node, {"Word"})) text += text_of(word) + " ";
    for (const pugi::xml_node glyph : children_named(node, "Glyph")) text += text_of(glyph);
    return std::string(trimmed(text));
  }

  void add_region(pugi::xml_node region) {
    const std::size_t first = page.lines.size();
    for (const pugi::xml_node line : in_order(region, {"TextLine"})) {
      LineShape shape{points_of(child_named(line, "Baseline")), points_of(child_named(line, "Coords"))};
      if (shape.polygon.empty()) {
        Bounds words;
        for (const pugi::xml_node word : children_named(line, "Word"))
          words.take(points_of(child_named(word, "Coords")));
        shape.polygon = words.corners();
      }
      page.lines.push_back({line.attribute("id").value(), shape, text_of(line), page.regions.size(), line});
    }
    page.regions.push_back({region.attribute("id").value(), points_of(child_named(region, "Coords")), region});

    // Some tools keep the text in the region alone, with a row for each line.
    const std::span<LayoutLine> lines = std::span(page.lines).subspan(first);
    const std::string text = text_of(region);
    const std::vector<std::string_view> rows = fields_of(trimmed(text), "\r\n");
    if (rows.size() != lines.size() ||
        std::any_of(lines.begin(), lines.end(), [](const LayoutLine& line) { return !line.text.empty(); }))
      return;
    for (std::size_t i = 0; i < rows.size(); ++i) lines[i].text = rows[i];
  }

  std::map<std::string, double> ranks_;  ///< by the regions' ids
};

}  // namespace ductus::detail
