// Reads PAGE XML, of any year.
//
// The order comes from `ReadingOrder`, then from indices, a table's rows and columns, and Transkribus's `custom`.
#pragma once

#include <ductus/page/formats/page_texts.hpp>
#include <map>

namespace ductus::detail {

class PageReader {
 public:
  explicit PageReader(pugi::xml_node element) : texts_(element) {}

  LayoutPage read(pugi::xml_node element) {
    page_.image = element.attribute("imageFilename").value();
    page_.size = {number_of(element, "imageWidth").value_or(0), number_of(element, "imageHeight").value_or(0)};
    rank_group(child_named(element, "ReadingOrder"));
    const std::vector<std::string_view> words = fields_of(element.attribute("custom").value(), " {}:;");
    if (const auto key = std::ranges::find(words, "imagePage"); words.end() - key > 2)
      page_.image_page = std::lround(number_in(key[2]).value_or(0)) - 1;
    for (const pugi::xml_node image : elements_below(element, "AlternativeImage"))
      page_.derived_images.emplace_back(image.attribute("filename").value());
    page_.text_index = texts_.main_index;
    std::vector<Ranked> regions;
    collect(element, HUGE_VAL, regions);
    std::set<pugi::xml_node> known;
    for (const Ranked& region : regions) known.insert(region.node);
    for (const pugi::xml_node parent : parents_of_lines(element)) {
      if (!known.contains(parent)) regions.push_back({parent, rank_around(parent)});
    }
    sort_by_rank(regions, [](const Ranked& region) { return region.rank; });
    for (const Ranked& region : regions) add_region(region.node);
    return std::move(page_);
  }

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

  double rank_around(pugi::xml_node node) const {
    while (node && !ranks_.contains(node.attribute("id").value())) node = node.parent();
    return node ? ranks_.at(node.attribute("id").value()) : HUGE_VAL;
  }

  /// `orientation` is the turn with the clock that sets a region or a page straight.
  static float angle_of(pugi::xml_node line) {
    const auto nearest = [&](const char* name) {
      pugi::xml_node node = line;
      while (node && !number_of(node, name)) node = node.parent();
      return number_of(node, name).value_or(0);
    };
    return nearest("orientation") + nearest("readingOrientation");
  }

  /// Transkribus and eScriptorium give it in `custom`, as "structure {type:MainZone;}".
  static RegionKind kind_of(pugi::xml_node region) {
    if (local_name(region.parent()) == "TableRegion") return RegionKind::table;
    const std::vector<std::string_view> words = fields_of(region.attribute("custom").value(), " {}:;");
    const auto key = std::ranges::find(words, "structure");
    return region_kind_named(words.end() - key > 2 && key[1] == "type" ? key[2] : region.attribute("type").value());
  }

  static Polyline points_of(pugi::xml_node element) {
    std::string text = element.attribute("points").value();
    for (const pugi::xml_node point : children_named(element, "Point"))  // before 2013
      text += concat(" ", point.attribute("x").value(), ",", point.attribute("y").value());
    return points_in(text);
  }

  /// Its own text, or else that of its words or glyphs.
  static std::string text_of(pugi::xml_node node) {
    std::string text = PageTexts::own_text(node);
    if (!text.empty()) return text;
    for (const pugi::xml_node word : in_order(node, {"Word"})) {
      const std::string own = text_of(word);
      const bool marks_break = own == "¬" || own == "\u00AD" || own == "\u2E17";  // and so is no word
      text += (marks_break ? "" : " ") + own;
    }
    for (const pugi::xml_node glyph : children_named(node, "Glyph")) text += text_of(glyph);
    return std::string(trimmed(text));
  }

  void add_region(pugi::xml_node region) {
    const std::size_t first = page_.lines.size();
    for (const pugi::xml_node line : in_order(region, {"TextLine"})) {
      LineShape shape{points_of(child_named(line, "Baseline")), points_of(child_named(line, "Coords")),
                      angle_of(line)};
      if (shape.polygon.empty()) {
        Bounds words;
        for (const pugi::xml_node word : children_named(line, "Word"))
          words.take(points_of(child_named(word, "Coords")));
        shape.polygon = words.corners();
      }
      const bool predicted = texts_.is_predicted(line);
      page_.lines.push_back({line.attribute("id").value(), shape, predicted ? "" : text_of(line),
                             page_.regions.size(), line, predicted});
    }
    page_.regions.push_back(
        {region.attribute("id").value(), points_of(child_named(region, "Coords")), region, kind_of(region)});

    // Some tools keep the text in the region alone, with a row for each line.
    const std::span<LayoutLine> lines = std::span(page_.lines).subspan(first);
    const std::string text = text_of(region);
    const std::vector<std::string_view> rows = fields_of(trimmed(text), "\r\n");
    if (rows.size() != lines.size() || std::any_of(lines.begin(), lines.end(), [](const LayoutLine& line) {
          return !line.text.empty() || line.predicted;
        }))
      return;
    for (std::size_t i = 0; i < rows.size(); ++i) lines[i].text = rows[i];
  }

  PageTexts texts_;
  std::map<std::string, double> ranks_;  ///< by the regions' ids
  LayoutPage page_;
};

inline LayoutPage read_page_element(pugi::xml_node element) { return PageReader(element).read(element); }

}  // namespace ductus::detail
