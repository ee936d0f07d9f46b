// The largest files that are read. Each limit is far above anything real, and is checked before allocating.
#pragma once

#include <ductus/core/error.hpp>

namespace ductus::detail {

struct SizeLimit {
  const char* what;
  std::size_t megabytes;

  std::size_t bytes() const { return megabytes << 20U; }
  void check(std::size_t size) const {
    if (size > bytes()) fail("too large: ", what, " may have up to ", megabytes, " MB");
  }
};

inline constexpr SizeLimit image_limit{"an image file", 4096};
inline constexpr SizeLimit archive_limit{"a zip archive", 1048576};
inline constexpr SizeLimit xml_limit{"an XML file", 256};
inline constexpr SizeLimit text_limit{"a list or text", 2048};
inline constexpr SizeLimit model_limit{"a model file", 2048};
inline constexpr SizeLimit array_limit{"an array", 2048};
inline constexpr SizeLimit language_limit{"a language model or graph", 16384};

inline constexpr int most_xml_depth = 200;

}  // namespace ductus::detail
