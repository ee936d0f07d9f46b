// What the writers of PAGE, ALTO and hOCR share.
#pragma once

#include <ductus/page/formats/layout.hpp>
#include <ductus/page/transcription.hpp>
#include <map>
#include <set>

namespace ductus::detail {

/// What was read on one page.
struct PageReading {
  std::string image;  ///< its path from the file that is written
  Extent pixels{0, 0};
  TextDirection direction = TextDirection::ltr;
  std::vector<Transcription> lines;  ///< in reading order, with boxes in pixels
  Index image_page = -1;             ///< from 0, if the image has several
  std::string model{};
};

/// Gives ids that are valid in XML and new to a file.
class IdMaker {
 public:
  explicit IdMaker(pugi::xml_node root = {}) {
    for (const pugi::xml_node element : elements_below(root)) {
      for (const char* name : {"id", "ID", "pcGtsId"}) taken_.insert(element.attribute(name).value());
    }
  }

  std::string like(std::string wish) {
    const auto is_letter = [](char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_'; };
    for (char& c : wish) c = is_letter(c) || (c >= '0' && c <= '9') || c == '-' || c == '.' ? c : '_';
    if (wish.empty() || !is_letter(wish[0])) wish.insert(0, "id_");
    std::string id = wish;
    for (Index& number = numbers_[wish]; !taken_.insert(id).second;) id = concat(wish, "_", ++number + 1);
    return id;
  }

 private:
  std::set<std::string> taken_;
  std::map<std::string, Index> numbers_;
};

using Attributes = std::initializer_list<std::pair<const char*, std::string>>;

/// In the namespace of `parent`: after the child `after`, or else at the end.
inline pugi::xml_node add_element(pugi::xml_node parent, std::string_view name, Attributes attributes = {},
                                  pugi::xml_node after = {}) {
  const std::string_view own = parent.name();
  const std::string full = concat(own.substr(0, own.size() - local_name(parent).size()), name);
  pugi::xml_node element =
      after ? parent.insert_child_after(full.c_str(), after) : parent.append_child(full.c_str());
  for (const auto& [key, value] : attributes) element.append_attribute(key) = fit_for_xml(value).c_str();
  return element;
}

inline void set_text(pugi::xml_node element, std::string_view text) {
  element.remove_children();
  element.text() = fit_for_xml(text).c_str();
}

/// Removes an element with the white space before it, and adds the ids in it to `gone`.
inline void remove_element(pugi::xml_node element, std::set<std::string>& gone) {
  std::vector<pugi::xml_node> all = elements_below(element);
  all.push_back(element);
  for (const pugi::xml_node node : all) {
    for (const char* name : {"id", "ID"}) {
      if (node.attribute(name)) gone.insert(node.attribute(name).value());
    }
  }
  const pugi::xml_node before = element.previous_sibling();
  if (before.type() == pugi::node_pcdata && trimmed(before.value()).empty()) element.parent().remove_child(before);
  element.parent().remove_child(element);
}

inline pugi::xml_node last_element_of(pugi::xml_node parent, std::initializer_list<std::string_view> names) {
  pugi::xml_node last;
  for (const pugi::xml_node child : parent) {
    if (std::find(names.begin(), names.end(), local_name(child)) != names.end()) last = child;
  }
  return last;
}

/// Whole numbers from 0 up, which every version of the schemas takes. It covers what `bounds` covers.
inline Box whole_box(const Bounds& bounds) {
  if (bounds.x.empty()) return {};
  const auto down = [](float value) { return std::lround(std::max(0.F, std::floor(value + 0.01F))); };
  const auto up = [](float value) { return std::lround(std::max(0.F, std::ceil(value - 0.01F))); };
  const Index x = down(bounds.x.low), y = down(bounds.y.low);
  return {x, y, std::max(0L, up(bounds.x.high) - x), std::max(0L, up(bounds.y.high) - y)};
}

/// A box in pixels, in the unit of `page`.
inline Box box_in_unit(const Box& box, const LayoutPage& page, Extent pixels) {
  const Point scale = page.scale_to(pixels);
  return whole_box(Bounds().take(scaled(corners_of(box), {1 / scale.x, 1 / scale.y})));
}

inline std::string points_text(const Polyline& points, const char* between) {
  std::string text;
  for (const Point& point : points) {
    text += concat(text.empty() ? "" : " ", std::max(0L, std::lround(point.x)), between,
                   std::max(0L, std::lround(point.y)));
  }
  return text;
}

/// For PAGE, where validators want four points or more.
inline std::string polygon_text(Polyline polygon) {
  if (polygon.size() == 3) polygon.push_back(polygon[0]);
  return points_text(polygon, ",");
}

inline std::string confidence_text(float confidence) {
  const long thousandths = std::lround(1000 * std::clamp(confidence, 0.F, 1.F));  // whatever the locale
  return concat(thousandths / 1000, ".", concat(1000 + thousandths % 1000).substr(1));
}

}  // namespace ductus::detail
