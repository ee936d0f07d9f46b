// How the library speaks, and how a job is stopped. Nothing else in it prints.
#pragma once

#include <cstdio>
#include <ductus/core/shape.hpp>
#include <mutex>
#include <utility>

namespace ductus {
namespace detail {

struct MessageHandler {
  std::recursive_mutex mutex;  ///< recursive, since the handler may call the library
  Note handler = [](const std::string& message) { std::fprintf(stderr, "%s\n", message.c_str()); };

  /// Never destroyed, since the destructor of a global model may still have something to say.
  static MessageHandler& current() {
    static auto* const one = new MessageHandler;
    return *one;
  }
};

inline void say(const std::string& message) {
  MessageHandler& current = MessageHandler::current();
  const std::lock_guard lock(current.mutex);
  if (const Note handler = current.handler) handler(message);
}

inline void say_warning(const std::string& message) { say("warning: " + message); }
inline void say_skipped(const std::string& message) { say("skipped " + message); }
inline void ignore_message(const std::string& /*message*/) {}

}  // namespace detail

/// Replaces the handler that gets every message for which a job has no handler of its own, and returns the earlier
/// one. The first prints to standard error, and an empty one is silent. Any thread may call it, one at a time.
inline Note set_message_handler(Note handler) {
  detail::MessageHandler& current = detail::MessageHandler::current();
  const std::lock_guard lock(current.mutex);
  return std::exchange(current.handler, std::move(handler));
}

/// What a job throws when `Handlers::cancelled` says so. Each file that it wrote before is whole. It is no `Error`,
/// since nothing is wrong.
class Cancelled : public std::exception {
 public:
  const char* what() const noexcept override { return "the job was cancelled"; }
};

/// The callbacks of a job, which it calls on the thread that started it. Any may be empty.
struct Handlers {
  Note skipped = detail::say_skipped;  ///< hears why an input is left out; the job goes on with the others
  Note warning = detail::say_warning;  ///< hears of a guess, or of a doubt about an input that is still used
  Note note = detail::say;             ///< hears the rest, such as the new name of an earlier output
  std::function<void(Index done)> progress{};  ///< hears how many lines, or else inputs, are done
  std::function<bool()> cancelled{};           ///< is asked as often; true makes the job throw `Cancelled`
};

namespace detail {

/// A job's `Handlers`, all of which can be called.
struct Reporter {
  Note skipped;
  Note warning;
  Note note;

  explicit Reporter(const Handlers& handlers)
      : skipped(handlers.skipped ? handlers.skipped : ignore_message),
        warning(handlers.warning ? handlers.warning : ignore_message),
        note(handlers.note ? handlers.note : ignore_message),
        progress_(handlers.progress),
        cancelled_(handlers.cancelled) {}

  bool cancelled() const { return cancelled_ && cancelled_(); }

  void stop_if_cancelled() const {
    if (cancelled()) throw Cancelled();
  }

  void progress(Index done) const {
    if (progress_) progress_(done);
  }

  void advance(Index done) const {
    progress(done);
    stop_if_cancelled();
  }

 private:
  std::function<void(Index done)> progress_;
  std::function<bool()> cancelled_;
};

}  // namespace detail
}  // namespace ductus
