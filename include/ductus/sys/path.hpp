// `Path`: how files are named.
#pragma once

#include <ductus/core/shape.hpp>
#include <filesystem>

namespace ductus {

/// The name of a file or a folder. For an input, it may also lead into a zip archive.
using Path = std::filesystem::path;

}  // namespace ductus
