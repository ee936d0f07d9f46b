// Writes readings as a folder of PAGE, ALTO or hOCR files, each of which leads back to its image.
//
// A page's XML is parsed again when its result is written. So lines in waiting hold no XML, and memory does not
// grow with the number of pages.
#pragma once

#include <ductus/page/formats/add_lines.hpp>
#include <ductus/page/formats/convert.hpp>
#include <ductus/recognize/results/result_files.hpp>

namespace ductus::detail {

struct PageWriterOptions {
  int page_version = 0;  ///< 2013 or 2019; by default a PAGE file's own, or else 2019
  TextDirection direction = TextDirection::ltr;
  std::string model{};
};

class PageWriter {
 public:
  PageWriter(ResultFiles& files, PageWriterOptions options) : files_(files), options_(std::move(options)) {}

  /// `line` is null for one that failed. A file is written once it has all its lines, unless all failed.
  void add(const LineSource& source, const Transcription* line, Extent pixels) {
    if (!source.page) return line != nullptr ? write_image(source, *line, pixels) : void();
    pages_.resize(source.page->number + 1);
    PageReading& page = pages_.back();
    page.lines.push_back(line != nullptr ? *line : unread(source));
    if (line != nullptr) page.pixels = pixels;
    any_read_ |= line != nullptr;
    if (++lines_ < source.page->lines_in_file) return;
    if (any_read_ && source.page->bare) {
      std::vector<Index> all(lines_);
      std::iota(all.begin(), all.end(), 0);
      write_lines(source, all, page);
    }
    if (any_read_ && !source.page->bare) write_pages(source.page->file, std::move(pages_));
    pages_.clear();
    lines_ = 0;
    any_read_ = false;
  }

  void write_pages(const Path& file, std::vector<PageReading> readings) {
    attempt(folder_.skip, concat(file, ": "), [&] {
      const PageFile opened = PageFile::open(file, locator_, {folder_.find.encoding});
      Document& document = *opened.document;
      readings.resize(document.pages.size());
      for (std::size_t i = 0; i < readings.size(); ++i) {
        if (readings[i].lines.size() != document.pages[i].lines.size()) fail("it changed while it was read");
        complete(readings[i], opened.image_pages > 1 ? document.pages[i].image_page : -1);
      }
      if (has_wanted_form(document)) return write_filled(file, opened, readings);
      for (std::size_t i = 0; i < readings.size(); ++i) {
        const Path path = files_.place_for(file, readings.size() > 1 ? concat("-page", i + 1) : "");
        if (opened.image) readings[i].image = name_for(*opened.image, path);
        write(path, {file, opened.image.value_or("")}, std::span(&readings[i], 1),
              [&] { return converted(document.pages[i], readings[i]); });
      }
    });
  }

  /// A new file for the page of `source`, with only its lines at these `places`.
  void write_lines(const LineSource& source, std::span<const Index> places, PageReading reading) {
    const PageSource& from = *source.page;
    LayoutPage page = from.layout;
    for (const PageRegion& region : from.blocks)
      page.regions.push_back({region.id, region.polygon, {}, region.kind});
    for (const Index place : places)
      page.lines.push_back({found_line_id(std::ssize(page.lines)), from.shapes[place], "", from.regions[place]});
    write_anew(source, page, std::move(reading));
  }

 private:
  /// A text that could not be placed is not lost.
  static Transcription unread(const LineSource& source) {
    return source.page->bare || source.text.empty() ? Transcription() : Transcription{source.text, 0, {}};
  }

  static std::string name_for(const Path& image, const Path& result) { return name_for_xml(way_to(image, result)); }

  void complete(PageReading& reading, Index image_page) const {
    reading.direction = options_.direction;
    reading.model = options_.model;
    reading.image_page = image_page;
  }

  std::string converted(const LayoutPage& page, const PageReading& reading) const {
    return convert_page(page, reading, folder_.format, options_.page_version == 0 ? 2019 : options_.page_version);
  }

  /// The user's name for the image stays if it still leads there.
  void write_filled(const Path& file, const PageFile& opened, std::span<const PageReading> readings) {
    const Path path = files_.place_for(file, "");
    Document& document = *opened.document;
    if (opened.image && !leads_to(path, document.pages[0].image, *opened.image))
      set_image_name(document, name_for(*opened.image, path));
    const Note warn = [&](const std::string& message) { folder_.find.warn(concat(path, ": ", message)); };
    write(path, {file, opened.image.value_or("")}, readings, [&] { return filled_text(document, readings, warn); });
  }

  static bool leads_to(const Path& result, const std::string& name, const Path& image) {
    try {
      const std::optional<Path> found = ImageLocator({}).of_page(result, name);
      std::error_code ignored;
      return found && std::filesystem::equivalent(*found, image, ignored);
    } catch (const Error&) {
      return false;  // it could be of several
    }
  }

  void write_image(const LineSource& source, const Transcription& line, Extent pixels) {
    if (line.text.empty() && (source.marks || could_be_page(pixels.width, pixels.height)))
      return write_anew(source, {}, {.pixels = pixels});
    const Polyline all = corners_of({0, 0, pixels.width - 1, pixels.height - 1});
    write_anew(source, {.regions = {{"region", all}}, .lines = {{"line", {{}, all}}}},
               {.pixels = pixels, .lines = {line}});
  }

  bool has_wanted_form(const Document& document) const {
    return document.format == folder_.format &&
           (options_.page_version == 0 ||
            options_.page_version == page_version_of(document.xml.document_element()));
  }

  /// A PAGE file that marks only regions keeps all that it has, and gets the lines. False for any other source.
  bool write_into_regions(const LineSource& source, const LayoutPage& page, PageReading reading) {
    if (!source.marks || !source.marks->shapes.empty() || folder_.format != PageFormat::page) return false;
    const PageFile opened = PageFile::open(source.marks->file, locator_, {folder_.find.encoding});
    Document& document = *opened.document;
    if (!has_wanted_form(document) || document.pages.size() > 1 || document.pages[0].regions.empty()) return false;
    if (document.pages[0].regions.size() != source.marks->blocks.size()) fail("it changed while it was read");
    add_lines_to_regions(document, page.lines, reading.pixels);
    complete(reading, -1);
    write_filled(source.marks->file, opened, std::span(&reading, 1));
    return true;
  }

  void write_anew(const LineSource& source, const LayoutPage& page, PageReading reading) {
    attempt(folder_.skip, place_of(source) + ": ", [&] {
      if (write_into_regions(source, page, reading)) return;
      const Path path = files_.place_for(source.marks ? source.marks->file : source.image,
                                         source.image_page > 0 ? concat("-page", source.image_page + 1) : "");
      complete(reading, count_image_pages(source.image) > 1 ? source.image_page : -1);
      reading.image = name_for(source.image, path);
      write(path, {source.marks ? source.marks->file : source.image, source.image}, std::span(&reading, 1),
            [&] { return converted(page, reading); });
    });
  }

  void write(const Path& path, ResultFiles::Sources from, std::span<const PageReading> readings,
             const std::function<std::string()>& encode) {
    for (const PageReading& reading : readings) {
      from.lines += std::ssize(reading.lines);
      for (const Transcription& line : reading.lines) from.words += std::ssize(line.words);
    }
    files_.write(path, from, [&] { return sealed(encode()); });
  }

  ResultFiles& files_;
  const ResultFilesOptions& folder_ = files_.options;
  PageWriterOptions options_;
  ImageLocator locator_{folder_.find.images};
  std::vector<PageReading> pages_;  ///< of the file at hand
  Index lines_ = 0;
  bool any_read_ = false;
};

}  // namespace ductus::detail
