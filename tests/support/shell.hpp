// Runs the test program as the tool, in a process and a folder of its own. tool_test.cpp gives it its networks.
#pragma once

#include <sys/wait.h>

#include <csignal>

#include "support/digits.hpp"

namespace support {

struct Shell {
  TempFolder folder;
  std::string list = write_digits(folder, "lines", 30);
  std::string model = " -m '" + fixture("v1.safetensors") + "'";
  std::string launcher;  ///< a command that starts the program
  std::string out, err;

  /// Runs in the folder. `before` is for the shell.
  pid_t start(const std::string& arguments, const std::string& before = "") const {
    const std::string command =
        detail::concat("cd '", folder.path, "'; ", before, " DUCTUS_ACT_AS_TOOL=1 exec ", launcher, " '",
                       std::filesystem::read_symlink("/proc/self/exe"), "' >out 2>err ", arguments);
    const pid_t child = fork();
    if (child == 0) _exit(execl("/bin/sh", "sh", "-c", command.c_str(), nullptr));
    REQUIRE(child > 0);
    return child;
  }

  int finish(pid_t child) {
    int status = 0;
    waitpid(child, &status, 0);
    out = file("out");
    err = file("err");
    return WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status);
  }

  int run(const std::string& arguments, const std::string& before = "") { return finish(start(arguments, before)); }
  std::string file(const std::string& name) const { return detail::read_file(folder / name); }

  void wait_for(const std::string& name) const {
    for (int waits = 0; waits < 60000 && !detail::file_exists(folder / name); ++waits) usleep(1000);
  }

  /// Sends `signal` once the run has written its first checkpoint.
  int interrupt(const std::string& arguments, const std::string& checkpoint, int signal) {
    const pid_t child = start(arguments);
    wait_for(checkpoint);
    kill(child, signal);
    return finish(child);
  }
};

}  // namespace support
