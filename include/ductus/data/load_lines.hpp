// From sources to lines that a network can read. A page's image is decoded once for all its lines.
#pragma once

#include <ductus/core/thread_pool.hpp>
#include <ductus/data/detail/page_image.hpp>
#include <ductus/front_end/front_end.hpp>
#include <ductus/page/page_lines.hpp>

namespace ductus {
namespace detail {

/// A line ready for a network, or the reason why it is not. A line of a page is never lost by a fault of its own:
/// it gets a warning, and is bare paper if nothing can be cut.
struct LoadedLine {
  NormalLine line;
  std::string problem;
  std::vector<std::string> warnings;
  bool stands_in = false;        ///< whether it is such bare paper
  Placement placement;           ///< for a line of a page; else it only has the image's size
  std::vector<LineShape> found;  ///< if the image is a bare page; there is then no `line`
};

/// For a line that is a whole image, or for an image that turns out to be a page.
inline LoadedLine load_whole_image(const LineSource& source, const FrontEnd& front_end, ImageKind kind) {
  LoadedLine loaded;
  try {
    const Image image = load_image_page(source.image, source.image_page);
    // The rows of a list are lines, unless the user says otherwise.
    if (kind == ImageKind::page || source.origin.empty())
      loaded.found = find_line_shapes(image, kind, front_end.direction);
    if (!loaded.found.empty()) return loaded;
    if (kind == ImageKind::page)
      loaded.warnings.push_back(place_of(source) + ": no lines were found on it, so it is read as one");
    loaded.line = naming(source.image.string(), [&] { return normalize_line(image, front_end); });
    loaded.placement.page = loaded.line.source;
  } catch (const Error& error) {
    loaded.problem = source.origin + error.what();
  }
  return loaded;
}

inline LoadedLine load_cut_line(const LineSource& source, const PageImage& page, const FrontEnd& front_end) {
  LoadedLine loaded;
  std::string fault;
  try {
    CutLine cut = page.cut(source.place);
    fault = cut.fault;
    if (cut.image) loaded.line = normalize_line(*cut.image, front_end);
    loaded.placement = std::move(cut.placement);
  } catch (const Error& error) {
    fault = error.what();
  }
  loaded.placement.page = page.size();
  loaded.stands_in = loaded.line.ink.empty();
  if (loaded.stands_in) loaded.line = normalize_line(white_image(32, 32), front_end);
  if (!fault.empty())
    loaded.warnings.push_back(concat(source.id, ": ", fault, loaded.stands_in ? ", so it cannot be read" : ""));
  return loaded;
}

/// Fills the places of `loaded` for the group around `index`.
inline void load_group(std::span<const LineSource> sources, Index index, const FrontEnd& front_end,
                       std::span<LoadedLine> loaded, ImageKind kind = ImageKind::line) {
  if (!sources[index].page) {
    loaded[index] = load_whole_image(sources[index], front_end, kind);
    return;
  }
  const auto [first, end] = group_around(sources, index);
  try {
    const PageImage page(sources[first]);
    for (Index i = first; i < end; ++i) loaded[i] = load_cut_line(sources[i], page, front_end);
    loaded[first].warnings.insert(loaded[first].warnings.end(), page.warnings.begin(), page.warnings.end());
  } catch (const Error& error) {
    for (Index i = first; i < end; ++i) loaded[i].problem = error.what();
  }
}

inline std::vector<LoadedLine> load_lines(std::span<const LineSource> sources, const FrontEnd& front_end,
                                          ThreadPool& pool, ImageKind kind = ImageKind::line) {
  std::vector<Index> firsts;
  for (Index i = 0; i < std::ssize(sources); i = group_around(sources, i).second) firsts.push_back(i);
  std::vector<LoadedLine> loaded(sources.size());
  pool.run(std::ssize(firsts), [&](Index i, Index) { load_group(sources, firsts[i], front_end, loaded, kind); });
  return loaded;
}

/// The same, but a bare page among the `sources` gives way to the lines that are found on it. `found` gets
/// those of each source.
inline std::vector<LoadedLine> load_with_pages(std::vector<LineSource>& sources, const FrontEnd& front_end,
                                               ThreadPool& pool, ImageKind kind,
                                               std::vector<std::vector<LineShape>>* found = nullptr) {
  std::vector<LoadedLine> images = load_lines(sources, front_end, pool, kind), loaded;
  std::vector<LineSource> lines;
  std::vector<LineSource> on_pages;
  for (std::size_t i = 0; i < sources.size(); ++i) {
    if (found != nullptr) found->push_back(images[i].found);
    if (images[i].found.empty()) continue;
    for (LineSource& line : lines_of_bare_page(sources[i], images[i].found)) on_pages.push_back(std::move(line));
  }
  std::vector<LoadedLine> cut = load_lines(on_pages, front_end, pool);
  for (std::size_t i = 0, next = 0; i < sources.size(); ++i) {
    const std::size_t end = next + images[i].found.size();
    if (next == end) {
      lines.push_back(std::move(sources[i]));
      loaded.push_back(std::move(images[i]));
    }
    for (; next < end; ++next) {
      lines.push_back(std::move(on_pages[next]));
      loaded.push_back(std::move(cut[next]));
    }
  }
  sources = std::move(lines);
  return loaded;
}

/// A page without its image is named once, not for each line.
inline void tell_faults(std::span<const LoadedLine> loaded, const SkipHandler& skip, const Note& warn) {
  for (std::size_t i = 0; i < loaded.size(); ++i) {
    for (const std::string& warning : loaded[i].warnings) warn(warning);
    if (!loaded[i].problem.empty() && (i == 0 || loaded[i].problem != loaded[i - 1].problem))
      skip(loaded[i].problem);
  }
}

}  // namespace detail

/// The image of a line that `find_lines` gave. That of a page is cut out and straightened.
inline Image load_line(const LineSource& source) {
  if (!source.page) return load_image_page(source.image, source.image_page);
  detail::CutLine cut = detail::PageImage(source).cut(source.place);
  if (!cut.image) detail::fail(source.id, ": ", cut.fault);
  return std::move(*cut.image);
}

}  // namespace ductus
