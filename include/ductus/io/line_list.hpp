// Finds line images and their texts in lists, folders and single files.
#pragma once

#include <ductus/image/front_end.hpp>
#include <ductus/io/image_file.hpp>
#include <ductus/io/text_file.hpp>
#include <functional>
#include <optional>
#include <set>

namespace ductus {

struct LineSource {
  std::string id;  ///< the image's path as the user gave it
  Path image;
  std::string text;    ///< UTF-8, normalised; empty unless texts were asked for
  std::string origin;  ///< "LIST:ROW: " for a row of a list, to stand in front of messages
};

/// Takes the message about an input that has to be left out.
using Complaint = std::function<void(const std::string& message)>;

enum class Texts : std::uint8_t { ignored, needed };

namespace detail {

/// Runs `action`, and turns its failure into a complaint that starts with `origin`.
template <class Action>
void attempt(const Complaint& complain, const std::string& origin, const Action& action) {
  try {
    action();
  } catch (const std::runtime_error& error) {
    complain(origin + error.what());
  }
}

inline bool has_extension(const Path& path, std::initializer_list<std::string_view> extensions) {
  std::string own = path.extension().string();
  for (char& c : own) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return std::find(extensions.begin(), extensions.end(), own) != extensions.end();
}

/// Formats that cannot be read are listed too, so that they get an error and are not passed over.
inline bool named_as_image(const Path& path) {
  return has_extension(path, {".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".gif", ".webp", ".jp2", ".inkml"});
}

inline bool holds_image(const Path& path) {
  return std::filesystem::is_regular_file(path) &&
         image_format(read_file(path, ink_sniff_size)) != ImageFormat::unknown;
}

/// The text of `a.bin.png` is in `a.bin.png.gt.txt`, `a.bin.gt.txt` or `a.gt.txt`.
inline std::string text_beside(const Path& image) {
  for (Path name = image;; name.replace_extension()) {
    if (const Path file = with_suffix(name, ".gt.txt"); file_exists(file)) {
      std::string text;
      for (const std::string& row : read_rows(file)) text += row + " ";
      return naming(file.string(), [&] { return encode_utf8(normalize_text(text)); });
    }
    if (!name.has_extension()) break;
  }
  if (!file_exists(image)) fail(image, ": cannot open: ", system_reason());
  if (const std::optional<std::string> own = text_of_ink(image)) {
    return naming(image.string(), [&] { return encode_utf8(normalize_text(*own)); });
  }
  fail(image, ": no text, neither after a tab in a list nor in ", image.stem(), ".gt.txt");
}

class LineFinder {
 public:
  LineFinder(Texts texts, const Complaint& complain) : texts_(texts), complain_(&complain) {}

  std::vector<LineSource> lines;

  void add(const Path& input) {
    attempt(*complain_, "", [&] {
      if (std::filesystem::is_directory(input)) return add_folder(input);
      // A pattern such as lines/* brings the texts along with their images.
      if (input.string().ends_with(".gt.txt") && file_exists(input)) return;
      if (!named_as_image(input) && !holds_image(input)) return add_list(input);
      add_line({input.string(), input, "", ""}, std::nullopt);
    });
  }

 private:
  void add_line(LineSource line, std::optional<std::string_view> text) {
    if (texts_ == Texts::needed) line.text = text ? encode_utf8(normalize_text(*text)) : text_beside(line.image);
    lines.push_back(std::move(line));
  }

  void add_list(const Path& list) {
    const std::vector<std::string> rows = read_rows(list);
    if (!rows.empty() && rows[0].starts_with("<?xml"))
      fail(list, ": XML is not read unless it is InkML or IAM-OnDB ink; give line images or a list of them");
    bool empty = true;
    for (Index index = 0; index < std::ssize(rows); ++index) {
      const std::string_view row = rows[index];
      if (row.find_first_not_of(" \t") == std::string_view::npos) continue;
      empty = false;
      const std::string origin = concat(list, ":", index + 1, ": ");
      attempt(*complain_, origin, [&] { add_row(list.parent_path(), row, origin); });
    }
    if (empty) fail(list, ": the list is empty");
  }

  void add_row(const Path& folder, std::string_view row, const std::string& origin) {
    const std::size_t tab = row.find('\t');
    std::string name(row.substr(0, tab));
    name.erase(name.find_last_not_of(' ') + 1).erase(0, name.find_first_not_of(' '));
    if (name.empty()) fail("the row has no image path before its tab");
    const Path image = folder / name;
    if (name.starts_with('"') && !file_exists(image))
      fail("the path is in quotation marks; save the list without them");
    if (tab != std::string_view::npos) {
      const std::string_view text = row.substr(tab + 1);
      if (texts_ == Texts::needed && text.find_first_not_of(" \t", text.find('\t')) != std::string_view::npos) {
        fail("the row has more than two columns; a list has only the image path and the text");
      }
      return add_line({name, image, "", origin}, text);
    }
    if (!named_as_image(image) && !file_exists(image))
      fail("expected an image path, a tab and the text, but the row has no tab");
    add_line({name, image, "", origin}, std::nullopt);
  }

  /// Lists (*.tsv) come first, then the images that they do not name. Hidden files are passed over.
  void add_folder(const Path& folder) {
    std::set<std::string> lists;
    std::set<std::string> images;
    for (std::filesystem::recursive_directory_iterator at(folder), end; at != end; ++at) {
      if (at->path().filename().string().starts_with('.')) {
        at.disable_recursion_pending();
      } else if (has_extension(at->path(), {".tsv"})) {
        lists.insert(at->path().string());
      } else if (named_as_image(at->path()) || (has_extension(at->path(), {".xml"}) && holds_image(at->path()))) {
        images.insert(at->path().string());
      }
    }
    if (lists.empty() && images.empty()) fail(folder, ": the folder has no images and no .tsv lists");
    const std::size_t first = lines.size();
    for (const std::string& list : lists) add(list);
    std::set<std::string> listed;
    for (std::size_t i = first; i < lines.size(); ++i) listed.insert(identity(lines[i].image));
    for (const std::string& image : images) {
      if (!listed.contains(identity(image))) add(image);
    }
  }

  static std::string identity(const Path& path) {
    return std::filesystem::absolute(path).lexically_normal().string();
  }

  Texts texts_;
  const Complaint* complain_;
};

/// A line ready for a network, or the reason why it is not.
struct LoadedLine {
  NormalLine line;
  std::string problem;

  LoadedLine() = default;
  LoadedLine(const LineSource& source, const FrontEnd& front_end) {
    try {
      const Image image = load_image(source.image);
      line = naming(source.image.string(), [&] { return normalize_line(image, front_end); });
    } catch (const Error& error) {
      problem = source.origin + error.what();
    }
  }
};

}  // namespace detail

/// Each input is an image, a list or a folder. A list has one image path a row, relative to the list, then a
/// tab and the text. Without that tab, and for other images, the text is in NAME.gt.txt beside the image.
inline std::vector<LineSource> find_lines(const std::vector<Path>& inputs, Texts texts, const Complaint& complain) {
  detail::LineFinder finder(texts, complain);
  for (const Path& input : inputs) finder.add(input);
  return std::move(finder.lines);
}

}  // namespace ductus
