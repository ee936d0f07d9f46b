// Runs a grid. A thread goes until it ends or must wait for others, and only one that waits needs its own stack.
#include <algorithm>
#include <boost/context/fiber.hpp>
#include <boost/context/pooled_fixedsize_stack.hpp>
#include <list>
#include <numeric>
#include <vector>

#include "parts.hpp"

dim3 gridDim, blockDim, blockIdx, threadIdx;

namespace harness {
namespace {

using boost::context::fiber;

dim3 place_of(unsigned index, dim3 size) {
  return {index % size.x, index / size.x % size.y, index / size.x / size.y};
}

std::vector<unsigned> shuffled_indices(dim3 size) {
  std::vector<unsigned> indices(std::size_t{size.x} * size.y * size.z);
  std::iota(indices.begin(), indices.end(), 0);
  std::shuffle(indices.begin(), indices.end(), chance());
  return indices;
}

class Block;
Block* running = nullptr;
long progress = 0;  ///< grows with whatever might end another thread's wait

class Block {
 public:
  Block(const std::function<void()>& thread, std::size_t shared_bytes)
      : thread_(thread),
        order_(shuffled_indices(blockDim)),
        warps_((order_.size() + warp_size - 1) / warp_size),
        shared_bytes_(shared_bytes),
        shared_((shared_bytes + guard_bytes) / sizeof(float4)) {
    std::ranges::fill(std::as_writable_bytes(std::span(shared_)), poison);
  }

  void start(unsigned index) {
    std::rotate(order_.begin(), order_.begin() + static_cast<long>(chance()() % order_.size()), order_.end());
    std::fill_n(reinterpret_cast<std::byte*>(shared_.data()), shared_bytes_, poison);
    place_ = place_of(index, gridDim);
    started_ = ended_ = 0;
  }

  bool ended() const { return ended_ == order_.size(); }

  /// Runs each thread as far as it can go, and then opens the barrier if all are there.
  void advance() {
    running = this;
    blockIdx = place_;
    release(yielded_);
    while (!ready_.empty() || started_ < order_.size()) {
      // The newest first, so that one warp runs as far ahead of the others as it may.
      fiber next = ready_.empty() ? new_fiber() : std::move(ready_.back());
      if (!ready_.empty()) ready_.pop_back();
      if (fiber paused = std::move(next).resume()) pausing_in_->push_back(std::move(paused));
    }
    if (at_barrier_.size() == order_.size()) {
      note_progress();
      release(at_barrier_);
    } else if (yielded_.empty() && !ended()) {
      machine().fault = "only some threads reached a barrier or an instruction of their warp";
    }
  }

  void check_guard() const {
    const auto beyond = std::as_bytes(std::span(shared_)).subspan(shared_bytes_);
    if (std::ranges::count(beyond, poison) != std::ssize(beyond))
      machine().fault = "a block wrote more shared memory than it asked for";
  }

  float* shared() { return reinterpret_cast<float*>(shared_.data()); }
  void barrier() { pause_in(at_barrier_); }
  void yield() { pause_in(yielded_); }

  void execute_with_warp(WarpInstruction instruction, void* operands) {
    const unsigned index = (threadIdx.z * blockDim.y + threadIdx.y) * blockDim.x + threadIdx.x;
    Warp& warp = warps_[index / warp_size];
    if (warp.waiting.empty()) warp.instruction = instruction;
    if (instruction != warp.instruction) machine().fault = "the threads of a warp met at different instructions";
    warp.operands[index % warp_size] = operands;
    if (warp.waiting.size() + 1 < warp_size || machine().fault != nullptr) return pause_in(warp.waiting);
    instruction(warp.operands);
    std::ranges::move(warp.waiting, std::back_inserter(ready_));
    warp.waiting.clear();
  }

 private:
  static constexpr std::size_t guard_bytes = 4096;
  static constexpr std::byte poison{0xFF};

  struct Warp {
    WarpInstruction instruction = nullptr;
    WarpOperands operands{};
    std::vector<fiber> waiting;
  };

  /// An odd number of cache lines each, or the tops of all stacks would compete for one cache set.
  static boost::context::pooled_fixedsize_stack& stacks() {
    static boost::context::pooled_fixedsize_stack pool(std::size_t{64} * 513 + 256);
    return pool;
  }

  /// It takes threads that have not started, until one of them must wait.
  fiber new_fiber() {
    return {std::allocator_arg, stacks(), [this](fiber&& caller) {
              scheduler_ = std::move(caller);
              for (; started_ < order_.size(); ++ended_) {
                threadIdx = place_of(order_[started_++], blockDim);
                thread_();
              }
              return std::move(scheduler_);
            }};
  }

  void pause_in(std::vector<fiber>& list) {
    const dim3 own = threadIdx;
    pausing_in_ = &list;
    fiber back = std::move(scheduler_).resume();
    scheduler_ = std::move(back);
    threadIdx = own;
  }

  void release(std::vector<fiber>& list) {
    std::shuffle(list.begin(), list.end(), chance());
    std::ranges::move(list, std::back_inserter(ready_));
    list.clear();
  }

  const std::function<void()>& thread_;
  std::vector<unsigned> order_;
  std::vector<Warp> warps_;
  std::size_t shared_bytes_;
  std::vector<float4> shared_;
  dim3 place_;
  std::size_t started_ = 0;
  std::size_t ended_ = 0;
  fiber scheduler_;
  std::vector<fiber> ready_, yielded_, at_barrier_;
  std::vector<fiber>* pausing_in_ = nullptr;
};

/// In bursts, so that one block may get far ahead of another.
void run_together(std::list<Block>& blocks) {
  constexpr int patience = 64;  // rounds without progress; a thread may load several words before it looks at them
  for (int idle = 0; machine().fault == nullptr && !std::ranges::all_of(blocks, &Block::ended); ++idle) {
    if (idle > patience) machine().fault = "a block waits for a word that no running block will write";
    const long before = progress;
    for (Block& block : blocks) {
      for (int burst = 1 << chance()() % 6; burst > 0 && !block.ended() && machine().fault == nullptr; --burst)
        block.advance();
    }
    if (progress != before) idle = 0;
  }
}

}  // namespace

void run_grid(const cudaLaunchConfig_t& config, bool cooperative, const std::function<void()>& thread) {
  gridDim = config.gridDim;
  blockDim = config.blockDim;
  std::list<Block> blocks;
  for (const unsigned index : shuffled_indices(gridDim)) {
    if (cooperative || blocks.empty()) blocks.emplace_back(thread, config.dynamicSmemBytes);
    blocks.back().start(index);
    if (!cooperative) run_together(blocks);
    if (machine().fault != nullptr) return;
  }
  run_together(blocks);
  for (const Block& block : blocks) block.check_guard();
}

void execute_with_warp(WarpInstruction instruction, void* operands) {
  running->execute_with_warp(instruction, operands);
}
void yield() { running->yield(); }
void note_progress() { ++progress; }

}  // namespace harness

void __syncthreads() { harness::running->barrier(); }  // NOLINT(bugprone-reserved-identifier)
float* ductus::detail::gpu::shared_floats() { return harness::running->shared(); }
