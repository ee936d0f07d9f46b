// Where a command's results and messages go, and the exit status that they add up to.
#pragma once

#include <ductus/app/detail/exit_status.hpp>
#include <ductus/core/handlers.hpp>
#include <ductus/sys/detail/file.hpp>
#include <ductus/sys/detail/warning_summary.hpp>

namespace ductus::detail {

inline void print(const std::string& text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
    fail("cannot write the output: ", system_reason());
  }
}

inline void print_error(const std::string& message) { std::fprintf(stderr, "%s\n", message.c_str()); }

inline std::string padded(std::string text, std::size_t width) {
  text.resize(std::max(width, text.size() + 1), ' ');
  return text;
}

/// Standard error, for one command. Warnings of one kind are summed up.
class Console {
 public:
  explicit Console(bool all_warnings)
      : warnings_([](const std::string& message) { print_error("warning: " + message); }, all_warnings) {}
  ~Console() { warnings_.flush(); }  // NOLINT(bugprone-exception-escape): only a lack of memory throws
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;

  Handlers handlers() {
    return {.skipped = [this](const std::string& message) { skip(message); },
            .warning = [this](const std::string& message) { warn(message); },
            .note = print_error};
  }

  void skip(const std::string& message) {
    print_error("skipped " + message);
    status_ = exit_failure;
  }

  void warn(const std::string& message) { warnings_.add(message); }
  /// Tells the warnings that are held back, so that a summary can come after them.
  void flush() { warnings_.flush(); }
  int status() const { return status_; }

 private:
  WarningSummary warnings_;
  int status_ = exit_success;
};

}  // namespace ductus::detail
