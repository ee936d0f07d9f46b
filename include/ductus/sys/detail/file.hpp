// Reads whole files, and writes them so that a crash or a full disk leaves the earlier version in place.
#pragma once

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <ductus/core/shape.hpp>
#include <ductus/sys/detail/held_files.hpp>
#include <ductus/sys/detail/limits.hpp>
#include <filesystem>
#include <limits>
#include <tuple>
#include <vector>

namespace ductus::detail {

class OpenFile {
 public:
  OpenFile(const Path& path, int flags) : descriptor_(::open(path.c_str(), flags | O_CLOEXEC, 0666)) {}
  ~OpenFile() {
    if (descriptor_ >= 0) ::close(descriptor_);
  }
  OpenFile(const OpenFile&) = delete;
  OpenFile& operator=(const OpenFile&) = delete;

  /// Negative if the file did not open; `errno` then says why.
  int descriptor() const { return descriptor_; }

  bool write(std::string_view bytes) const {
    while (!bytes.empty()) {
      const Index written = ::write(descriptor_, bytes.data(), bytes.size());
      if (written < 0 && errno != EINTR) return false;
      if (written > 0) bytes.remove_prefix(written);
    }
    return true;
  }

 private:
  int descriptor_;
};

/// Runs `action`, and puts `place` in front of the message of any `Error`.
template <class Action>
auto naming(std::string_view place, const Action& action) {
  try {
    return action();
  } catch (const Error& error) {
    fail(place, ": ", error.what());
  }
}

inline std::string system_reason() { return std::generic_category().message(errno); }

/// `path` only names the file in a message.
inline std::string read_all(int descriptor, const Path& path, std::size_t most = std::string::npos) {
  std::string bytes;
  while (bytes.size() < most) {
    const std::size_t had = bytes.size();
    bytes.resize(std::min(most, had + 65536));
    const Index got = ::read(descriptor, bytes.data() + had, bytes.size() - had);
    if (got < 0 && errno != EINTR) fail(path, ": cannot read: ", system_reason());
    bytes.resize(had + std::max<Index>(got, 0));
    if (got == 0) break;
  }
  return bytes;
}

/// The file's first `most` bytes.
inline std::string read_file(const Path& path, std::size_t most = std::string::npos) {
  if (const std::optional<HeldFile> held = held_file(path)) return held->read(most);
  const OpenFile file(path, O_RDONLY);
  if (file.descriptor() < 0) fail(path, ": cannot open: ", system_reason());
  return read_all(file.descriptor(), path, most);
}

/// Refuses a file past the `limit` by its size, and a pipe once it has given more.
inline std::string read_file(const Path& path, SizeLimit limit) {
  struct stat status{};
  const std::optional<HeldFile> held = held_file(path);
  if (held || ::stat(path.c_str(), &status) == 0)
    naming(path.string(), [&] { limit.check(held ? held->size : status.st_size); });
  std::string bytes = read_file(path, limit.bytes() + 1);
  naming(path.string(), [&] { limit.check(bytes.size()); });
  return bytes;
}

/// For ASCII.
inline std::string lower_case(std::string text) {
  for (char& c : text) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return text;
}

inline std::string extension_of(const Path& path) { return lower_case(path.extension().string()); }

inline bool file_exists(const Path& path) { return ::access(path.c_str(), F_OK) == 0 || held_file(path); }

/// Whether it is a file that can be read more than once, and so not a pipe or a folder.
inline bool is_file(const Path& path) {
  std::error_code ignored;
  return std::filesystem::is_regular_file(path, ignored) || held_file(path);
}

/// For a path that leads into a file, such as export.zip/0001.png, that file. Any other path stays as it is.
inline Path file_on_disk(Path path) {
  struct stat status{};
  while (::stat(path.c_str(), &status) != 0 && errno == ENOTDIR) path = path.parent_path();
  return path;
}

inline Path with_suffix(const Path& path, std::string_view suffix) { return concat(path, suffix); }

/// Fails now, with the reason, if `write_file` could not create or replace `path`.
inline void check_writable(const Path& path) {
  struct stat status{};
  if (::stat(path.c_str(), &status) == 0 && !S_ISREG(status.st_mode)) {
    fail(path, ": cannot write: it is ", S_ISDIR(status.st_mode) ? "a folder" : "not a regular file");
  }
  const Path folder = path.has_parent_path() ? path.parent_path() : Path(".");
  if (::access(folder.c_str(), W_OK | X_OK) != 0) fail(path, ": cannot write in ", folder, ": ", system_reason());
}

/// Makes the folder for `output`, and finds out before the work that it cannot or must not be written.
inline void prepare_output(const Path& output, const std::vector<Path>& inputs) {
  std::error_code ignored;  // `check_writable` gives the reason
  if (output.has_parent_path()) std::filesystem::create_directories(output.parent_path(), ignored);
  for (const Path& input : inputs) {
    if (std::filesystem::equivalent(input, output, ignored))
      fail(output, ": the output would overwrite this input");
  }
  check_writable(output);
}

inline void check_new_folder(const Path& folder) {
  if (file_exists(folder) && !(std::filesystem::is_directory(folder) && std::filesystem::is_empty(folder))) {
    fail(folder, ": already exists and is not an empty folder; choose a new one, so that nothing is overwritten");
  }
}

enum class Durability : std::uint8_t { process_crash, power_cut };

/// So that a private file stays private, and a group's file stays the group's.
inline void copy_permissions(const Path& from, const OpenFile& to) {
  struct stat status{};
  if (::stat(from.c_str(), &status) != 0) return;
  // Only root may give a file away, and some disks have no permissions at all.
  if (::fchown(to.descriptor(), status.st_uid, status.st_gid) != 0)
    std::ignore = ::fchown(to.descriptor(), static_cast<uid_t>(-1), status.st_gid);
  std::ignore = ::fchmod(to.descriptor(), status.st_mode & 0777U);
}

/// Writes a new file beside `path`, and renames it only when it is whole. For a command's results, see output.hpp.
inline void write_file(const Path& path, std::string_view bytes, Durability durability = Durability::power_cut) {
  check_writable(path);
  const Path target = file_exists(path) ? std::filesystem::canonical(path) : path;  // a link stays a link
  const Path partial = with_suffix(target, concat(".partial", ::getpid()));
  const OpenFile file(partial, O_WRONLY | O_CREAT | O_TRUNC);
  if (file.descriptor() >= 0) copy_permissions(target, file);
  const bool done = file.descriptor() >= 0 && file.write(bytes) &&
                    (durability == Durability::process_crash || ::fsync(file.descriptor()) == 0) &&
                    ::rename(partial.c_str(), target.c_str()) == 0;
  if (done) return;
  const std::string reason = system_reason();
  ::unlink(partial.c_str());
  fail(path, ": cannot write: ", reason, file_exists(path) ? " (the earlier file is unchanged)" : "");
}

}  // namespace ductus::detail
