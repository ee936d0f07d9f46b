// The warnings of the command that is running.
#pragma once

#include <ductus/app/command.hpp>
#include <ductus/io/warning_summary.hpp>

namespace ductus::detail {

/// While one lives, `warn` goes through its summary.
class CommandWarnings {
 public:
  explicit CommandWarnings(bool all) : summary_(print, all), outer_(std::exchange(current_, this)) {}
  ~CommandWarnings() {  // NOLINT(bugprone-exception-escape): only a lack of memory throws
    summary_.flush();
    current_ = outer_;
  }
  CommandWarnings(const CommandWarnings&) = delete;
  CommandWarnings& operator=(const CommandWarnings&) = delete;

  static void add(const std::string& message) {
    current_ != nullptr ? current_->summary_.add(message) : print(message);
  }
  static void flush() {
    if (current_ != nullptr) current_->summary_.flush();
  }

 private:
  static void print(const std::string& message) { print_error("warning: " + message); }

  static inline thread_local CommandWarnings* current_ = nullptr;
  WarningSummary summary_;
  CommandWarnings* outer_;
};

inline void warn(const std::string& message) { CommandWarnings::add(message); }

}  // namespace ductus::detail
