// Pages of digits with their PAGE files, and the schemas' verdict on a file.
#pragma once

#include "support/digits.hpp"

namespace support {

inline constexpr Index page_left = 50, page_top = 30, page_pitch = 44;

/// The box of the ink of the characters [first, end) in `row`.
inline Box digits_box(Index row, Index first, Index end) {
  return {page_left + digit_margin + first * digit_pitch, page_top + row * page_pitch + 9,
          (end - first) * digit_pitch - 6, 22};
}

inline Image draw_page(const std::vector<std::string>& rows) {
  Image page = white_image(400, 300);
  for (Index row = 0; row < std::ssize(rows); ++row) {
    const Image line = draw_digits(rows[row]);
    for (std::size_t y = 0; y < line.shape(0); ++y)
      std::copy_n(&line(y, 0), line.shape(1), &page(page_top + row * page_pitch + y, page_left));
  }
  return page;
}

inline std::string text_line(const std::string& id, const std::string& polygon, const std::string& baseline,
                             const std::string& text) {
  return detail::concat("<TextLine id='", id, "'><Coords points='", polygon, "'/>",
                        baseline.empty() ? "" : "<Baseline points='" + baseline + "'/>", "<TextEquiv><Unicode>",
                        text, "</Unicode></TextEquiv></TextLine>\n");
}

/// The lines of `draw_page`, with ids from "l0" on.
inline std::string text_lines(const std::vector<std::string>& rows) {
  std::string lines;
  for (Index row = 0; row < std::ssize(rows); ++row) {
    const Box ink = digits_box(row, 0, std::ssize(rows[row]));
    const Index left = ink.x - 8, right = ink.x + ink.width + 8, top = ink.y - 8, base = ink.y + ink.height;
    lines += text_line(
        detail::concat("l", row),
        detail::concat(left, ",", top, " ", right, ",", top, " ", right, ",", base + 8, " ", left, ",", base + 8),
        detail::concat(left, ",", base, " ", right, ",", base), rows[row]);
  }
  return lines;
}

inline std::string page_file(const std::string& image, const std::string& lines) {
  return detail::concat(
      "<?xml version='1.0' encoding='UTF-8'?>\n<!-- kept -->\n"
      "<PcGts xmlns='http://schema.primaresearch.org/PAGE/gts/pagecontent/2013-07-15'><Metadata><Creator/>"
      "<Created>2020-01-01T00:00:00</Created><LastChange>2020-01-01T00:00:00</LastChange></Metadata>\n<Page "
      "imageFilename='",
      image, "' imageWidth='400' imageHeight='300'><TextRegion id='r'><Coords points='0,0 399,0 399,299'/>\n",
      lines, "</TextRegion></Page></PcGts>\n");
}

/// Whether xmllint finds `file` valid by the schema of that name in `schemas`.
inline bool is_valid(const Path& file, const Path& schemas, const std::string& schema) {
  const std::string command =
      detail::concat("XML_CATALOG_FILES='", schemas, "/catalog.xml' xmllint --nonet --noout --schema '", schemas,
                     "/", schema, ".xsd' '", file, "' 2>'", file, ".log'");
  return std::system(command.c_str()) == 0;
}

}  // namespace support
