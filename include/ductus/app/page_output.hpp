// The files of `read --format page`, `alto` and `hocr`: their names, and when each is written.
#pragma once

#include <ductus/app/search_flags.hpp>
#include <ductus/io/line_source.hpp>
#include <ductus/io/pages/convert.hpp>

namespace ductus::detail {

class PageOutput {
 public:
  PageOutput(const Arguments& arguments, const std::string& format, TextDirection direction, Complaint complain)
      : format_(format == "page"   ? PageFormat::page
                : format == "alto" ? PageFormat::alto
                                   : PageFormat::hocr),
        direction_(direction),
        folder_(arguments.text("output")),
        complain_(std::move(complain)) {
    std::error_code failed;
    std::filesystem::create_directories(folder_, failed);
    if (failed) fail(folder_, ": cannot make the folder: ", failed.message());
    if (::access(folder_.c_str(), W_OK | X_OK) != 0) fail("cannot write in ", folder_, ": ", system_reason());
    for (const Path& input : arguments.inputs()) inputs_.insert(std::filesystem::weakly_canonical(input, failed));
    for (const Path& model : arguments.paths("model"))
      inputs_.insert(std::filesystem::weakly_canonical(model, failed));
  }

  /// `line` is null for one that failed. A file is written once it has all its lines, unless all failed.
  void add(const LineSource& source, const Transcription* line, Extent pixels) {
    if (!source.page) return line != nullptr ? write_image(source, *line, pixels) : void();
    pages_.resize(source.page->number + 1);
    PageReading& page = pages_.back();
    page.lines.push_back(line != nullptr ? *line : unread(source));
    if (line != nullptr) page.pixels = pixels, page.image = source.image.filename().string(), any_read_ = true;
    if (++lines_ < source.page->lines_in_file) return;
    if (any_read_ && source.page->bare) write_lines(source, source.page->shapes, page);
    if (any_read_ && !source.page->bare) write_pages(source.page->file, std::move(pages_));
    pages_.clear(), lines_ = 0, any_read_ = false;
  }

  void write_pages(const Path& file, std::vector<PageReading> readings) {
    attempt(complain_, concat(file, ": "), [&] {
      Document document(read_file(file, xml_limit));
      readings.resize(document.pages.size());
      for (std::size_t i = 0; i < readings.size(); ++i) {
        if (readings[i].lines.size() != document.pages[i].lines.size()) fail("it changed while it was read");
        readings[i].direction = direction_;
      }
      if (document.format == format_) return write(file.stem().string(), filled_text(document, readings), readings);
      for (std::size_t i = 0; i < readings.size(); ++i) {
        write(concat(file.stem(), readings.size() > 1 ? concat("-page", i + 1) : ""),
              Converter(document.pages[i], readings[i]).text(format_), std::span(&readings[i], 1));
      }
    });
  }

  /// A new file for the image of `source`, with these lines alone.
  void write_lines(const LineSource& source, std::span<const LineShape> shapes, PageReading reading) {
    LayoutPage page = source.page->layout;
    page.regions = {{"region", {}}};
    for (const LineShape& shape : shapes) page.lines.push_back({found_line_id(std::ssize(page.lines)), shape});
    reading.direction = direction_;
    write_anew(source, page, reading);
  }

  Index files = 0;
  Index lines_written = 0;

 private:
  /// A text that could not be placed is not lost.
  static Transcription unread(const LineSource& source) {
    return source.page->bare || source.text.empty() ? Transcription() : Transcription{source.text, 0, {}};
  }

  void write_image(const LineSource& source, const Transcription& line, Extent pixels) {
    const Polyline all = corners_of({0, 0, pixels.width - 1, pixels.height - 1});
    const LayoutPage page{.regions = {{"region", all}}, .lines = {{"line", {{}, all}}}};
    const PageReading reading{source.image.filename().string(), pixels, direction_, {line}};
    write_anew(source, page, reading);
  }

  void write_anew(const LineSource& source, const LayoutPage& page, const PageReading& reading) {
    attempt(complain_, place_of(source) + ": ", [&] {
      write(concat(source.image.stem(), source.image_page > 0 ? concat("-page", source.image_page + 1) : ""),
            Converter(page, reading).text(format_), std::span(&reading, 1));
    });
  }

  /// Whether it was named as an input, or lies in a folder that was.
  bool is_input(const Path& file) const {
    for (const Path& own :
         {std::filesystem::canonical(file), std::filesystem::canonical(folder_) / file.filename()}) {
      for (Path path = own; path.has_relative_path(); path = path.parent_path()) {
        if (inputs_.contains(path)) return true;
      }
    }
    return false;
  }

  void write(const std::string& stem, const std::string& text, std::span<const PageReading> readings) {
    const char* extension = format_ == PageFormat::hocr ? ".hocr" : ".xml";
    std::string name = stem + extension;
    // Names that differ only in case are one on some disks.
    for (Index& number = numbers_[stem]; !names_.insert(lower_case(name)).second;)
      name = concat(stem, "-", ++number + 1, extension);
    const Path path = folder_ / name;
    if (name != stem + extension)
      warn(concat("two inputs have the stem '", stem, "', so the later one is written as ", path));
    if (file_exists(path)) {
      if (is_input(path) || holds_image(path))  // ink that a list names
        fail("its output would overwrite the input ", path, "; choose another folder");
      if (read_file(path, text.size() + 1) != text) print_error(keep_earlier(path));
    }
    write_file(path, text, Durability::process_crash);
    ++files;
    for (const PageReading& reading : readings) lines_written += std::ssize(reading.lines);
  }

  PageFormat format_;
  TextDirection direction_;
  Path folder_;
  Complaint complain_;
  std::set<Path> inputs_;
  std::set<std::string> names_;
  std::map<std::string, Index> numbers_;
  std::vector<PageReading> pages_;  ///< of the file at hand
  Index lines_ = 0;
  bool any_read_ = false;
};

}  // namespace ductus::detail
