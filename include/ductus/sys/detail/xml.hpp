// XML, through pugixml, which neither expands entities nor fetches anything.
#pragma once

#include <algorithm>
#include <ductus/sys/detail/limits.hpp>
#include <ductus/sys/detail/text_file.hpp>
#include <pugixml.hpp>

namespace ductus::detail {

/// So much of a file tells what it is.
inline constexpr std::size_t sniff_size = 16384;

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
  document.load_buffer(bytes.data(), std::min(bytes.size(), sniff_size));
  return std::string(local_name(document.document_element()));
}

/// The node after `node` in the file's order, or a null one at the end of `top`.
inline pugi::xml_node next_in(pugi::xml_node top, pugi::xml_node node) {
  if (node.first_child()) return node.first_child();
  while (node != top && !node.next_sibling()) node = node.parent();
  return node == top ? pugi::xml_node() : node.next_sibling();
}

/// Counts open tags without building anything, so that readers may recurse.
inline void check_xml_depth(std::string_view text) {
  int depth = 0;
  for (std::size_t at = text.find('<'); at != std::string_view::npos; at = text.find('<', at)) {
    const std::string_view tag = text.substr(at);
    if (tag.starts_with("<!") || tag.starts_with("<?")) {
      at = text.find(tag.starts_with("<!--") ? "-->" : tag.starts_with("<![CDATA[") ? "]]>" : ">", at + 2);
      continue;
    }
    for (char quote = 0; at < text.size() && (quote != 0 || text[at] != '>'); ++at) {
      if (text[at] == quote) {
        quote = 0;
      } else if (quote == 0 && (text[at] == '"' || text[at] == '\'')) {
        quote = text[at];
      }
    }
    if (text[at - 1] != '/') depth = tag.starts_with("</") ? std::max(0, depth - 1) : depth + 1;
    if (depth > most_xml_depth) fail("its XML is nested more than ", most_xml_depth, " deep");
  }
}

/// An editor that saves XML anew leaves its declaration alone, so valid UTF-8 is taken as such whatever that says.
/// `encoding` is for a file that is not UTF-8 and declares no other.
inline std::string xml_in_utf8(std::string_view bytes, const TextEncoding& encoding = {}) {
  std::string text = wide_to_utf8(std::string(bytes));
  if (is_utf8(text)) return text;
  const std::vector<std::string_view> words = fields_of(std::string_view(text).substr(0, 200), " \t\r\n='\"?");
  const auto key = std::find(words.begin(), words.end(), "encoding");
  const std::string declared = lower_case(std::string(words.end() - key > 1 ? key[1] : "utf-8"));
  std::optional<std::string> converted;
  if (declared.starts_with("utf")) {
    if (!encoding.name.empty()) return from_encoding(text, encoding.name);
    if (is_ascii(without_bad_bytes(text))) converted = from_windows_1252(text);
    if (converted && encoding.warn) encoding.warn(guess_text("Windows-1252", *converted));
  } else {
    converted = to_utf8(text, declared == "iso-8859-1" ? "windows-1252" : declared);
  }
  if (!converted)
    fail("its text is not in ", valid_utf8(declared),
         ", as it should be; save it as UTF-8, or name its encoding with --encoding");
  return std::move(*converted);
}

inline pugi::xml_node parse_xml(std::string_view bytes, pugi::xml_document& document,
                                unsigned options = pugi::parse_default) {
  if (bytes.empty()) fail("the file is empty");
  xml_limit.check(bytes.size());
  const std::string text = xml_in_utf8(bytes);
  check_xml_depth(text);
  const pugi::xml_parse_result result =
      document.load_buffer(text.data(), text.size(), options, pugi::encoding_utf8);
  if (!result) {
    const std::string_view before = std::string_view(text).substr(0, result.offset);
    fail("damaged XML in row ", 1 + std::count(before.begin(), before.end(), '\n'), ": ", result.description());
  }
  for (pugi::xml_node node = document.document_element(); node; node = next_in(document, node)) {
    // The count above can be led astray by a document type's own syntax.
    int depth = 0;
    for (pugi::xml_node above = node; node.first_child().empty() && above; above = above.parent()) ++depth;
    if (depth > most_xml_depth + 2) fail("its XML is nested more than ", most_xml_depth, " deep");
  }
  return document.document_element();
}

/// The first child element of that local name, or a null node.
inline pugi::xml_node child_named(pugi::xml_node parent, std::string_view name) {
  return parent.find_child([&](pugi::xml_node node) { return local_name(node) == name; });
}

inline std::vector<pugi::xml_node> children_named(pugi::xml_node parent, std::string_view name) {
  std::vector<pugi::xml_node> children;
  for (const pugi::xml_node child : parent) {
    if (local_name(child) == name) children.push_back(child);
  }
  return children;
}

/// The elements below `top`, in the file's order; with a `name`, only those.
inline std::vector<pugi::xml_node> elements_below(pugi::xml_node top, std::string_view name = "") {
  std::vector<pugi::xml_node> elements;
  for (pugi::xml_node node = top.first_child(); node; node = next_in(top, node)) {
    if (node.type() == pugi::node_element && (name.empty() || local_name(node) == name)) elements.push_back(node);
  }
  return elements;
}

/// An element's text, which comments and CDATA sections may cut into pieces.
inline std::string text_in(pugi::xml_node element) {
  std::string text;
  for (const pugi::xml_node piece : element) {
    if (piece.type() == pugi::node_pcdata || piece.type() == pugi::node_cdata) text += piece.value();
  }
  return text;
}

/// With U+FFFD for what XML cannot hold at all: control characters, and bytes that are not UTF-8.
inline std::string fit_for_xml(std::string_view bytes) {
  std::u32string text = decode_utf8(valid_utf8(bytes));
  for (char32_t& c : text) {
    if ((c < U' ' && c != U'\t' && c != U'\n') || c == 0xFFFE || c == 0xFFFF) c = 0xFFFD;
  }
  return encode_utf8(text);
}

inline std::string xml_text(const pugi::xml_document& document, unsigned format) {
  struct Writer : pugi::xml_writer {
    std::string text;
    void write(const void* data, std::size_t size) override { text.append(static_cast<const char*>(data), size); }
  } writer;
  document.save(writer, "  ", format, pugi::encoding_utf8);
  return std::move(writer.text);
}

}  // namespace ductus::detail
