// What the readers of image files have in common, and the places of those that need a further library.
#pragma once

#include <ductus/image/detail/orientation.hpp>
#include <ductus/sys/detail/held_files.hpp>
#include <memory>

namespace ductus::detail {

/// A file of several images. It views bytes that must outlast it, and one thread at a time may use it.
class PagedImage {
 public:
  virtual ~PagedImage() = default;
  virtual Index count_pages() = 0;
  virtual StoredImage decode(Index page) = 0;
};

/// Each is null unless its header is part of the program. They are set at run time, so that units compiled without
/// those headers, as ductus::precompiled is, have the same code and still use them.
struct OptionalCodecs {
  StoredImage (*decode_jpeg2000)(std::string_view bytes) = nullptr;
  std::unique_ptr<PagedImage> (*open_pdf)(std::string_view bytes) = nullptr;
  /// Holds the archive's members as the files below its path, and tells `skip` of those that it cannot.
  void (*hold_zip)(const Path& archive, const Note& skip) = nullptr;
};

inline OptionalCodecs optional_codecs;

template <class Function>
Function* required_codec(Function* function, const char* format, const char* target) {
  if (function == nullptr)
    fail("it is ", format, ", and this program was built without ductus::", target, ", which reads that");
  return function;
}

}  // namespace ductus::detail
