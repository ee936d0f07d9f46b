// The library's version. CMake reads it from here.
#pragma once

#include <string_view>

namespace ductus {

/// The library's version.
inline constexpr std::string_view version = "0.1.0";

}  // namespace ductus
