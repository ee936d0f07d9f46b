// Runs a sweep's runs on several threads, and passes what they say to the thread that waits for them.
#pragma once

#include <condition_variable>
#include <ductus/train/sweep/sweep_run.hpp>
#include <set>
#include <thread>

namespace ductus::detail {

class RunTeam {
 public:
  RunTeam(std::vector<SweepRun*> runs, const Reporter& reporter) : runs_(std::move(runs)), reporter_(reporter) {}
  ~RunTeam() {
    stopping_ = true;
    for (std::thread& thread : threads_) thread.join();
  }
  RunTeam(const RunTeam&) = delete;
  RunTeam& operator=(const RunTeam&) = delete;

  /// Returns why runs failed. The others go on meanwhile. If it is cancelled, each run saves its checkpoint.
  std::vector<std::string> run(Index jobs) {
    while (std::ssize(threads_) < jobs) threads_.emplace_back([this] { work(); });
    for (bool over = false; !over;) {
      std::unique_lock lock(mutex_);
      changed_.wait_for(lock, std::chrono::milliseconds(100));
      over = ended_ == jobs;
      const std::vector<Message> messages = std::exchange(messages_, {});
      lock.unlock();
      for (const Message& message : messages) (*message.handler)(message.text);
      reporter_.progress(finished_);
      if (reporter_.cancelled()) stopping_ = true;
    }
    if (stopping_ && finished_ < std::ssize(runs_)) throw Cancelled();
    return failures_;
  }

 private:
  struct Message {
    const Note* handler;
    std::string text;
  };

  class Observer final : public TrainObserver {
   public:
    Observer(RunTeam& team, std::string name) : team_(team), name_(std::move(name)) {}

    void skipped(const std::string& message) override { team_.post(team_.reporter_.skipped, message); }
    void warned(const std::string& message) override { team_.post(team_.reporter_.warning, message); }
    void note(const std::string& message) override {
      team_.post(team_.reporter_.note, concat(name_, ": ", message));
    }
    void validated(const TrainProgress& now) override {
      note(concat("epoch ", fixed(now.epochs, 1), ", valid CER ", fixed(now.cer.value_or(100), 2), "%"));
    }
    bool interrupts() override { return team_.stopping_; }

   private:
    RunTeam& team_;
    std::string name_;
  };

  /// All runs meet the same faults in the data, and each is told once.
  void post(const Note& handler, const std::string& text) {
    const std::lock_guard lock(mutex_);
    if (&handler == &reporter_.note || told_.insert(text).second) messages_.push_back({&handler, text});
    changed_.notify_one();
  }

  void work() {
    for (Index next = next_++; next < std::ssize(runs_) && !stopping_; next = next_++) work_on(*runs_[next]);
    const std::lock_guard lock(mutex_);
    ++ended_;
    changed_.notify_one();
  }

  void work_on(SweepRun& run) {
    Observer observer(*this, run.name());
    try {
      run.run(observer);
      if (run.done()) observer.note(concat("done, which makes ", ++finished_, " of ", runs_.size()));
    } catch (const Cancelled&) {  // NOLINT(*-empty-catch): `run` throws it again
    } catch (const std::exception& error) {
      observer.note(concat("failed: ", error.what()));
      const std::lock_guard lock(mutex_);
      failures_.push_back(concat(run.name(), ": ", error.what()));
    }
  }

  std::vector<SweepRun*> runs_;
  const Reporter& reporter_;
  std::atomic<Index> next_ = 0;
  std::atomic<Index> finished_ = 0;
  std::atomic<bool> stopping_ = false;
  std::mutex mutex_;
  std::condition_variable changed_;
  Index ended_ = 0;  ///< threads
  std::vector<Message> messages_;
  std::set<std::string> told_;
  std::vector<std::string> failures_;
  std::vector<std::thread> threads_;
};

}  // namespace ductus::detail
