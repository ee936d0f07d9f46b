// Runs a grid. A thread goes until it ends or meets a barrier, and only one that waits there needs its own stack.
#include <algorithm>
#include <boost/context/fiber.hpp>
#include <boost/context/pooled_fixedsize_stack.hpp>
#include <cstring>
#include <vector>

#include "parts.hpp"

dim3 gridDim, blockDim, blockIdx, threadIdx;

namespace ductus::detail::gpu {
float shared_memory[12 * 1024];  // NOLINT(*-avoid-c-arrays): what the back end's `extern __shared__` names
}

namespace harness {
namespace {

using boost::context::fiber;
using ductus::detail::gpu::shared_memory;

std::vector<dim3> shuffled_places(dim3 size) {
  std::vector<dim3> places;
  for (unsigned z = 0; z < size.z; ++z) {
    for (unsigned y = 0; y < size.y; ++y) {
      for (unsigned x = 0; x < size.x; ++x) places.emplace_back(x, y, z);
    }
  }
  std::shuffle(places.begin(), places.end(), chance());
  return places;
}

class Block {
 public:
  explicit Block(const std::function<void()>& thread) : thread_(thread), places_(shuffled_places(blockDim)) {}

  void run() {
    std::rotate(places_.begin(), places_.begin() + static_cast<long>(chance()() % places_.size()), places_.end());
    started_ = 0;
    while (started_ < places_.size())
      resume(fiber(std::allocator_arg, stacks(), [this](fiber&& caller) {
        scheduler_ = std::move(caller);
        while (started_ < places_.size()) {
          threadIdx = places_[started_++];
          thread_();
        }
        return std::move(scheduler_);
      }));
    while (!waiting_.empty()) {
      if (waiting_.size() != places_.size()) machine().fault = "only some threads of a block reached a barrier";
      released_.swap(waiting_);
      std::shuffle(released_.begin(), released_.end(), chance());
      for (fiber& next : released_) resume(std::move(next));
      released_.clear();
    }
  }

  void barrier() {
    const dim3 own = threadIdx;
    fiber back = std::move(scheduler_).resume();
    scheduler_ = std::move(back);
    threadIdx = own;
  }

 private:
  /// An odd number of cache lines each, or the tops of all stacks would compete for one cache set.
  static boost::context::pooled_fixedsize_stack& stacks() {
    static boost::context::pooled_fixedsize_stack pool(std::size_t{64} * 1025 + 256);
    return pool;
  }

  void resume(fiber&& thread) {
    if (fiber paused = std::move(thread).resume()) waiting_.push_back(std::move(paused));
  }

  const std::function<void()>& thread_;
  std::vector<dim3> places_;
  std::size_t started_ = 0;
  fiber scheduler_;
  std::vector<fiber> waiting_, released_;
};

Block* running = nullptr;

void run_grid(const cudaLaunchConfig_t& config, const std::function<void()>& thread) {
  gridDim = config.gridDim;
  blockDim = config.blockDim;
  auto* const shared = reinterpret_cast<unsigned char*>(shared_memory);
  std::memset(shared, 0xFF, sizeof shared_memory);
  Block block(thread);
  running = &block;
  for (const dim3 place : shuffled_places(gridDim)) {
    blockIdx = place;
    block.run();
    std::memset(shared, 0xFF, config.dynamicSmemBytes);
  }
  running = nullptr;
  if (shared[0] != 0xFF || std::memcmp(shared, shared + 1, sizeof shared_memory - 1) != 0) {
    machine().fault = "a block wrote more shared memory than it asked for";
  }
}

bool within(dim3 size, dim3 most) {
  return size.x >= 1 && size.y >= 1 && size.z >= 1 && size.x <= most.x && size.y <= most.y && size.z <= most.z;
}

}  // namespace

cudaError_t launch(const cudaLaunchConfig_t& config, std::size_t argument_bytes, bool sees_host,
                   std::function<void()> thread) {
  const dim3 block = config.blockDim;
  if (!within(config.gridDim, {0x7FFFFFFF, 65535, 65535}) || !within(block, {1024, 1024, 64}) ||
      block.x * block.y * block.z > 1024 || config.dynamicSmemBytes > sizeof shared_memory ||
      argument_bytes > 4096) {
    return cudaErrorInvalidConfiguration;
  }
  ++machine().counts.kernels;
  const bool queued = enqueue(config.stream, [config, sees_host, thread = std::move(thread)] {
    if (sees_host) machine().fault = "a kernel was given a pointer to the host's memory";
    if (machine().fault == nullptr) run_grid(config, thread);
  });
  return queued ? cudaSuccess : cudaErrorInvalidValue;
}

}  // namespace harness

void __syncthreads() { harness::running->barrier(); }  // NOLINT(bugprone-reserved-identifier)
