// Packed copies of weight matrices, made once after each change of the weights.
#pragma once

#include <ductus/backend/cpu/simd.hpp>
#include <ductus/core/matrix.hpp>
#include <ductus/core/memory.hpp>
#include <ductus/core/thread_pool.hpp>
#include <vector>

namespace ductus::detail {
inline namespace DUCTUS_ISA {

/// A matrix [depth, columns] as strips one vector wide, each contiguous and padded with zeros.
struct Packed {
  float* data = nullptr;
  Index depth = 0;
  Index columns = 0;

  /// An odd number of cache lines, so that neighbouring strips fall into different cache sets.
  Index strip_size() const { return (ceil_div(depth * lanes, 16) | 1) * 16; }
  Index strips() const { return ceil_div(columns, lanes); }
  Index size() const { return strips() * strip_size(); }
  float* at(Index row, Index column) const { return data + column / lanes * strip_size() + row * lanes; }
};

/// Packs the columns [first, end) of `from`; `first` starts a vector.
inline void pack_columns(Matrix<const float> from, Index first, Index end, const Packed& to) {
  const Index strip = to.strip_size();
  for (Index row = 0; row < from.rows; ++row) {
    const float* in = from[row];
    float* out = to.at(row, first);
    Index column = first;
    const float* later = from[std::min(row + 2, from.rows - 1)];  // the CPU does not see across rows by itself
    for (; column + lanes <= end; column += lanes, out += strip) {
      __builtin_prefetch(later + column);
      Vec::load(in + column).store(out);
    }
    if (column < end) load_first(in + column, end - column).store(out);
  }
}

/// Packs the columns [first, end) of the matrix that back-propagates through `from`. `from` is `taps` blocks
/// of rows; each is transposed, and their order is reversed. With one tap, that is the transpose.
inline void pack_adjoint(Matrix<const float> from, Index taps, Index first, Index end, const Packed& to) {
  for (Index column = first; column < end; column += lanes) {
    const Index count = std::min(lanes, end - column);
    float* out = to.at(0, column);
    for (Index tap = taps - 1; tap >= 0; --tap) {
      const Matrix<const float> in = from.middle_rows(tap * to.columns + column, count);
      // Square by square, so that both sides stay in the first cache.
      for (Index k = 0; k < in.columns; k += lanes) {
        const Index depth = std::min(lanes, in.columns - k);
        std::array<float, lanes * lanes> square{};
        for (Index row = 0; row < count; ++row) load_first(in[row] + k, depth).store(&square[row * lanes]);
        for (Index i = 0; i < depth; ++i, out += lanes) {
#pragma GCC unroll 16
          for (Index row = 0; row < lanes; ++row) out[row] = square[row * lanes + i];
        }
      }
    }
  }
}

class PackedWeights {
 public:
  void invalidate() {
    for (Entry& entry : entries_) entry.fresh = false;
  }

  Packed plain(Weights<float> weights, ThreadPool& pool) { return find(weights, 0, pool); }
  Packed adjoint(Weights<float> weights, Index taps, ThreadPool& pool) { return find(weights, taps, pool); }

 private:
  struct Entry {
    const float* source;
    Index taps;  ///< 0 for the plain matrix
    Memory memory;
    Packed packed;
    bool fresh = false;
  };

  [[gnu::noinline]] Packed find(Weights<float> w, Index taps, ThreadPool& pool) {
    Packed packed =
        taps == 0 ? Packed{nullptr, w.rows, w.columns} : Packed{nullptr, taps * w.columns, w.rows / taps};
    auto entry = std::ranges::find_if(entries_, [&](const Entry& known) {
      return known.source == w.data && known.taps == taps && known.packed.depth == packed.depth &&
             known.packed.columns == packed.columns;
    });
    if (entry == entries_.end()) {
      const Memory memory = allocate_host(packed.size() * Index{sizeof(float)});
      packed.data = static_cast<float*>(memory.get());
      entry = entries_.insert(entry, {w.data, taps, memory, packed});
    }
    packed = entry->packed;
    if (entry->fresh) return packed;
    constexpr Index share = 32;
    pool.run(ceil_div(packed.columns, share), [&](Index task, Index) {
      const Index end = std::min(packed.columns, (task + 1) * share);
      if (taps == 0) {
        pack_columns(w, task * share, end, packed);
      } else {
        pack_adjoint(w, taps, task * share, end, packed);
      }
    });
    entry->fresh = true;
    return packed;
  }

  std::vector<Entry> entries_;
};

}  // namespace DUCTUS_ISA
}  // namespace ductus::detail
