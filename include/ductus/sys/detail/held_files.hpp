// Inputs that are no files on a disk, but have a path and are read like one: the members of a zip archive, and what
// a pipe has given.
#pragma once

#include <ductus/sys/path.hpp>
#include <filesystem>
#include <functional>
#include <map>
#include <mutex>
#include <optional>
#include <set>
#include <vector>

namespace ductus::detail {

struct HeldFile {
  std::size_t size = 0;
  std::function<std::string(std::size_t most)> read;  ///< its first bytes
};

/// The same for two spellings of one path, but not for a link and its target.
inline std::string identity_of(const Path& path) {
  std::string name = std::filesystem::absolute(path.empty() ? "." : path).lexically_normal().string();
  if (name.size() > 1 && name.ends_with('/')) name.pop_back();
  return name;
}

/// They last as long as the process. Threads may share them.
class HeldFiles {
 public:
  static HeldFiles& all() {
    static HeldFiles files;
    return files;
  }

  void add(const Path& path, HeldFile file) {
    const std::lock_guard lock(mutex_);
    files_[identity_of(path)] = std::move(file);
  }

  /// At one stroke, so that a thread which reads the same archive meanwhile misses no file.
  void replace_below(const Path& folder, const std::vector<std::pair<Path, HeldFile>>& files) {
    const std::lock_guard lock(mutex_);
    const std::string name = identity_of(folder);
    files_.erase(files_.lower_bound(name + '/'), files_.lower_bound(name + after_slash));
    for (const auto& [path, file] : files) files_[identity_of(path)] = file;
  }

  std::optional<HeldFile> find(const Path& path) const {
    const std::lock_guard lock(mutex_);
    const auto found = files_.empty() ? files_.end() : files_.find(identity_of(path));
    return found == files_.end() ? std::nullopt : std::optional(found->second);
  }

  bool has_below(const Path& folder) const {
    const std::lock_guard lock(mutex_);
    const std::string prefix = identity_of(folder) + '/';
    const auto first = files_.lower_bound(prefix);
    return first != files_.end() && first->first.starts_with(prefix);
  }

  /// The names of the files and folders in `folder`.
  std::set<std::string> names_in(const Path& folder) const {
    const std::lock_guard lock(mutex_);
    const std::string prefix = identity_of(folder) + '/';
    std::set<std::string> names;
    for (auto at = files_.lower_bound(prefix); at != files_.end() && at->first.starts_with(prefix); ++at)
      names.insert(at->first.substr(prefix.size(), at->first.find('/', prefix.size()) - prefix.size()));
    return names;
  }

 private:
  static constexpr char after_slash = '/' + 1;

  mutable std::mutex mutex_;
  std::map<std::string, HeldFile> files_;
};

/// A real file of that name comes first.
inline std::optional<HeldFile> held_file(const Path& path) {
  std::optional<HeldFile> held = HeldFiles::all().find(path);
  std::error_code ignored;
  if (held && std::filesystem::is_regular_file(path, ignored)) return {};
  return held;
}

}  // namespace ductus::detail
