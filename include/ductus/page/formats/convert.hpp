// Writes a page anew, as PAGE, ALTO 4.2 or hOCR: its regions, lines, shapes and reading order, in pixels.
//
// Each line's polygon is widened to hold its baseline, and each region's to hold its lines, as OCR-D's validator
// demands.
#pragma once

#include <ductus/page/formats/fill.hpp>

namespace ductus::detail {

class Converter {
 public:
  Converter(LayoutPage page, PageReading reading, int page_version)
      : page_(std::move(page)), reading_(std::move(reading)), page_version_(page_version) {}

  /// Brings all shapes to the image's pixels, and groups the lines into blocks. `text` follows.
  void lay_out() {
    if (reading_.pixels.width == 0) reading_.pixels = {std::lround(page_.size.x), std::lround(page_.size.y)};
    if (reading_.image.empty()) reading_.image = page_.image;
    const Point scale = reading_.pixels.width > 0 ? page_.scale_to(reading_.pixels) : Point{1, 1};
    for (std::size_t i = 0; i < page_.lines.size(); ++i) {
      LayoutLine& line = page_.lines[i];
      line.id = ids_.like(line.id);
      line.shape = scaled(line.shape, scale);
      line.shape.baseline = on_page(line.shape.baseline);
      line.shape.polygon = outline_for(line.shape, reading_.lines[i]);
      // A region whose lines are not read in one go becomes several, so that the order holds.
      if (i == 0 || line.region != page_.lines[i - 1].region ||
          line.shape.angle != page_.lines[i - 1].shape.angle) {
        const LayoutRegion& region = page_.regions[line.region];
        blocks_.push_back({ids_.like(region.id.empty() ? "region" : region.id),
                           on_page(scaled(region.polygon, scale)), i, i, region.kind});
      }
      ++blocks_.back().end;
    }
    for (Block& block : blocks_) {
      if (block.polygon.size() < 3) block.polygon = box_around_lines(block);
    }
  }

  std::string text(PageFormat format) {
    if (format == PageFormat::page) nest_outlines();
    pugi::xml_document xml;
    if (format == PageFormat::hocr) {
      build_hocr(xml);
      // To be read as HTML too, every element needs its end tag but meta, which must have none.
      std::string text =
          xml_text(xml, pugi::format_indent | pugi::format_no_declaration | pugi::format_no_empty_element_tags);
      for (std::size_t at = text.find("></meta>"); at != std::string::npos; at = text.find("></meta>", at))
        text.replace(at, 8, "/>");
      return text;
    }
    pugi::xml_node declaration = xml.append_child(pugi::node_declaration);
    declaration.append_attribute("version") = "1.0";
    declaration.append_attribute("encoding") = "UTF-8";
    if (format == PageFormat::page) {
      build_page(xml);
    } else {
      build_alto(xml);
    }
    Document document(xml_text(xml, pugi::format_raw));
    Filler(document).fill(std::span(&reading_, 1));
    return xml_text(document.xml, pugi::format_indent);
  }

 private:
  struct Block {
    std::string id;
    Polyline polygon;
    std::size_t first;  ///< of its lines
    std::size_t end;
    RegionKind kind;
  };

  /// In whole pixels, as they are written.
  Polyline on_page(Polyline points) const {
    const auto within = [](float at, Index size) {
      return std::clamp(std::round(at), 0.F, size > 0 ? static_cast<float>(size) : HUGE_VALF);
    };
    for (Point& point : points)
      point = {within(point.x, reading_.pixels.width), within(point.y, reading_.pixels.height)};
    return points;
  }

  Polyline outline_for(const LineShape& shape, const Transcription& line) const {
    if (shape.polygon.size() >= 3) return on_page(shape.polygon);
    Bounds bounds = Bounds().take(shape.baseline).take(shape.polygon);
    for (const Word& word : line.words) bounds.take(corners_of(word.box));
    return corners_of(whole_box(bounds));
  }

  Polyline box_around_lines(const Block& block) const {
    Bounds all = Bounds().take(block.polygon);
    for (std::size_t i = block.first; i < block.end; ++i) all.take(page_.lines[i].shape.polygon);
    return all.corners();
  }

  /// PAGE wants sound outlines, each baseline within its line's, and each line's within its region's.
  void nest_outlines() {
    for (LayoutLine& line : page_.lines) {
      auto& [baseline, polygon, angle] = line.shape;
      if (is_simple(polygon) && lies_within(baseline, false, polygon)) continue;
      const Bounds bounds = Bounds().take(polygon).take(baseline);
      const Polyline widened = on_page(widened_to(polygon, baseline));
      polygon = bounds.x.size() > bounds.y.size() && is_simple(widened) ? widened : bounds.corners();
    }
    for (Block& block : blocks_) {
      const auto is_inside = [&](const LayoutLine& line) {
        return lies_within(line.shape.polygon, true, block.polygon);
      };
      const auto lines = std::span(page_.lines).subspan(block.first, block.end - block.first);
      if (!is_simple(block.polygon) || !std::ranges::all_of(lines, is_inside))
        block.polygon = box_around_lines(block);
    }
  }

  void add_angle(pugi::xml_node region, const char* name, const Block& block) const {
    const long degrees = std::lround(std::remainder(page_.lines[block.first].shape.angle, 360.F));
    if (degrees != 0) region.append_attribute(name) = concat(degrees == -180 ? 180 : degrees).c_str();
  }

  /// PAGE has no type for the text of a table, so `custom` says it too, as Transkribus and eScriptorium read it.
  static void add_kind(pugi::xml_node region, RegionKind kind) {
    if (kind == RegionKind::unknown) return;
    region.append_attribute("type") = kind == RegionKind::table ? "other" : name_of_region_kind(kind);
    region.append_attribute("custom") = concat("structure {type:", name_of_region_kind(kind), ";}").c_str();
  }

  /// The ID of each kind's tag.
  std::map<RegionKind, std::string> add_kind_tags(pugi::xml_node root) {
    std::map<RegionKind, std::string> tags;
    for (const Block& block : blocks_) {
      if (block.kind == RegionKind::unknown || tags.contains(block.kind)) continue;
      const pugi::xml_node all = tags.empty() ? add_element(root, "Tags") : root.last_child();
      const char* const name = name_of_region_kind(block.kind);
      tags[block.kind] = ids_.like(name);
      add_element(all, "OtherTag", {{"ID", tags[block.kind]}, {"LABEL", name}});
    }
    return tags;
  }

  bool is_rtl() const { return reading_.direction == TextDirection::rtl; }

  static pugi::xml_node add_root(pugi::xml_node xml, const char* name, const std::string& space,
                                 const char* schema) {
    return add_element(xml, name,
                       {{"xmlns", space},
                        {"xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance"},
                        {"xsi:schemaLocation", concat(space, " ", schema)}});
  }

  void build_page(pugi::xml_node xml) {
    const std::string space =
        concat("http://schema.primaresearch.org/PAGE/gts/pagecontent/", page_version_, "-07-15");
    const pugi::xml_node root = add_root(xml, "PcGts", space, (space + "/pagecontent.xsd").c_str());
    const pugi::xml_node metadata = add_element(root, "Metadata");
    set_text(add_element(metadata, "Creator"), concat("Ductus ", version));
    for (const char* name : {"Created", "LastChange"}) set_text(add_element(metadata, name), time_now());
    pugi::xml_node page = add_element(root, "Page",
                                      {{"imageFilename", reading_.image},
                                       {"imageWidth", concat(reading_.pixels.width)},
                                       {"imageHeight", concat(reading_.pixels.height)}});
    if (reading_.image_page >= 0)
      page.append_attribute("custom") = concat("imagePage {number:", reading_.image_page + 1, ";}").c_str();
    if (blocks_.empty()) return;
    const pugi::xml_node order =
        add_element(add_element(page, "ReadingOrder"), "OrderedGroup", {{"id", ids_.like("order")}});
    Index index = 0;
    for (const Block& block : blocks_) {
      add_element(order, "RegionRefIndexed", {{"index", concat(index++)}, {"regionRef", block.id}});
      pugi::xml_node region = add_element(page, "TextRegion", {{"id", block.id}});
      add_kind(region, block.kind);
      if (is_rtl()) region.append_attribute("readingDirection") = "right-to-left";
      add_angle(region, "orientation", block);
      add_element(region, "Coords", {{"points", polygon_text(block.polygon)}});
      for (std::size_t i = block.first; i < block.end; ++i) {
        const LineShape& shape = page_.lines[i].shape;
        const pugi::xml_node line = add_element(region, "TextLine", {{"id", page_.lines[i].id}});
        add_element(line, "Coords", {{"points", polygon_text(shape.polygon)}});
        if (shape.baseline.size() > 1)
          add_element(line, "Baseline", {{"points", points_text(shape.baseline, ",")}});
      }
      add_element(add_element(region, "TextEquiv"), "Unicode");
    }
  }

  static pugi::xml_node add_alto_area(pugi::xml_node parent, const char* name, const std::string& id,
                                      const Polyline& polygon) {
    const Box box = whole_box(Bounds().take(polygon));
    const pugi::xml_node area = add_element(parent, name,
                                            {{"ID", id},
                                             {"HPOS", concat(box.x)},
                                             {"VPOS", concat(box.y)},
                                             {"WIDTH", concat(box.width)},
                                             {"HEIGHT", concat(box.height)}});
    add_element(add_element(area, "Shape"), "Polygon", {{"POINTS", points_text(polygon, " ")}});
    return area;
  }

  void build_alto(pugi::xml_node xml) {
    const pugi::xml_node root = add_root(xml, "alto", "http://www.loc.gov/standards/alto/ns-v4#",
                                         "http://www.loc.gov/standards/alto/v4/alto-4-2.xsd");
    const pugi::xml_node description = add_element(root, "Description");
    set_text(add_element(description, "MeasurementUnit"), "pixel");
    set_text(add_element(add_element(description, "sourceImageInformation"), "fileName"), reading_.image);
    const std::map<RegionKind, std::string> tags = add_kind_tags(root);
    const std::string width = concat(reading_.pixels.width), height = concat(reading_.pixels.height);
    const pugi::xml_node page =
        add_element(add_element(root, "Layout"), "Page",
                    {{"ID", ids_.like("page")},
                     {"PHYSICAL_IMG_NR", concat(std::max<Index>(0, reading_.image_page) + 1)},
                     {"WIDTH", width},
                     {"HEIGHT", height}});
    const pugi::xml_node space =
        add_element(page, "PrintSpace", {{"HPOS", "0"}, {"VPOS", "0"}, {"WIDTH", width}, {"HEIGHT", height}});
    for (const Block& block : blocks_) {
      pugi::xml_node region = add_alto_area(space, "TextBlock", block.id, block.polygon);
      if (tags.contains(block.kind)) region.append_attribute("TAGREFS") = tags.at(block.kind).c_str();
      add_angle(region, "ROTATION", block);
      for (std::size_t i = block.first; i < block.end; ++i) {
        const LineShape& shape = page_.lines[i].shape;
        pugi::xml_node line = add_alto_area(region, "TextLine", page_.lines[i].id, shape.polygon);
        if (shape.baseline.size() > 1) line.append_attribute("BASELINE") = points_text(shape.baseline, " ").c_str();
      }
    }
  }

  static std::string bbox(const Polyline& polygon) {
    const Box box = whole_box(Bounds().take(polygon));
    return concat("bbox ", box.x, " ", box.y, " ", box.x + box.width, " ", box.y + box.height);
  }

  void build_hocr(pugi::xml_node xml) {
    xml.append_child(pugi::node_doctype).set_value("html");
    const pugi::xml_node root = add_element(xml, "html", {{"xmlns", "http://www.w3.org/1999/xhtml"}});
    const pugi::xml_node head = add_element(root, "head");
    add_element(head, "meta", {{"http-equiv", "Content-Type"}, {"content", "text/html; charset=utf-8"}});
    set_text(add_element(head, "title"), reading_.image);
    add_element(head, "meta", {{"name", "ocr-system"}, {"content", concat("ductus ", version)}});
    add_element(head, "meta", {{"name", "ocr-model"}, {"content", reading_.model}});
    add_element(
        head, "meta",
        {{"name", "ocr-capabilities"}, {"content", "ocr_page ocr_carea ocr_line ocrx_word ocrp_wconf ocrp_dir"}});
    const std::string image = percent_escaped(reading_.image, [](unsigned char c) { return c == '"' || c == ';'; });
    const std::string title =
        concat("image \"", image, "\"; ", bbox(corners_of({0, 0, reading_.pixels.width, reading_.pixels.height})),
               reading_.image_page >= 0 ? concat("; ppageno ", reading_.image_page) : "");
    const pugi::xml_node page = add_element(
        add_element(root, "body"), "div",
        {{"class", "ocr_page"}, {"id", ids_.like("page")}, {"title", title}, {"dir", name_of(reading_.direction)}});
    for (const Block& block : blocks_) {
      const pugi::xml_node area =
          add_element(page, "div", {{"class", "ocr_carea"}, {"id", block.id}, {"title", bbox(block.polygon)}});
      for (std::size_t i = block.first; i < block.end; ++i) {
        const LayoutLine& place = page_.lines[i];
        const pugi::xml_node line =
            add_element(add_element(area, "div"), "span",
                        {{"class", "ocr_line"}, {"id", place.id}, {"title", bbox(place.shape.polygon)}});
        for (const Word& word : reading_.lines[i].words) {
          const std::string facts = concat(bbox(outline_within(word.box, place.shape.polygon)), "; x_wconf ",
                                           std::lround(100 * word.confidence));
          set_text(add_element(line, "span", {{"class", "ocrx_word"}, {"title", facts}}), word.text);
        }
      }
    }
  }

  LayoutPage page_;
  PageReading reading_;
  int page_version_;
  IdMaker ids_;
  std::vector<Block> blocks_;
};

/// `page_version` is 2013 or 2019.
inline std::string convert_page(LayoutPage page, PageReading reading, PageFormat format, int page_version = 2019) {
  Converter converter(std::move(page), std::move(reading), page_version);
  converter.lay_out();
  return converter.text(format);
}

}  // namespace ductus::detail
