// Moves data between the host and the device through pinned memory, with one copy for all that a pass stages.
#pragma once

#include <cstring>
#include <ductus/backend/cuda/stream.hpp>
#include <utility>

namespace ductus::detail::gpu {

class Transfers {
 public:
  explicit Transfers(const Stream& stream) : stream_(&stream) {}

  /// Takes back all that was staged.
  void reset() {
    if (copying_) synchronize();  // the device may not have read the pinned side yet
    outgrown_.clear();
    used_ = sent_ = 0;
  }

  /// Where the data will lie on the device after `send`.
  const void* stage(const void* host, Index bytes) {
    if (bytes == 0) return nullptr;
    if (used_ + bytes > capacity_) grow(2 * round_up(used_ + bytes, cache_line));
    std::memcpy(at(pinned_, used_), host, bytes);
    return at(device_, std::exchange(used_, round_up(used_ + bytes, cache_line)));
  }

  void send() {
    if (sent_ == used_) return;
    stream_->copy(at(pinned_, sent_), at(device_, sent_), used_ - sent_, cudaMemcpyHostToDevice);
    sent_ = used_;
    copying_ = true;
  }

  /// For weights and the like, which move too seldom to deserve pinned memory of their size.
  void upload(const void* host, void* to, Index bytes) {
    stream_->copy(host, to, bytes, cudaMemcpyHostToDevice);
    synchronize();
  }

  void download(const void* from, void* host, Index bytes) {
    send();
    if (bytes > results_capacity_) {
      results_ = allocate_pinned(bytes + bytes / 4);
      results_capacity_ = bytes + bytes / 4;
    }
    stream_->copy(from, results_.get(), bytes, cudaMemcpyDeviceToHost);
    synchronize();
    if (bytes > 0) std::memcpy(host, results_.get(), bytes);
  }

 private:
  static std::byte* at(const Memory& block, Index offset) { return static_cast<std::byte*>(block.get()) + offset; }

  void synchronize() {
    stream_->synchronize();
    copying_ = false;
  }

  /// What has been staged stays where it is until `reset`.
  [[gnu::cold]] void grow(Index capacity) {
    send();
    Memory pinned = allocate_pinned(capacity);
    Memory device = allocate_device(capacity);
    outgrown_.push_back(std::exchange(pinned_, std::move(pinned)));
    outgrown_.push_back(std::exchange(device_, std::move(device)));
    capacity_ = capacity;
    used_ = sent_ = 0;
  }

  const Stream* stream_;
  Memory pinned_, device_;
  std::vector<Memory> outgrown_;
  Index capacity_ = 0;
  Index used_ = 0;
  Index sent_ = 0;
  bool copying_ = false;
  Memory results_;
  Index results_capacity_ = 0;
};

}  // namespace ductus::detail::gpu
