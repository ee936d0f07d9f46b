// The files of a folder or a zip archive, in the order in which a person would list them.
//
// A link is followed, unless it leads to what is read anyway or to a folder above. One that leads nowhere is an
// error, and so is a subfolder that cannot be searched.
#pragma once

#include <ductus/core/handlers.hpp>
#include <ductus/image/image_file.hpp>
#ifdef DUCTUS_ZIP
#include <ductus/image/codecs/zip.hpp>
#endif

namespace ductus::detail {

/// Sorts as a file manager does: numbers by their value, whatever the case, and a folder's files together.
inline std::string natural_key(const Path& path) {
  constexpr std::string_view digits = "0123456789";
  const std::string name = lower_case(concat(path.parent_path() / path.stem(), "\2", path.extension()));
  std::string key;
  for (std::size_t at = 0; at < name.size();) {
    const std::size_t end = std::min(name.size(), name.find_first_not_of(digits, at));
    if (end == at) {
      key += name[at] == '/' ? '\1' : name[at];
      ++at;
      continue;
    }
    const std::size_t first = std::min(end, name.find_first_not_of('0', at));
    key += {'0', static_cast<char>(std::min<std::size_t>(end - first + 3, 127))};
    key.append(name, first, end - first);
    at = end;
  }
  return concat(key, "\1", path);
}

inline bool is_zip(std::string_view bytes) { return bytes.starts_with("PK\3\4") || bytes.starts_with("PK\5\6"); }

/// So that what comes from a pipe can be told by its content and then read. "-" is the standard input.
inline void hold_if_pipe(const Path& path) {
  std::error_code ignored;
  const bool standard = path == "-" && !std::filesystem::exists(path, ignored);
  if (!standard && !std::filesystem::is_fifo(path, ignored) && !std::filesystem::is_socket(path, ignored)) return;
  // These have an end only once. A named pipe may be written anew.
  const bool ended = standard || path.string().starts_with("/dev/") || path.string().starts_with("/proc/");
  if (ended && held_file(path)) return;
  const OpenFile file(standard ? "/dev/null" : path, O_RDONLY);
  if (file.descriptor() < 0) fail(path, ": cannot open: ", system_reason());
  const auto bytes = std::make_shared<const std::string>(
      read_all(standard ? STDIN_FILENO : file.descriptor(), path, image_limit.bytes() + 1));
  HeldFiles::all().add(path, {bytes->size(), [bytes](std::size_t most) { return bytes->substr(0, most); }});
}

inline bool is_folder(const Path& path) {
  std::error_code ignored;
  return std::filesystem::is_directory(path, ignored) || HeldFiles::all().has_below(path);
}

/// Lets a zip archive be read as a folder. False if it is none.
inline bool open_if_zip(const Path& path, const Note& skip) {
  if (!is_zip(start_of(path))) return false;
  naming(path.string(), [] { return required_codec(optional_codecs.hold_zip, "a zip archive", "zip"); })(path,
                                                                                                         skip);
  return true;
}

/// For a path such as export.zip/0001.png, as our results name their images, opens that archive.
inline void open_archive_above(const Path& path) {
  const Path above = file_on_disk(path);
  if (above != path && !is_folder(above)) open_if_zip(above, ignore_message);
}

/// The names of all that is in a folder. `failed` says why there may be more.
inline std::set<std::string> names_in(const Path& folder, std::error_code& failed) {
  std::set<std::string> names = HeldFiles::all().names_in(folder);
  if (!names.empty()) return names;
  for (std::filesystem::directory_iterator at(folder.empty() ? "." : folder, failed), end; at != end;
       at.increment(failed))
    names.insert(at->path().filename().string());
  return names;
}

/// A file of this name keeps its folder from being searched, such as that of a report's copies of the scans.
inline constexpr const char* no_inputs_mark = ".ductus-no-inputs";

class FolderWalk {
 public:
  explicit FolderWalk(const Note& skip) : skip_(skip) {}

  std::vector<Path> walk(const Path& folder, const Note& warn, const Path& passed_over) {
    // A link to a folder above would lead back here, and through all else that is there.
    std::error_code failed;
    for (Path above = std::filesystem::canonical(folder, failed); above.has_relative_path();) {
      above = above.parent_path();
      is_new(above);
    }
    is_new(folder);
    if (!passed_over.empty()) is_new(passed_over);
    search(folder);
    // Links come last, so that a file is known by its own name.
    for (std::size_t i = 0; i < links_.size(); ++i) {  // NOLINT(modernize-loop-convert): the list grows
      const Path link = links_[i];
      if (is_new(link)) {
        add(link);
      } else if (named_as_image(link)) {
        warn(concat(link, ": passed over, since it is a link to a file that is read already"));
      }
    }
    return std::move(files_);
  }

 private:
  /// What has no place on a disk is always new.
  bool is_new(const Path& path) {
    struct stat status{};
    return ::stat(path.c_str(), &status) != 0 || seen_.emplace(status.st_dev, status.st_ino).second;
  }

  void search(const Path& folder) {
    std::error_code failed;
    const std::set<std::string> names = names_in(folder, failed);
    if (failed) skip_(concat(folder, ": cannot be searched: ", failed.message()));
    if (names.contains(no_inputs_mark)) return;
    for (const std::string& name : names) {
      if (name.starts_with('.')) continue;
      const Path path = folder / name;
      if (std::filesystem::is_symlink(path, failed)) {
        links_.push_back(path);
      } else if (is_new(path) || is_file(path)) {  // two hard links may well be two equal pages
        add(path);
      }
    }
  }

  void add(const Path& path) {
    std::error_code failed;
    if (is_file(path)) {
      files_.push_back(path);
    } else if (is_folder(path)) {
      search(path);
    } else if (!std::filesystem::exists(path, failed)) {
      skip_(concat(path, ": cannot open: ", failed ? failed.message() : "it is a link to nothing"));
    }
  }

  const Note& skip_;
  std::set<std::pair<dev_t, ino_t>> seen_;
  std::vector<Path> links_;
  std::vector<Path> files_;
};

/// Finds each file below a folder once, also through links. Hidden files and folders are passed over. `skip` hears
/// of what cannot be searched, and `warn` of links to files that are found anyway.
inline std::vector<Path> files_below(const Path& folder, const Note& skip, const Note& warn,
                                     const Path& passed_over = {}) {
  return FolderWalk(skip).walk(folder, warn, passed_over);
}

}  // namespace ductus::detail
