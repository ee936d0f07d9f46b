// Finds the model that comes with Ductus.
#pragma once

#include <cstdlib>
#include <ductus/sys/detail/file.hpp>

namespace ductus {

/// The file that the variable DUCTUS_BUNDLED_MODEL names. Else the one that was installed with the running program
/// or, for a program of your own, with the headers that it was compiled from.
inline Path bundled_model() {
  if (const char* named = std::getenv("DUCTUS_BUNDLED_MODEL"); named != nullptr && *named != '\0') return named;
  std::error_code ignored;
  const Path programs = std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path();
  const Path root = Path(__FILE__).parent_path() / "../../..";
  for (const Path& folder : {programs / "../share/ductus", programs / "../../share/ductus", root / "share/ductus",
                             root / "examples/bundled"}) {
    if (Path file = std::filesystem::canonical(folder / "latin.safetensors", ignored); !file.empty()) return file;
  }
  detail::fail("the bundled model is not at ", (programs / "../share/ductus/latin.safetensors").lexically_normal(),
               "; install it there, or name its file in DUCTUS_BUNDLED_MODEL");
}

namespace detail {

/// Wherever a model is read, the word `bundled` stands for that one, unless there is a file of that name.
inline bool means_bundled(const Path& model) {
  std::error_code ignored;
  return model == "bundled" && !std::filesystem::is_regular_file(model, ignored);
}

}  // namespace detail
}  // namespace ductus
