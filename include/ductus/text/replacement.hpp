// `Replacement`: a change to the way that a corpus writes something, such as its hyphens or quotation marks.
#pragma once

#include <string>

namespace ductus {

/// Each `from` in a text becomes `to`. Both are UTF-8, and only `to` may be empty.
struct Replacement {
  std::string from;
  std::string to;
};

}  // namespace ductus
