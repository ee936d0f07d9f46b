// The tests' entry point, which also counts allocations.
#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdlib>
#include <new>

#include "support/hooks.hpp"

namespace {
std::atomic<long> allocation_count = 0;

void* allocate(std::size_t size, std::size_t alignment) noexcept {
  ++allocation_count;
  void* block = nullptr;
  return posix_memalign(&block, std::max(alignment, sizeof(void*)), std::max<std::size_t>(size, 1)) == 0 ? block
                                                                                                         : nullptr;
}

void* allocate_or_throw(std::size_t size, std::size_t alignment) {
  if (void* block = allocate(size, alignment)) return block;
  throw std::bad_alloc();
}
}  // namespace

long support::allocations() { return allocation_count; }

void* operator new(std::size_t size) { return allocate_or_throw(size, alignof(std::max_align_t)); }
void* operator new(std::size_t size, const std::nothrow_t&) noexcept {
  return allocate(size, alignof(std::max_align_t));
}
void* operator new(std::size_t size, std::align_val_t alignment) {
  return allocate_or_throw(size, static_cast<std::size_t>(alignment));
}
[[gnu::noinline]] void operator delete(void* block) noexcept { std::free(block); }
[[gnu::noinline]] void operator delete(void* block, std::size_t) noexcept { std::free(block); }
[[gnu::noinline]] void operator delete(void* block, std::align_val_t) noexcept { std::free(block); }
[[gnu::noinline]] void operator delete(void* block, std::size_t, std::align_val_t) noexcept { std::free(block); }

int main(int argc, char** argv) {
  if (support::tool != nullptr && std::getenv("DUCTUS_ACT_AS_TOOL") != nullptr) return support::tool(argc, argv);
  return doctest::Context(argc, argv).run();
}
