// Finds the image that a file names, although the name may come from another machine or tool.
#pragma once

#include <ductus/io/image_file.hpp>
#include <map>
#include <set>

namespace ductus::detail {

/// Each function gives nothing if it finds nothing. Folders are listed only when a name does not fit as it is.
class ImageLocator {
 public:
  /// The `extra` folders are searched with their subfolders, when all else fails.
  explicit ImageLocator(std::vector<Path> extra) : extra_(std::move(extra)) {}

  /// For a row of a list in `folder`. Folders in a relative name are kept, since they may tell writers apart.
  std::optional<Path> in_list(const Path& folder, const std::string& name) {
    if (is_file(folder / name)) return folder / name;
    const Path path = with_slashes(name);
    const bool foreign = path.is_absolute() || name.find(':') != std::string::npos;
    if (std::optional<Path> found = in_folder(folder / (foreign ? path.filename() : path))) return found;
    for (const Path& extra : extra_) {
      if (std::optional<Path> found = in_folder(extra / path.relative_path())) return found;
    }
    return in_extra(path.filename());
  }

  /// For an id, as in PyLaia's and IAM's lists. IAM keeps a01-000u-00 in `kind`/a01/a01-000u.
  std::optional<Path> by_id(const Path& folder, const std::string& id, const char* kind) {
    if (std::optional<Path> found = in_list(folder, id)) return found;
    const std::size_t dash = id.find('-');
    const Path nested = Path(id.substr(0, dash)) / id.substr(0, id.find('-', dash + 1)) / id;
    for (const Path& base : near(folder, kind)) {
      for (const Path& name : {Path(id), nested}) {
        if (std::optional<Path> found = in_folder(base / name)) return found;
      }
    }
    return {};
  }

  /// For a PAGE or ALTO `file`. The image may also have been converted, or renamed along with the file.
  std::optional<Path> of_page(const Path& file, const std::string& name) {
    const Path folder = file.parent_path(), path = with_slashes(name);
    for (const Path& given : {folder / name, folder / path, above(folder) / path}) {
      if (is_file(given)) return given;
    }
    for (const Path& own : {path.filename(), Path(unescaped(path.filename().string())), path.stem(), file.stem()}) {
      if (own.empty()) continue;
      for (const Path& base : near(folder, "pages")) {
        if (std::optional<Path> found = in_folder(base / own)) return found;
      }
      if (std::optional<Path> found = in_extra(own)) return found;
    }
    return {};
  }

 private:
  using Listing = std::multimap<std::string, Path>;  ///< each image by its folded name, and by its folded stem

  static bool is_file(const Path& path) {
    std::error_code ignored;
    return std::filesystem::is_regular_file(path, ignored);
  }

  static Path above(const Path& folder) {
    const Path name = folder.filename();
    return name.empty() || name == "." || name == ".." ? folder / ".." : folder.parent_path();
  }

  static std::vector<Path> near(const Path& folder, const char* kind) {
    std::vector<Path> folders{folder, above(folder)};
    for (const char* name : {kind, "images", "imgs", "img", "jpg", "png", "tif", "tiff"}) {
      folders.push_back(folder / name);
      folders.push_back(above(folder) / name);
    }
    return folders;
  }

  static std::string with_slashes(std::string name) {
    std::replace(name.begin(), name.end(), '\\', '/');
    return name.starts_with("file://") ? name.substr(7) : name;
  }

  /// From a URL's "a%20b.jpg".
  static std::string unescaped(std::string name) {
    for (std::size_t at = 0; at + 2 < name.size(); ++at) {
      unsigned char byte = 0;
      if (name[at] == '%' && std::from_chars(&name[at + 1], &name[at + 3], byte, 16).ptr == &name[at + 3] &&
          byte != 0)
        name.replace(at, 3, 1, static_cast<char>(byte));
    }
    return name;
  }

  /// Windows ignores case, and macOS decomposes accents.
  static std::string folded(const Path& name) {
    std::u32string text = normalize_text(valid_utf8(name.native()));
    for (char32_t& c : text) c = small_letter(c);
    return encode_utf8(text);
  }

  static void enter(const Path& path, Listing& listing) {
    if (!named_as_image(path)) return;
    listing.emplace(folded(path.filename()), path);
    listing.emplace(folded(path.stem()), path);
  }

  /// Of several that fit, one that can be read comes first. Two in different folders cannot be told apart.
  static std::optional<Path> look_up(const Listing& listing, const Path& name) {
    std::set<Path> fitting;
    for (auto [at, end] = listing.equal_range(folded(name)); at != end; ++at) fitting.insert(at->second);
    if (fitting.empty()) return {};
    const Path &first = *fitting.begin(), &last = *fitting.rbegin();
    if (first.parent_path() != last.parent_path()) fail("the image '", name, "' could be ", first, " or ", last);
    const auto readable =
        fitting.size() > 1 ? std::find_if(fitting.begin(), fitting.end(), holds_image) : fitting.end();
    return readable != fitting.end() ? *readable : first;
  }

  /// An image with this name or stem, in any case.
  std::optional<Path> in_folder(const Path& path) {
    if (is_file(path) && named_as_image(path)) return path;
    const Path folder = path.parent_path();
    if (listings_.size() > 200) listings_.clear();
    const auto [listing, fresh] = listings_.try_emplace(folder.string());
    std::error_code failed;
    if (fresh) {
      for (std::filesystem::directory_iterator at(folder.empty() ? "." : folder, failed), end; at != end;
           at.increment(failed))
        enter(folder / at->path().filename(), listing->second);
    }
    return look_up(listing->second, path.filename());
  }

  std::optional<Path> in_extra(const Path& name) {
    if (!extra_listing_) {
      extra_listing_.emplace();
      for (const Path& folder : extra_) {
        for (const auto& entry : std::filesystem::recursive_directory_iterator(folder))
          enter(entry.path(), *extra_listing_);
      }
    }
    return look_up(*extra_listing_, name);
  }

  std::vector<Path> extra_;
  std::optional<Listing> extra_listing_;
  std::map<std::string, Listing> listings_;
};

}  // namespace ductus::detail
