// Moves data between the host and the device through pinned memory, with one copy for all that a pass stages.
//
// Passes take turns in two buffers, and the copy has a stream of its own. So a batch travels while the device is
// still busy with the one before.
#pragma once

#include <array>
#include <cstring>
#include <ductus/backend/cuda/stream.hpp>
#include <ductus/core/thread_pool.hpp>
#include <utility>

namespace ductus::detail::gpu {

class Transfers {
 public:
  Transfers(const Stream& work, ThreadPool& pool) : work_(&work), pool_(&pool) {}

  /// Starts a pass. What was staged before stays valid for the work that is already queued.
  void reset() {
    work_->record(buffer().released);
    turn_ = 1 - turn_;
    Buffer& next = buffer();
    if (std::exchange(next.copying, false)) next.copied.synchronize();  // it may not have left the pinned side yet
    uploads_.wait_for(next.released);
    next.outgrown.clear();
    used_ = sent_ = 0;
    requested_ = nullptr;
  }

  /// Where the data will lie on the device after `send`.
  const void* stage(const void* host, Index bytes) {
    if (bytes == 0) return nullptr;
    if (used_ + bytes > buffer().capacity) grow(2 * round_up(used_ + bytes, cache_line));
    copy_on_host(host, at(buffer().pinned, used_), bytes);
    return at(buffer().device, std::exchange(used_, round_up(used_ + bytes, cache_line)));
  }

  void send() {
    if (sent_ == used_) return;
    Buffer& own = buffer();
    uploads_.copy(at(own.pinned, sent_), at(own.device, sent_), used_ - sent_, cudaMemcpyHostToDevice);
    uploads_.record(own.copied);
    work_->wait_for(own.copied);
    own.copying = true;
    sent_ = used_;
  }

  /// For weights and the like, which move too seldom to deserve pinned memory of their size.
  void upload(const void* host, void* to, Index bytes) {
    work_->copy(host, to, bytes, cudaMemcpyHostToDevice);
    work_->synchronize();
  }

  /// Queues a copy now, so that a `download` of the same bytes need not wait for the work that comes after it.
  void request(const void* from, Index bytes) {
    send();
    if (bytes > results_capacity_) {
      results_ = allocate_pinned(bytes + bytes / 4);
      results_capacity_ = bytes + bytes / 4;
    }
    work_->copy(from, results_.get(), bytes, cudaMemcpyDeviceToHost);
    work_->record(arrived_);
    requested_ = from;
    requested_bytes_ = bytes;
  }

  void download(const void* from, void* host, Index bytes) {
    if (from != requested_ || bytes != requested_bytes_) request(from, bytes);
    requested_ = nullptr;
    arrived_.synchronize();
    buffers_[1 - turn_].copying = false;  // the work that it waited for came after that copy
    if (bytes > 0) copy_on_host(results_.get(), host, bytes);
  }

 private:
  struct Buffer {
    Memory pinned;
    Memory device;
    std::vector<Memory> outgrown;
    Index capacity = 0;
    Event copied;    ///< the device has all that was sent
    Event released;  ///< no kernel reads it any more
    bool copying = false;
  };

  static std::byte* at(const Memory& block, Index offset) { return static_cast<std::byte*>(block.get()) + offset; }

  Buffer& buffer() { return buffers_[turn_]; }

  /// One thread alone would take longer over a batch than the bus does.
  void copy_on_host(const void* from, void* to, Index bytes) const {
    constexpr Index piece = Index{256} * 1024;
    pool_->run(ceil_div(bytes, piece), [&](Index task, Index) {
      const Index first = task * piece;
      std::memcpy(static_cast<std::byte*>(to) + first, static_cast<const std::byte*>(from) + first,
                  std::min(piece, bytes - first));
    });
  }

  /// What has been staged stays where it is until this buffer's next turn.
  [[gnu::cold]] void grow(Index capacity) {
    send();
    Buffer& own = buffer();
    Memory pinned = allocate_pinned(capacity);
    Memory device = allocate_device(capacity);
    own.outgrown.push_back(std::exchange(own.pinned, std::move(pinned)));
    own.outgrown.push_back(std::exchange(own.device, std::move(device)));
    own.capacity = capacity;
    used_ = sent_ = 0;
  }

  const Stream* work_;
  ThreadPool* pool_;
  Stream uploads_;
  std::array<Buffer, 2> buffers_;
  std::size_t turn_ = 0;
  Index used_ = 0;
  Index sent_ = 0;
  Memory results_;
  Index results_capacity_ = 0;
  const void* requested_ = nullptr;
  Index requested_bytes_ = 0;
  Event arrived_;
};

}  // namespace ductus::detail::gpu
