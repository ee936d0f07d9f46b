// `LineSource`: where a line's image is, and what it says.
#pragma once

#include <ductus/io/image_file.hpp>
#include <ductus/io/pages/layout.hpp>
#include <functional>

namespace ductus {
namespace detail {

/// What the lines of one page of a PAGE or ALTO file share. It holds none of the XML, so that many fit in memory.
struct PageSource {
  Path file;
  Index number = 0;  ///< among the file's pages
  Index lines_in_file = 0;
  LayoutPage layout;  ///< without its regions and lines
  std::vector<LineShape> shapes;
  std::string problem;  ///< why it has no image
};

}  // namespace detail

struct LineSource {
  std::string
      id;  ///< the image's path as the user gave it; FILE#LINE-ID on a page; FILE#2 for a TIFF's second page
  Path image;
  std::string text;      ///< UTF-8, normalised; empty unless texts were asked for
  std::string origin;    ///< "LIST:ROW: " for a row of a list, to stand in front of messages
  Index image_page = 0;  ///< of a TIFF, from 0
  std::shared_ptr<const detail::PageSource> page{};  ///< if the line must be cut out of `image`
  Index place = 0;                                   ///< among the lines of `page`
};

/// Takes the message about an input that has to be left out.
using Complaint = std::function<void(const std::string& message)>;

namespace detail {

/// How messages name a line.
inline std::string place_of(const LineSource& source) {
  if (source.page) return source.id;
  return concat(source.origin, source.image, source.image_page > 0 ? concat("#", source.image_page + 1) : "");
}

/// Runs `action`, and turns its failure into a complaint that starts with `origin`.
template <class Action>
void attempt(const Complaint& complain, const std::string& origin, const Action& action) {
  try {
    action();
  } catch (const std::runtime_error& error) {
    complain(origin + error.what());
  }
}

}  // namespace detail
}  // namespace ductus
