// Device and pinned memory, and copies between them.
#include <sys/mman.h>
#include <unistd.h>

#include <cstring>
#include <map>

#include "parts.hpp"

namespace harness {
namespace {

constexpr int poison = 0xFF;  // NaN as a float, and -1 as an index
const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));

std::size_t round_up(std::size_t size, std::size_t step) { return (size + step - 1) / step * step; }
std::uintptr_t address(const void* pointer) { return reinterpret_cast<std::uintptr_t>(pointer); }

/// Blocks that each end just before a page that may never be touched.
class Blocks {
 public:
  void* add(std::size_t bytes) {
    const std::size_t size = round_up(bytes, page);
    void* pages = mmap(nullptr, size + page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED) return nullptr;
    std::memset(pages, poison, size);
    mprotect(static_cast<char*>(pages) + size, page, PROT_NONE);
    char* first = static_cast<char*>(pages) + size - round_up(bytes, 256);
    blocks_[address(first)] = {pages, size, bytes, current_device()};
    used += bytes;
    return first;
  }

  cudaError_t remove(void* first) {
    const auto node = blocks_.extract(address(first));
    if (!node) return cudaErrorInvalidValue;
    munmap(node.mapped().pages, node.mapped().size + page);
    used -= node.mapped().bytes;
    return cudaSuccess;
  }

  bool holds(std::uintptr_t first, std::size_t bytes) const {
    auto block = blocks_.upper_bound(first);
    if (block == blocks_.begin()) return false;
    --block;
    return first + bytes <= block->first + block->second.bytes && block->second.device == current_device();
  }

  void protect(int access) const {
    for (const auto& [first, block] : blocks_) mprotect(block.pages, block.size, access);
  }

  std::size_t used = 0;

 private:
  struct Block {
    void* pages;
    std::size_t size;
    std::size_t bytes;
    int device;
  };
  std::map<std::uintptr_t, Block> blocks_;
};

Blocks device, pinned;

}  // namespace

bool on_device(const void* first, std::size_t bytes) { return device.holds(address(first), bytes); }
void open_device_memory(bool open) { device.protect(open ? PROT_READ | PROT_WRITE : PROT_NONE); }

bool points_to_host(std::span<const std::byte> bytes) {
  for (std::size_t i = 0; i + sizeof(void*) <= bytes.size(); i += sizeof(void*)) {
    char* word = nullptr;
    std::memcpy(static_cast<void*>(&word), &bytes[i], sizeof word);
    // Sizes and counts lie below 2^32, and the memory of a position-independent program above.
    if (address(word) >> 32U == 0 || address(word) >> 47U != 0 || on_device(word, 0)) continue;
    unsigned char resident = 0;
    if (mincore(word - address(word) % page, 1, &resident) == 0) return true;
  }
  return false;
}

}  // namespace harness

using namespace harness;

cudaError_t cudaMalloc(void** block, std::size_t bytes) {
  if (recording()) return cudaErrorStreamCaptureUnsupported;
  ++machine().counts.allocations;
  *block = device.used + bytes <= machine().memory ? device.add(bytes) : nullptr;
  open_device_memory(false);
  return *block != nullptr ? cudaSuccess : cudaErrorMemoryAllocation;
}

cudaError_t cudaMallocHost(void** block, std::size_t bytes) {
  ++machine().counts.allocations;
  *block = pinned.add(bytes);
  return *block != nullptr ? cudaSuccess : cudaErrorMemoryAllocation;
}

// CUDA does not promise that these wait, so here they do not.
cudaError_t cudaFree(void* block) { return device.remove(block); }
cudaError_t cudaFreeHost(void* block) { return pinned.remove(block); }

cudaError_t cudaMemGetInfo(std::size_t* free, std::size_t* total) {
  *total = machine().memory;
  *free = *total - std::min(*total, device.used);
  return cudaSuccess;
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  const bool up = kind == cudaMemcpyHostToDevice;
  const void* host = up ? from : to;
  if (!on_device(up ? to : from, bytes) || on_device(host, 1)) return cudaErrorInvalidValue;
  if (!enqueue(stream, [=] { std::memcpy(to, from, bytes); })) return cudaErrorInvalidValue;
  if (pinned.holds(address(host), bytes)) {
    machine().counts.pinned_uploads += up ? 1 : 0;
    return cudaSuccess;
  }
  ++machine().counts.pageable_copies;
  return cudaStreamSynchronize(stream);
}

cudaError_t cudaMemsetAsync(void* to, int value, std::size_t bytes, cudaStream_t stream) {
  ++machine().counts.clears;
  return on_device(to, bytes) && enqueue(stream, [=] { std::memset(to, value, bytes); }) ? cudaSuccess
                                                                                         : cudaErrorInvalidValue;
}
