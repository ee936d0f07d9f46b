// Finds the image that a file names, although the name may come from another machine or tool.
#pragma once

#include <ductus/data/folders/folder.hpp>
#include <ductus/text/unicode.hpp>
#include <map>
#include <set>

namespace ductus::detail {

/// Each function gives nothing if it finds nothing, and fails, naming the candidates, if the match is in doubt.
/// Folders are listed only when a name does not fit as it is.
class ImageLocator {
 public:
  /// The `extra` folders are searched with their subfolders, when all else fails.
  explicit ImageLocator(std::vector<Path> extra) : extra_(std::move(extra)) {}

  /// For a row of a list in `folder`. Folders in a relative name are kept, since they may tell writers apart.
  std::optional<Path> in_list(const Path& folder, const std::string& name) {
    for (const Path& given : {folder / name, folder / percent_unescaped(name)}) {
      if (is_file(given)) return given;
    }
    const Path path = with_slashes(name);
    const bool foreign = path.is_absolute() || name.find(':') != std::string::npos;
    if (std::optional<Path> found = foreign ? by_longest_tail(folder, path) : in_folder(folder / path))
      return foreign ? claimed(*found, folder, path) : found;
    for (const Path& extra : extra_) {
      if (std::optional<Path> found = in_folder(extra / path.relative_path())) return found;
    }
    const std::optional<Path> found = in_extra(path, folder);
    return found ? claimed(*found, folder, path) : found;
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
    const Path folder = file.parent_path();
    const Path path = with_slashes(name);
    const Path unescaped = percent_unescaped(path.string());
    open_archive_above(folder / unescaped);
    for (const Path& given :
         {folder / name, folder / path, folder / unescaped, (folder / unescaped).lexically_normal()}) {
      if (is_file(given)) return given;
    }
    if (path.has_parent_path() && is_file(above(folder) / path)) return above(folder) / path;
    for (const Path& own : {path, unescaped, Path(path).replace_extension(), file.stem()}) {
      if (!own.has_filename()) continue;
      if (std::optional<Path> found = around(folder, own)) return found;
      if (std::optional<Path> found = in_extra(own, folder)) return found;
    }
    return {};
  }

  /// The folders in which the image of a file in `folder` is sought.
  static std::vector<Path> near(const Path& folder, const char* kind) {
    std::vector<Path> folders{folder, above(folder)};
    for (const char* name : {kind, "images", "imgs", "img", "jpg", "png", "tif", "tiff"}) {
      folders.push_back(folder / name);
      folders.push_back(above(folder) / name);
    }
    return folders;
  }

 private:
  using Listing = std::multimap<std::string, Path>;  ///< each image by its folded name, and by its folded stem

  static Path above(const Path& folder) {
    const Path name = folder.filename();
    return name.empty() || name == "." || name == ".." ? folder / ".." : folder.parent_path();
  }

  static std::string with_slashes(std::string name) {
    std::replace(name.begin(), name.end(), '\\', '/');
    return name.starts_with("file://") ? name.substr(7) : name;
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

  static std::set<Path> fitting(const Listing& listing, const Path& name) {
    std::set<Path> paths;
    for (auto [at, end] = listing.equal_range(folded(name)); at != end; ++at) paths.insert(at->second);
    return paths;
  }

  /// Of several forms of one image, a scan that can be read comes first. Those in two folders cannot be told apart.
  static std::optional<Path> one_of(const std::set<Path>& paths, const Path& name) {
    if (paths.empty()) return {};
    const Path& first = *paths.begin();
    for (const Path& other : paths) {
      if (other.parent_path() != first.parent_path())
        fail("the image '", name, "' could be ", first, " or ", other);
    }
    const auto is_scan = [](const Path& path) { return holds_image(path) && extension_of(path) != ".pdf"; };
    const auto readable = paths.size() > 1 ? std::ranges::find_if(paths, is_scan) : paths.end();
    return readable != paths.end() ? *readable : first;
  }

  /// An image with this name or stem, in any case.
  std::optional<Path> in_folder(const Path& path) {
    if (is_file(path) && named_as_image(path)) return path;
    const Path folder = path.parent_path();
    // Most of the folders that are tried do not exist, and must not push those that do out of `listings_`.
    if (!listings_.contains(folder.string()) && !folder.empty() && !is_folder(folder)) return {};
    if (listings_.size() > 200) listings_.clear();
    const auto [listing, fresh] = listings_.try_emplace(folder.string());
    std::error_code ignored;
    if (fresh) {
      for (const std::string& name : names_in(folder, ignored)) enter(folder / name, listing->second);
    }
    return one_of(fitting(listing->second, path.filename()), path.filename());
  }

  /// For "C:/scans/b/1.png", it tries scans/b/1.png, b/1.png and 1.png.
  std::optional<Path> by_longest_tail(const Path& folder, const Path& path) {
    for (auto first = path.begin(); first != path.end(); ++first) {
      Path tail;
      for (auto part = first; part != path.end(); ++part) tail /= *part;
      if (std::optional<Path> found = tail.is_absolute() ? std::nullopt : in_folder(folder / tail)) return found;
    }
    return {};
  }

  /// Two rows that name different images cannot both mean the one that was found.
  Path claimed(const Path& image, const Path& folder, const Path& name) {
    const Path& first = claims_.try_emplace(concat(folder, "\n", image), name).first->second;
    const std::string one = "/" + folded(first), other = "/" + folded(name);
    if (!one.ends_with(other) && !other.ends_with(one))
      fail("the image '", name, "' could be ", image, ", but so could '", first, "'");
    return image;
  }

  /// Beside the file, or else in just one of the folders near it. Other formats of one page are no rivals.
  std::optional<Path> around(const Path& folder, const Path& name) {
    if (std::optional<Path> beside = by_longest_tail(folder, name)) return beside;
    std::optional<Path> first;
    for (const Path& base : near(folder, "pages")) {
      const std::optional<Path> found = by_longest_tail(base, name);
      if (!first) first = found;
      if (found && extension_of(*found) == extension_of(*first) && *found != *first &&
          read_file(*found, image_limit) != read_file(*first, image_limit))
        fail("the image '", name, "' could be ", *first, " or ", *found);
    }
    return first;
  }

  /// Whether the folders between an extra one and the image allow it to be the one that a file in `folder` names.
  /// They must end as the name's own do. If the name has none, they must not be those of the file's neighbours.
  bool agrees(const Path& image, const Path& name, const Path& folder) const {
    const auto is_extra = [&](const Path& path) {
      return std::ranges::any_of(extra_,
                                 [&](const Path& extra) { return identity_of(extra) == identity_of(path); });
    };
    const Path own = image.parent_path();
    if (is_extra(own)) return true;
    if (const Path named = name.parent_path().filename(); !named.empty() && named != "." && named != "..")
      return folded(own.filename()) == folded(named);
    for (Path below = own; !is_extra(below) && below.has_relative_path(); below = below.parent_path()) {
      const Path volume = below.filename();
      const Path whole = identity_of(folder);
      if (std::ranges::find(whole, volume) != whole.end()) continue;
      for (const Path& level : {whole.parent_path(), whole.parent_path().parent_path()}) {
        const Path neighbour = level / volume;
        if (is_folder(neighbour) && !identity_of(image).starts_with(neighbour.string() + "/")) return false;
      }
    }
    return true;
  }

  std::optional<Path> in_extra(const Path& name, const Path& folder) {
    if (!extra_listing_) {
      extra_listing_.emplace();
      // An image that cannot be reached is named by its own file.
      for (const Path& extra : extra_) {
        for (const Path& file : files_below(extra, ignore_message, ignore_message)) enter(file, *extra_listing_);
      }
    }
    const std::set<Path> all = fitting(*extra_listing_, name.filename());
    std::set<Path> likely = all;
    std::erase_if(likely, [&](const Path& image) { return !agrees(image, name, folder); });
    if (likely.empty() && !all.empty())
      fail("the image '", name, "' is missing; ", *all.begin(), " has its name, but lies in another folder");
    return one_of(likely, name);
  }

  std::vector<Path> extra_;
  std::optional<Listing> extra_listing_;
  std::map<std::string, Listing> listings_;
  std::map<std::string, Path> claims_;  ///< for a list's folder and an image, the first name that was taken for it
};

}  // namespace ductus::detail
