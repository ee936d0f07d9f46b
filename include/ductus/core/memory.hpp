// Owned blocks of memory, and the arena that lets a warm step run without allocating.
#pragma once

#include <sys/mman.h>

#include <algorithm>
#include <ductus/core/shape.hpp>
#include <memory>
#include <new>
#include <utility>
#include <vector>

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace ductus {

/// A block on the host or on a device, aligned to a cache line.
using Memory = std::shared_ptr<void>;

namespace detail {

inline constexpr Index cache_line = 64;

inline Memory allocate_host(Index bytes) {
  constexpr Index huge_page = Index{2} << 20U;
  const Index alignment = bytes >= huge_page ? huge_page : cache_line;
  const Index size = round_up(std::max<Index>(bytes, 1), alignment);
  const auto align = static_cast<std::align_val_t>(alignment);
  void* block = ::operator new(size, align);
#ifdef MADV_HUGEPAGE
  // Activations span many megabytes, and small pages would overflow the TLB. This is only a hint.
  if (alignment == huge_page) madvise(block, size, MADV_HUGEPAGE);
#endif
  return {block, [align](void* owned) { ::operator delete(owned, align); }};
}

/// Gives the system what many small blocks have left free, which large ones would not use again.
inline void release_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

/// Hands out memory until `reset` takes all of it back. It grows to the largest demand and then stays.
class Arena {
 public:
  using Allocate = Memory (*)(Index bytes);
  explicit Arena(Allocate allocate = allocate_host) : allocate_(allocate) {}

  /// Room for `count` values, not initialised.
  template <class T>
  T* take(Index count) {
    const Index bytes = round_up(count * static_cast<Index>(sizeof(T)), cache_line);
    const Index start = demand_;
    demand_ += bytes;
    if (demand_ > capacity_) return static_cast<T*>(overflow(bytes));
    return reinterpret_cast<T*>(static_cast<std::byte*>(block_.get()) + start);
  }

  void reset() {
    extra_.clear();
    if (const Index demand = std::exchange(demand_, 0); demand > capacity_) grow(demand);
  }

 private:
  /// A demand that fails is forgotten, so that a smaller one can follow the next `reset`.
  [[gnu::cold]] void* overflow(Index bytes) {
    const Index demand = std::exchange(demand_, 0);
    extra_.push_back(allocate_(bytes));
    demand_ = demand;
    return extra_.back().get();
  }

  [[gnu::cold]] void grow(Index demand) {
    block_.reset();
    capacity_ = 0;
    const Index wanted = demand + demand / 4;  // batches under one budget differ a little
    block_ = allocate_(wanted);
    capacity_ = wanted;
  }

  Allocate allocate_;
  Memory block_;
  std::vector<Memory> extra_;
  Index capacity_ = 0;
  Index demand_ = 0;
};

}  // namespace detail
}  // namespace ductus
