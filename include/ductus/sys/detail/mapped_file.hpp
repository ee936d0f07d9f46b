// A whole file in memory: mapped where it can be, and read where it is a pipe or is held.
#pragma once

#include <sys/mman.h>

#include <ductus/sys/detail/file.hpp>
#include <memory>

namespace ductus::detail {

struct MappedFile {
  std::shared_ptr<const void> owner;
  std::string_view bytes;

  MappedFile(const Path& path, SizeLimit limit) {
    struct stat status{};
    if (::stat(path.c_str(), &status) == 0 && S_ISREG(status.st_mode) && status.st_size > 0) {
      const OpenFile file(path, O_RDONLY);
      const auto size = static_cast<std::size_t>(status.st_size);
      naming(path.string(), [&] { limit.check(size); });
      void* start = ::mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file.descriptor(), 0);
      if (start != MAP_FAILED) {
        owner = std::shared_ptr<void>(start, [size](void* mapped) { ::munmap(mapped, size); });
        bytes = {static_cast<const char*>(start), size};
        return;
      }
    }
    const auto copy = std::make_shared<const std::string>(read_file(path, limit));
    owner = copy;
    bytes = *copy;
  }
};

}  // namespace ductus::detail
