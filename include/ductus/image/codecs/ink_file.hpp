// Files of online ink, told by their content: InkML, and the stroke files of IAM-OnDB.
#pragma once

#include <ductus/image/codecs/inkml.hpp>
#include <ductus/sys/detail/text_file.hpp>
#include <optional>

namespace ductus {
namespace detail {

/// `bytes` may be just the file's first `sniff_size`.
inline bool is_ink(std::string_view bytes) {
  const std::string root = root_name(bytes);
  return root == "ink" || root == "WhiteboardCaptureSession" || root == "StrokeSet";
}

inline InkLine read_stroke_set(pugi::xml_node strokes) {
  InkLine line;
  for (const pugi::xml_node stroke : strokes.children("Stroke")) {
    line.emplace_back();
    for (const pugi::xml_node point : stroke.children("Point")) {
      const auto coordinate = [&](const char* name) {
        const std::string_view text = point.attribute(name).value();
        double value = 0;
        const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
        if (error == std::errc() && end == text.data() + text.size()) return value;
        fail("stroke ", line.size(), ", point ", line.back().size() + 1, ": its ", name, " is '", text,
             "', not a number");
      };
      line.back().push_back({coordinate("x"), coordinate("y")});
    }
  }
  return line;
}

inline std::vector<InkLine> decode_ink(std::string_view bytes) {
  if (!is_ink(bytes)) fail("neither InkML nor an IAM-OnDB stroke file");
  pugi::xml_document document;
  const pugi::xml_node root = parse_xml(bytes, document);
  if (local_name(root) == "ink") return InkmlReader(root).read();
  return {read_stroke_set(local_name(root) == "StrokeSet" ? root : root.child("StrokeSet"))};
}

/// IAM-OnDB keeps the text of lineStrokes/A/B/FORM-NN.xml in ascii/A/B/FORM.txt, as row NN after "CSR:".
inline std::optional<std::string> iam_text(const Path& strokes) {
  const std::string stem = strokes.stem().string();
  const Path folder = std::filesystem::absolute(strokes).lexically_normal().parent_path();
  const Path file = folder.parent_path().parent_path().parent_path() / "ascii" / folder.parent_path().filename() /
                    folder.filename() / (stem.substr(0, stem.rfind('-')) + ".txt");
  if (!file_exists(file)) return {};
  const long wanted = std::strtol(stem.c_str() + (stem.rfind('-') + 1), nullptr, 10);
  long number = -1;
  for (const std::string& row : read_rows(file)) {
    if (number < 0) {
      if (row.starts_with("CSR:")) number = 0;
    } else if (row.find_first_not_of(" \t") != std::string::npos) {
      ++number;
      if (number == wanted) return row;
    }
  }
  return {};
}

/// The text that an ink file brings along, if it is one and does.
inline std::optional<std::string> text_of_ink(const Path& path) {
  if (!is_ink(read_file(path, sniff_size))) return {};
  const std::string bytes = read_file(path, xml_limit);
  pugi::xml_document document;
  const pugi::xml_node root = naming(path.string(), [&] { return parse_xml(bytes, document); });
  if (local_name(root) != "ink") return iam_text(path);
  if (const pugi::xml_node truth = InkmlReader::truth(root)) return truth.text().get();
  return {};
}

}  // namespace detail

/// The strokes of an InkML or IAM-OnDB file, line by line, for `draw_ink`.
inline std::vector<InkLine> load_ink(const Path& path) {
  const std::string bytes = detail::read_file(path, detail::xml_limit);
  std::vector<InkLine> lines = detail::naming(path.string(), [&] { return detail::decode_ink(bytes); });
  std::erase(lines, InkLine());
  return lines;
}

}  // namespace ductus
