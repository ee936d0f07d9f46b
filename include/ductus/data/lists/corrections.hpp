// The lines that a person has corrected in the report of `read`.
//
// It is JSON with the `format` `ductus-corrections`, a `version` and `pages`. Each page has its `image`, the
// `image_page` from 0, the `width` and `height` that its coordinates count, and `lines`. A line has an `id`, a
// `text`, and a `baseline` and a `polygon` as x, y, x, y and so on. With `is_line`, the whole image is the line.
#pragma once

#include <ductus/data/find_options.hpp>
#include <ductus/data/folders/image_locator.hpp>
#include <ductus/data/line_source.hpp>
#include <ductus/sys/detail/json.hpp>

namespace ductus::detail {

inline constexpr Index corrections_version = 1;

inline Polyline points_field(const Json::Value& object, const char* name) {
  if (!object.isObject() || !object[name].isArray()) bad_field(name);
  std::string numbers;
  for (const Json::Value& number : object[name]) {
    if (!number.isNumeric()) bad_field(name);
    numbers += number.asString() + " ";
  }
  return points_in(numbers);
}

inline void add_corrected_page(const Path& file, const Json::Value& entry, Index number, ImageLocator& locator,
                               std::vector<LineSource>& lines) {
  const std::string name = text_field(entry, "image");
  if (!entry["lines"].isArray()) bad_field("lines");
  const std::optional<Path> image = locator.of_page(file, name);
  const Point size{static_cast<float>(number_field(entry, "width")),
                   static_cast<float>(number_field(entry, "height"))};
  const auto page = std::make_shared<PageSource>(PageSource{file, number, 0, {name, size}});
  page->blocks.emplace_back();
  if (!image) page->problem = concat("its image '", name, "' is not there; give the images' folder with --images");
  for (const Json::Value& line : entry["lines"]) {
    LineSource source{concat(file, "#", number + 1, "-", text_field(line, "id")), image.value_or(name),
                      normal_utf8(text_field(line, "text")), "", count_field(entry, "image_page")};
    if (entry["is_line"] == true) {
      source.origin = source.id + ": ";
    } else {
      source.page = page;
      source.place = std::ssize(page->shapes);
      page->shapes.push_back({points_field(line, "baseline"), points_field(line, "polygon")});
      page->regions.push_back(0);
      ++page->lines_in_file;
    }
    lines.push_back(std::move(source));
  }
}

inline std::vector<LineSource> corrected_lines(const Path& file, ImageLocator& locator,
                                               const TextEncoding& encoding) {
  std::string text;
  for (const std::string& row : read_rows(file, encoding)) text += row + "\n";
  return naming(file.string(), [&] {
    const Json::Value root = parse_json(text);
    if (root["format"] != "ductus-corrections")
      fail("it is JSON, but not the corrections that a report of 'read' saves");
    if (count_field(root, "version") > corrections_version) fail("it is of a later version of Ductus");
    if (!root["pages"].isArray()) bad_field("pages");
    std::vector<LineSource> lines;
    Index number = 0;
    for (const Json::Value& page : root["pages"]) add_corrected_page(file, page, number++, locator, lines);
    return lines;
  });
}

/// A list may have any name, so one that does not start as JSON does is still a list.
inline bool holds_corrections(const Path& file, std::string_view start) {
  return start.find("\"ductus-corrections\"") != std::string_view::npos ||
         (extension_of(file) == ".json" && start.substr(0, 8).find('{') != std::string_view::npos);
}

}  // namespace ductus::detail
