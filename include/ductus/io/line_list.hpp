// Finds lines and their texts in lists, PAGE and ALTO files, folders and single images.
#pragma once

#include <ductus/io/lists/spaced_list.hpp>
#include <ductus/io/lists/table_list.hpp>
#include <ductus/io/load_lines.hpp>
#include <ductus/io/pages/document.hpp>

namespace ductus {

/// `wanted` is `needed`, but keeps the lines of a page that have no text.
enum class Texts : std::uint8_t { ignored, needed, wanted };

struct FindOptions {
  std::vector<Path> images{};  ///< folders to search for images that are not where a file says
  Note warn{};
  std::function<void(const Path& file)> no_lines{};  ///< hears of each PAGE or ALTO file that has none
};

namespace detail {

/// The text of `a.bin.png` is in `a.bin.png.gt.txt`, `a.bin.gt.txt` or `a.gt.txt`.
inline std::optional<Path> text_file_of(const Path& image) {
  for (Path name = image;; name.replace_extension()) {
    if (Path file = with_suffix(name, ".gt.txt"); file_exists(file)) return file;
    if (!name.has_extension()) return {};
  }
}

/// An image of several pages has a row for each.
inline std::vector<std::string> texts_beside(const Path& image, Index pages) {
  if (const std::optional<Path> file = text_file_of(image)) {
    std::vector<std::string> rows = read_rows(*file);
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

inline bool is_list(const Path& path, const std::vector<std::string>& rows, ImageLocator& locator) {
  SpacedList spaced(path, rows, locator);
  return spaced.is_iam() || TableList(path, rows, locator).recognised || spaced.is_pylaia();
}

/// Hands on each line as it is found, so that any number of files takes the memory of one.
class SourceFinder {
 public:
  SourceFinder(Texts texts, Complaint complain, FindOptions options, std::function<void(LineSource)> take)
      : texts_(texts),
        complain_(std::move(complain)),
        options_(std::move(options)),
        take_(std::move(take)),
        locator_(options_.images) {}

  void find(const std::vector<Path>& inputs) {
    for (const Path& folder : options_.images) {
      if (!std::filesystem::is_directory(folder)) fail(folder, ": not a folder, so it has no images to search");
    }
    // A pattern such as pages/* brings the images along with their files, and lines/* the texts.
    std::set<std::string> described;
    for (const Path& input : inputs) {
      if (extension_of(input) == ".xml" && page_format(start_of(input)))
        described.insert(identity(Path(input).replace_extension()));
    }
    for (const Path& input : inputs) {
      input_ = &input - inputs.data();
      if (input.string().ends_with(".gt.txt") && file_exists(input)) continue;
      if (!named_as_image(input) || !described.contains(identity(Path(input).replace_extension()))) add(input);
    }
    if (untranscribed_ > 0)
      warn(concat("lines of pages that have no text are left out: ", untranscribed_, ", such as ",
                  first_untranscribed_));
  }

 private:
  /// What the files of a folder have used so far.
  struct Used {
    std::set<std::string> images;
    std::map<std::string, PageFormat> pages;  ///< by the image and the file's stem
  };

  static std::string identity(const Path& path) {
    return std::filesystem::absolute(path).lexically_normal().string();
  }

  /// Nothing of a pipe, which can be read only once, or of a file that cannot be read.
  static std::string start_of(const Path& path) {
    std::error_code ignored;
    return std::filesystem::is_regular_file(path, ignored) && ::access(path.c_str(), R_OK) == 0
               ? read_file(path, sniff_size)
               : "";
  }
  static bool sniffs_as_image(const Path& path) { return image_format(start_of(path)) != ImageFormat::unknown; }

  void warn(const std::string& message) const {
    if (options_.warn) options_.warn(message);
  }

  /// A failure of `take_` is not the input's, and passes through.
  void guarded(const std::string& origin, const std::function<void()>& action) {
    try {
      action();
    } catch (const std::runtime_error& error) {
      if (taking_) throw;
      complain_(origin + error.what());
    }
  }

  void take(LineSource line) {
    line.input = input_;
    taking_ = true;
    take_(std::move(line));
    taking_ = false;
  }

  void add(const Path& input) {
    guarded("", [&] {
      if (std::filesystem::is_directory(input)) return add_folder(input);
      const std::string start = start_of(input);
      if (named_as_image(input) || image_format(start) != ImageFormat::unknown)
        return add_image({input.string(), input, "", ""}, std::nullopt);
      if (!root_name(start).empty() || extension_of(input) == ".xml") return add_pages(input);
      add_list(input);
    });
  }

  void add_image(const LineSource& image, const std::optional<std::string>& listed) {
    Index pages = count_image_pages(image.image);
    std::vector<std::string> texts(pages);
    if (texts_ != Texts::ignored && listed) {
      if (pages > 1)
        warn(concat(place_of(image), ": the row's one text is taken for the first of ", pages, " pages"));
      texts = {normal_utf8(*listed)};
      pages = 1;
    } else if (texts_ != Texts::ignored) {
      texts = texts_beside(image.image, pages);
    }
    for (Index page = 0; page < pages; ++page)
      take({pages > 1 ? concat(image.id, "#", page + 1) : image.id, image.image, texts[page], image.origin, page});
  }

  void add_list(const Path& list) {
    const std::vector<std::string> rows = read_rows(list);
    SpacedList spaced(list, rows, locator_);
    TableList table(list, rows, locator_);
    const bool has_spaces = spaced.is_iam() || (!table.recognised && spaced.is_pylaia());
    has_spaces ? spaced.read() : table.read();
    const ListRows& read = has_spaces ? static_cast<ListRows&>(spaced) : table;
    if (read.entries.empty()) fail(list, ": the list is empty");
    for (const std::string& warning : read.warnings) warn(concat(list, ": ", warning));
    for (const ListEntry& entry : read.entries) {
      const std::string origin = concat(list, ":", entry.row, ": ");
      if (used_ && !entry.image.empty()) used_->images.insert(identity(entry.image));
      guarded(origin, [&] {
        if (!entry.problem.empty()) fail(entry.problem);
        if (!entry.text_problem.empty() && texts_ != Texts::ignored) fail(entry.text_problem);
        add_image({entry.name, entry.image, "", origin}, entry.text);
      });
    }
  }

  void add_pages(const Path& file) {
    const std::string bytes = read_file(file, xml_limit);
    const auto document = naming(file.string(), [&] { return std::make_unique<Document>(bytes); });
    const std::optional<Path> image = locator_.of_page(file, document->pages[0].image);
    if (used_ && image) {
      used_->images.insert(identity(*image));
      const auto known = used_->pages.emplace(concat(identity(*image), "/", file.stem()), document->format).first;
      if (known->second != document->format)
        return warn(concat(file, ": passed over, since its PAGE file was read"));
    }
    Index count = 0;
    for (const LayoutPage& page : document->pages) count += std::ssize(page.lines);
    if (count == 0) warn(concat(file, ": it marks no lines"));
    if (count == 0 && options_.no_lines) options_.no_lines(file);
    const Index image_pages = image && document->pages.size() > 1 ? count_image_pages(*image) : 1;
    for (Index number = 0; number < std::ssize(document->pages); ++number) {
      const LayoutPage& layout = document->pages[number];
      const auto page =
          std::make_shared<PageSource>(PageSource{file, number, count, {layout.image, layout.size, layout.unit}});
      for (const LayoutLine& line : layout.lines)
        page->shapes.push_back(line.shape), page->regions.push_back(line.region);
      if (!image) {
        page->problem =
            concat("its image '", layout.image, "' is not beside it; give the images' folder with --images");
      } else if (number >= image_pages) {
        page->problem = concat("it describes a page ", number + 1, ", which its image ", *image, " lacks");
      }
      for (Index place = 0; place < std::ssize(layout.lines); ++place) {
        LineSource line{concat(file, "#", layout.lines[place].id), image.value_or(""), "", "", number, page, place};
        if (texts_ != Texts::ignored)
          guarded(line.id + ": ", [&] { line.text = normal_utf8(layout.lines[place].text); });
        if (texts_ != Texts::needed || !line.text.empty()) {
          take(std::move(line));
        } else if (untranscribed_++ == 0) {
          first_untranscribed_ = line.id;
        }
      }
    }
  }

  /// Exports hold other XML and CSV files too, such as mets.xml. Hidden files are passed over.
  struct FolderContents {
    std::set<std::string> lists, pages, altos, images;
  };

  FolderContents contents_of(const Path& folder) {
    FolderContents found;
    for (std::filesystem::recursive_directory_iterator at(folder), end; at != end; ++at) {
      const Path& path = at->path();
      const std::string extension = extension_of(path);
      if (path.filename().string().starts_with('.')) at.disable_recursion_pending();
      if (path.filename().string().starts_with('.') || at->is_directory()) continue;
      guarded("", [&] {
        if (extension == ".tsv" || (extension == ".csv" && is_list(path, read_rows(path), locator_))) {
          found.lists.insert(path.string());
        } else if (named_as_image(path) ||
                   ((extension == ".xml" || extension.empty() || text_file_of(path)) && sniffs_as_image(path))) {
          found.images.insert(path.string());
        } else if (extension == ".xml") {
          const std::string root = root_name(start_of(path));
          if (root == "PcGts" || root == "alto" || root.empty())
            (root == "alto" ? found.altos : found.pages).insert(path.string());
        }
      });
    }
    return found;
  }

  /// Lists come first, then PAGE files, ALTO files, and the images that none of those names.
  void add_folder(const Path& folder) {
    const FolderContents found = contents_of(folder);
    const bool has_pages = !found.pages.empty() || !found.altos.empty();
    if (found.lists.empty() && found.images.empty() && !has_pages)
      fail(folder, ": the folder has no images, lists, PAGE or ALTO files");
    used_.emplace();
    std::set<std::string> page_stems;  // so that the image of a broken file is not taken for a line
    for (const std::string& list : found.lists) add(list);
    for (const std::set<std::string>* files : {&found.pages, &found.altos}) {
      for (const std::string& file : *files) add(file), page_stems.insert(Path(file).stem().string());
    }
    const std::set<std::string> used = std::exchange(used_, std::nullopt).value_or(Used()).images;
    for (const std::string& image : found.images) {
      if (used.contains(identity(image))) continue;
      const bool stray =
          has_pages && !text_file_of(image) && extension_of(image) != ".inkml" && extension_of(image) != ".xml";
      if (stray && page_stems.contains(Path(image).stem().string())) continue;
      if (stray && texts_ != Texts::ignored) {
        warn(concat(image, ": passed over, since it stands among pages and has no text"));
      } else {
        add(image);
      }
    }
  }

  Texts texts_;
  Complaint complain_;
  FindOptions options_;
  std::function<void(LineSource)> take_;
  ImageLocator locator_;
  std::optional<Used> used_;  ///< while a folder's lists and pages are read
  bool taking_ = false;
  Index input_ = 0;
  Index untranscribed_ = 0;
  std::string first_untranscribed_;
};

}  // namespace detail

/// Each input is an image, a list, a PAGE or ALTO file, or a folder of these; docs/input.md has their forms.
/// `load_line` gives a line's image.
inline std::vector<LineSource> find_lines(const std::vector<Path>& inputs, Texts texts, const Complaint& complain,
                                          const FindOptions& options = {}) {
  std::vector<LineSource> lines;
  detail::SourceFinder(texts, complain, options, [&](LineSource line) {
    lines.push_back(std::move(line));
  }).find(inputs);
  return lines;
}

}  // namespace ductus
