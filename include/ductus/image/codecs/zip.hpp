// A zip archive as a folder, through libarchive. The target ductus::zip brings it in.
//
// libarchive reads members only in their order, and training wants them at random. So they are unpacked once, into
// a temporary file that has no name. No member's name ever reaches the disk.
#pragma once

#include <archive.h>
#include <archive_entry.h>

#include <clocale>
#include <ductus/image/codecs/codecs.hpp>
#include <ductus/sys/detail/mapped_file.hpp>
#include <ductus/sys/detail/spool.hpp>

namespace ductus::detail {

class ZipReader {
 public:
  explicit ZipReader(std::string_view bytes) : room_(std::max(least_room, most_growth * bytes.size())) {
    if (!archive_) throw std::bad_alloc();
    archive_read_support_format_zip_seekable(archive_.get());
    if (archive_read_open_memory(archive_.get(), bytes.data(), bytes.size()) != ARCHIVE_OK) give_up();
  }

  /// The next file's path, or nothing at the end. Folders and links are passed over.
  std::optional<Path> next() {
    for (archive_entry* entry = nullptr;;) {
      const int status = next_header(entry);
      if (status == ARCHIVE_EOF) return {};
      if (status < ARCHIVE_WARN) give_up();
      if (++members_ > most_members) fail("too large: a zip archive may have up to ", most_members, " members");
      if (archive_entry_filetype(entry) != AE_IFREG) continue;
      if (archive_entry_pathname(entry) == nullptr) give_up();
      // From the root, where ".." leads nowhere, so that the path stays below the archive.
      return (Path("/") / archive_entry_pathname(entry)).lexically_normal().relative_path();
    }
  }

  /// Of the file that `next` gave.
  std::string content() {
    std::string bytes;
    std::array<char, 65536> chunk{};
    for (Index got = 0; (got = archive_read_data(archive_.get(), chunk.data(), chunk.size())) != 0;) {
      if (got < 0) fail("cannot be unpacked: ", reason());
      if (std::cmp_greater(got, room_))
        fail("too large: a zip archive may unpack to ", most_growth, " times its size");
      room_ -= got;
      image_limit.check(bytes.size() + got);
      bytes.append(chunk.data(), got);
    }
    return bytes;
  }

 private:
  static constexpr std::size_t most_growth = 200;
  static constexpr std::size_t least_room = std::size_t{256} << 20U;
  static constexpr Index most_members = 5'000'000;

  /// libarchive gives names in the thread's locale, and the usual one, "C", has only ASCII.
  int next_header(archive_entry*& entry) const {
    static const locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    const locale_t earlier = uselocale(utf8);
    const int status = archive_read_next_header(archive_.get(), &entry);
    uselocale(earlier);
    return status;
  }

  const char* reason() const {
    const char* text = archive_error_string(archive_.get());
    return text != nullptr ? text : "it is cut short";
  }
  [[noreturn]] void give_up() const { fail("damaged zip archive: ", reason()); }

  std::unique_ptr<archive, int (*)(archive*)> archive_{archive_read_new(), archive_read_free};
  std::size_t room_;
  Index members_ = 0;
};

inline void hold_zip(const Path& archive, const Note& skip) {
  const MappedFile file(archive, archive_limit);
  const auto spool = std::make_shared<Spool>();
  std::vector<std::pair<Path, HeldFile>> members;
  naming(archive.string(), [&] {
    for (ZipReader reader(file.bytes); const std::optional<Path> name = reader.next();) {
      try {
        const Spool::Record record = spool->add(reader.content());
        const auto read = [spool, record](std::size_t most) {
          std::string bytes;
          spool->read({record.start, static_cast<Index>(std::min<std::size_t>(most, record.size))}, bytes);
          return bytes;
        };
        members.emplace_back(archive / *name, HeldFile{static_cast<std::size_t>(record.size), read});
      } catch (const Error& error) {
        skip(concat(archive / *name, ": ", error.what()));
      }
    }
  });
  HeldFiles::all().replace_below(archive, members);
}

inline const bool reads_zip = [] {
  optional_codecs.hold_zip = hold_zip;
  return true;
}();

}  // namespace ductus::detail
