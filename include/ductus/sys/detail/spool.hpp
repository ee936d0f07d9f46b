// Keeps on disk what would fill the memory.
#pragma once

#include <atomic>
#include <cstdlib>
#include <ductus/sys/detail/file.hpp>
#include <span>

namespace ductus::detail {

/// Records in a file without a name, which vanishes with the process however that ends. Threads may share it.
/// It is read and not mapped, so that its pages belong to the system's cache and not to the process.
class Spool {
 public:
  struct Record {
    Index start = 0;
    Index size = 0;
  };

  explicit Spool(Path folder = std::filesystem::temp_directory_path()) : folder_(std::move(folder)) {
    std::string name = (folder_ / ".ductus-cache-XXXXXX").string();
    descriptor_ = ::mkostemp(name.data(), O_CLOEXEC);
    if (descriptor_ < 0) give_up("make");
    ::unlink(name.c_str());
  }
  ~Spool() { ::close(descriptor_); }
  Spool(const Spool&) = delete;
  Spool& operator=(const Spool&) = delete;

  template <class Values>
  Record add(const Values& values) {
    const std::span bytes = std::as_bytes(std::span(values));
    const Record record{end_.fetch_add(std::ssize(bytes)), std::ssize(bytes)};
    transfer(::pwrite, bytes.data(), record, "write");
    return record;
  }

  /// Into a string or a vector, which keeps its memory.
  template <class Values>
  void read(Record record, Values& values) const {
    values.resize(record.size / sizeof values[0]);
    transfer(::pread, reinterpret_cast<std::byte*>(values.data()), record, "read");
  }

 private:
  template <class Call, class Byte>
  void transfer(const Call& call, Byte* bytes, Record record, const char* verb) const {
    for (Index done = 0; done < record.size;) {
      const Index more = call(descriptor_, bytes + done, record.size - done, record.start + done);
      if (more == 0 || (more < 0 && errno != EINTR)) give_up(verb);
      done += std::max<Index>(more, 0);
    }
  }

  /// Not an `Error`, which would be taken for the fault of one input.
  [[noreturn]] void give_up(const char* verb) const {
    throw std::system_error(errno, std::generic_category(),
                            concat(folder_, ": cannot ", verb, " the cache of lines"));
  }

  Path folder_;
  int descriptor_ = -1;
  std::atomic<Index> end_ = 0;
};

}  // namespace ductus::detail
