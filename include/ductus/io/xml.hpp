// XML, through pugixml, which neither expands entities nor fetches anything.
#pragma once

#include <algorithm>
#include <ductus/core/shape.hpp>
#include <pugixml.hpp>

namespace ductus::detail {

/// Whether the bytes begin with a tag, in UTF-8 or UTF-16.
inline bool starts_like_xml(std::string_view bytes) {
  using std::string_view_literals::operator""sv;
  const std::size_t first = bytes.find_first_not_of("\xEF\xBB\xBF\xFE\xFF \t\r\n\0"sv);
  return first != std::string_view::npos && bytes[first] == '<';
}

/// An element's name without its namespace's prefix.
inline std::string_view local_name(pugi::xml_node node) {
  const std::string_view name = node.name();
  return name.substr(name.find(':') + 1);
}

/// The name of the root element, also if the rest is cut off or damaged.
inline std::string root_name(std::string_view bytes) {
  if (!starts_like_xml(bytes)) return "";
  pugi::xml_document document;
  document.load_buffer(bytes.data(), bytes.size());
  return std::string(local_name(document.document_element()));
}

inline pugi::xml_node parse_xml(std::string_view bytes, pugi::xml_document& document) {
  const pugi::xml_parse_result result = document.load_buffer(bytes.data(), bytes.size());
  if (result) return document.document_element();
  const std::string_view before = bytes.substr(0, result.offset);
  fail("damaged XML",
       result.encoding == pugi::encoding_utf8
           ? concat(" in row ", 1 + std::count(before.begin(), before.end(), '\n'))
           : "",
       ": ", result.description());
}

/// The first child element of that local name, or a null node.
inline pugi::xml_node child_named(pugi::xml_node parent, std::string_view name) {
  return parent.find_child([&](pugi::xml_node node) { return local_name(node) == name; });
}

}  // namespace ductus::detail
