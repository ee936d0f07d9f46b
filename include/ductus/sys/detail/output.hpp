// The one rule for every output of every command: nothing that a person made is lost.
//
// A file may be replaced only if Ductus wrote it, nobody has changed it, and it is cheap to make again. Any other
// is first kept under a new name, which is told. A cheap result, which is XML or HTML, shows all three by its
// *seal*: a last comment with the checksum of what comes before.
//
// A run also replaces its own model, checkpoint and curves as it last wrote them. On resuming, a model that was
// finished or tuned since is kept.
#pragma once

#include <ductus/sys/detail/checksum.hpp>
#include <ductus/sys/detail/mapped_file.hpp>

namespace ductus::detail {

inline constexpr std::string_view seal_words = " Ductus may replace this file while its CRC-32 is ";

inline std::string seal_of(std::string_view markup) {
  return concat("<!--", seal_words, checksum_text(checksum_of(markup)), " -->\n");
}

inline std::string sealed(const std::string& markup) { return markup + seal_of(markup); }

inline bool has_whole_seal(std::string_view bytes) {
  const std::size_t size = seal_of("").size();
  return bytes.size() > size && bytes.substr(bytes.size() - size).find(seal_words) != std::string_view::npos &&
         bytes.ends_with(seal_of(bytes.substr(0, bytes.size() - size)));
}

/// Gives the file a second name, the first that is free of NAME.previous, NAME.previous-2 and so on, and returns
/// that.
inline Path keep_earlier(const Path& path) {
  const Path file = std::filesystem::canonical(path);
  for (Index number = 1;; ++number) {
    Path kept = with_suffix(path, number == 1 ? ".previous" : concat(".previous-", number));
    // A link takes no room and no time, but not every disk has them. Neither call replaces a file.
    std::error_code failed;
    std::filesystem::create_hard_link(file, kept, failed);
    if (failed == std::errc::file_exists) continue;
    if (failed) std::filesystem::copy_file(file, kept, failed);
    if (!failed) return kept;
    if (failed != std::errc::file_exists)
      fail(path, ": it is left as it is, since it cannot be kept as ", kept, ": ", failed.message());
  }
}

/// A place for a result, which may be written again and again, as a run's model is.
class OutputFile {
 public:
  OutputFile(Path path, Note tell) : path_(std::move(path)), tell_(std::move(tell)) {}

  /// A file with just these bytes is this command's own, as if `write` had made it.
  void adopt(std::string_view bytes) { own_ = checksum_of(bytes); }

  void write(std::string_view bytes, Durability durability = Durability::power_cut) {
    check_writable(path_);
    if (file_exists(path_) && !may_replace(bytes)) return keep_and_write(bytes, durability);
    write_file(path_, bytes, durability);
    adopt(bytes);
  }

  /// For a file that exists, and is worth keeping whatever it is.
  void keep_and_write(std::string_view bytes, Durability durability) {
    const Path kept = keep_earlier(path_);
    try {
      write_file(path_, bytes, durability);
    } catch (const Error&) {
      ::unlink(kept.c_str());  // the file itself is unchanged
      throw;
    }
    if (tell_) tell_(concat("the earlier ", path_, " is kept as ", kept));
    adopt(bytes);
  }

 private:
  bool may_replace(std::string_view bytes) const {
    if (::access(path_.c_str(), R_OK) != 0 || std::filesystem::file_size(path_) > language_limit.bytes())
      return false;
    const MappedFile earlier(path_, language_limit);
    return earlier.bytes.empty() || earlier.bytes == bytes || has_whole_seal(earlier.bytes) ||
           (own_ && own_ == checksum_of(earlier.bytes));
  }

  Path path_;
  Note tell_;
  std::optional<std::uint32_t> own_;  ///< the checksum of what was last written
};

inline void write_output(const Path& path, std::string_view bytes, const Note& tell,
                         Durability durability = Durability::power_cut) {
  OutputFile(path, tell).write(bytes, durability);
}

}  // namespace ductus::detail
