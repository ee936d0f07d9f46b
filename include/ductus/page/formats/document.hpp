// A PAGE or ALTO file, with all its XML, so that it can be written back.
#pragma once

#include <ductus/page/formats/alto_reader.hpp>
#include <ductus/page/formats/page_reader.hpp>

namespace ductus::detail {

/// `bytes` may be just the file's first `sniff_size`.
inline std::optional<PageFormat> page_format(std::string_view bytes) {
  const std::string root = root_name(bytes);
  if (root == "PcGts") return PageFormat::page;
  return root == "alto" ? std::optional(PageFormat::alto) : std::nullopt;
}

struct Document {
  pugi::xml_document xml;
  PageFormat format = PageFormat::page;
  std::vector<LayoutPage> pages;

  explicit Document(std::string_view bytes) {
    const pugi::xml_node root = parse_xml(bytes, xml, pugi::parse_full | pugi::parse_ws_pcdata);
    for (const pugi::xml_node node : xml) {
      if (node.type() == pugi::node_doctype && std::strstr(node.value(), "<!ENTITY") != nullptr)
        fail("it declares XML entities, which are not expanded; 'xmllint --noent' writes the file without them");
    }
    if (local_name(root) == "alto") {
      format = PageFormat::alto;
      pages = read_alto_pages(root);
    } else if (local_name(root) == "PcGts") {
      for (const pugi::xml_node page : children_named(root, "Page")) pages.push_back(read_page_element(page));
    } else {
      fail("its XML is neither PAGE nor ALTO, nor InkML or IAM-OnDB ink");
    }
    if (pages.empty()) fail("it has no Page element");
    Index number = 0;
    for (LayoutPage& page : pages) {
      for (LayoutLine& line : page.lines) {
        ++number;
        if (line.id.empty()) line.id = concat("line-", number);
      }
    }
  }
};

}  // namespace ductus::detail
