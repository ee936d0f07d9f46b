// The `ductus` of the Debian package: it becomes the fastest build of the tool that this CPU can run.
#include <sys/auxv.h>
#include <unistd.h>

#include <cstdio>
#include <filesystem>

namespace {

/// One of the levels in deb.cmake.
const char* level() {
#ifdef __x86_64__
  return __builtin_cpu_supports("x86-64-v3") ? "x86-64-v3" : "x86-64";
#else
  return (getauxval(AT_HWCAP) & HWCAP_ASIMDDP) != 0 ? "armv8.2-a+dotprod" : "armv8-a";
#endif
}

}  // namespace

int main(int /*argc*/, char** argv) {
  std::error_code ignored;  // execv then fails, and says why
  std::filesystem::path tool = std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path();
  tool += "/../libexec/ductus/ductus-";
  tool += level();
  execv(tool.c_str(), argv);
  std::perror(tool.c_str());
  return 1;
}
