// The text of an image that no list names.
#pragma once

#include <ductus/image/image_file.hpp>
#include <ductus/text/unicode.hpp>

namespace ductus::detail {

/// The text of `a.bin.png` is in `a.bin.png.gt.txt`, `a.bin.gt.txt` or `a.gt.txt`.
inline std::optional<Path> text_file_of(const Path& image) {
  for (Path name = image;; name.replace_extension()) {
    if (Path file = with_suffix(name, ".gt.txt"); file_exists(file)) return file;
    if (!name.has_extension()) return {};
  }
}

/// An image of several pages has a row for each.
inline std::vector<std::string> texts_beside(const Path& image, Index pages, const TextEncoding& encoding) {
  if (const std::optional<Path> file = text_file_of(image)) {
    std::vector<std::string> rows = read_rows(*file, encoding);
    while (std::ssize(rows) > pages && trimmed(rows.back()).empty()) rows.pop_back();
    if (pages > 1 && std::ssize(rows) != pages)
      fail(*file, ": it needs a row for each of its image's ", pages, " pages, and has ", rows.size());
    rows.resize(std::max<std::size_t>(rows.size(), 1));
    for (std::size_t i = 1; pages == 1 && i < rows.size(); ++i) rows[0] += " " + rows[i];
    for (std::string& row : rows) row = naming(file->string(), [&] { return normal_utf8(row); });
    return rows;
  }
  if (!file_exists(image)) fail(image, ": cannot open: ", system_reason());
  if (const std::optional<std::string> own = text_of_ink(image))
    return {naming(image.string(), [&] { return normal_utf8(*own); })};
  fail(image, ": no text, neither in a list nor in ", image.stem(), ".gt.txt");
}

}  // namespace ductus::detail
