// A pool of threads that shares out numbered tasks, with a hand-over cheap enough for every layer of a step.
#pragma once

#include <algorithm>
#include <atomic>
#include <ductus/core/available_threads.hpp>
#include <ductus/core/memory.hpp>
#include <exception>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

namespace ductus {

namespace detail {

/// Treats denormal numbers as zero while it lives. Fading LSTM gradients reach them, and many x86 CPUs then
/// take a hundred times longer.
class FlushDenormals {
#if defined(__SSE2__)
 public:
  FlushDenormals() { _mm_setcsr(saved_ | 0x8040U); }
  ~FlushDenormals() { _mm_setcsr(saved_); }
  FlushDenormals(const FlushDenormals&) = delete;
  FlushDenormals& operator=(const FlushDenormals&) = delete;

 private:
  unsigned saved_ = _mm_getcsr();
#endif
};

inline void relax(int spins) {
  // Yielding matters when there are more threads than free CPUs.
  if (spins % 64 == 63) std::this_thread::yield();
#if defined(__SSE2__)
  _mm_pause();
#endif
}

}  // namespace detail

/// Each thread starts on its own range of the tasks, so that from layer to layer it meets the rows that are in its
/// cache. It then helps the others, so a task's result must not depend on the thread that runs it.
/// One thread at a time may call `run`, and tasks may not call it.
class ThreadPool {
 public:
  /// `threads` counts the caller; 0 means all available CPUs.
  explicit ThreadPool(int threads = 0) : ranges_(threads > 0 ? threads : available_threads()) {
    const Index count = size();
    try {
      for (Index thread = 1; thread < count; ++thread) workers_.emplace_back([this, thread] { serve(thread); });
    } catch (const std::exception& error) {
      stop();
      detail::fail("cannot start ", count, " threads: ", error.what());
    }
  }
  ~ThreadPool() { stop(); }
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;

  /// The number of threads, with the caller's.
  Index size() const { return std::ssize(ranges_); }

  /// Calls `body(task, thread)` for each task in [0, tasks), and rethrows the first exception.
  template <class Body>
  void run(Index tasks, const Body& body) {
    dispatch(tasks, &body, [](const void* erased, Index task, Index thread) {
      (*static_cast<const Body*>(erased))(task, thread);
    });
  }

 private:
  using Call = void (*)(const void* body, Index task, Index thread);

  struct alignas(detail::cache_line) Range {
    Index end = 0;
    std::atomic<Index> unclaimed = 0;
  };

  [[gnu::noinline]] void dispatch(Index tasks, const void* body, Call call) {
    [[maybe_unused]] const detail::FlushDenormals flush;
    if (tasks <= 1 || workers_.empty()) {
      for (Index task = 0; task < tasks; ++task) call(body, task, 0);
      return;
    }
    body_ = body;
    call_ = call;
    unfinished_ = tasks;
    for (Index thread = 0; thread < size(); ++thread) {
      ranges_[thread].end = detail::ceil_div(tasks * (thread + 1), size());
      ranges_[thread].unclaimed = ranges_[thread].end - detail::ceil_div(tasks * thread, size());
    }
    ++round_;
    round_.notify_all();
    work(0);
    for (int spins = 0; unfinished_ > 0; spins = (spins + 1) % 64) detail::relax(spins);
    if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
  }

  void work(Index thread) {
    for (Index i = 0; i < size(); ++i) {
      Range& range = ranges_[(thread + i) % size()];
      if (range.unclaimed > 0) work_on(range, thread);
    }
  }

  void work_on(Range& range, Index thread) {
    // A claimed task holds the round open, so the job's fields are stable from the claim on.
    for (Index left = range.unclaimed--; left > 0; left = range.unclaimed--) {
      try {
        call_(body_, range.end - left, thread);
      } catch (...) {
        const std::lock_guard lock(failure_mutex_);
        if (!failure_) failure_ = std::current_exception();
      }
      --unfinished_;
    }
  }

  void serve(Index thread) {
    [[maybe_unused]] const detail::FlushDenormals flush;
    constexpr int patience = 40000;  // a few milliseconds: longer than any gap within a step
    for (unsigned seen = 0;;) {
      for (int spins = 0; spins < patience && round_ == seen; ++spins) detail::relax(spins);
      round_.wait(seen);
      seen = round_;
      if (stopping_) return;
      work(thread);
    }
  }

  void stop() {
    stopping_ = true;
    ++round_;
    round_.notify_all();
    for (std::thread& worker : workers_) worker.join();
  }

  const void* body_ = nullptr;
  Call call_ = nullptr;
  std::vector<Range> ranges_;  ///< one a thread
  std::atomic<Index> unfinished_ = 0;
  std::atomic<unsigned> round_ = 0;
  std::atomic<bool> stopping_ = false;
  std::mutex failure_mutex_;
  std::exception_ptr failure_;
  std::vector<std::thread> workers_;
};

}  // namespace ductus
