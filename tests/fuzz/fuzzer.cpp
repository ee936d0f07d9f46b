// libFuzzer's entry points. DUCTUS_FUZZ names the target, whose seeds are put in the folder that is the last
// argument.
#include "fuzz/targets.hpp"

namespace {

void (*chosen)(const std::string& bytes) = nullptr;

}  // namespace

extern "C" int LLVMFuzzerInitialize(int* argc, char*** argv) {
  const char* name = std::getenv("DUCTUS_FUZZ");
  for (const fuzz::Target& target : fuzz::targets()) {
    if (name == nullptr) std::puts(target.name);
    if (name == nullptr || std::string_view(name) != target.name) continue;
    chosen = target.take;
    const ductus::Path folder = (*argv)[*argc - 1];
    for (std::size_t i = 0; i < target.seeds.size() && std::filesystem::is_directory(folder); ++i)
      ductus::detail::write_file(folder / ductus::detail::concat("seed", i), target.seeds[i]);
  }
  if (name != nullptr && chosen == nullptr) std::fprintf(stderr, "there is no target '%s'\n", name);
  if (chosen == nullptr) std::exit(name == nullptr ? 0 : 2);
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    chosen({reinterpret_cast<const char*>(data), size});
  } catch (const ductus::Error&) {
    return 0;
  }
  return 0;
}
