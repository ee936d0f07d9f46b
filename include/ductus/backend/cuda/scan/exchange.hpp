// How the threads of a persistent scan hand each step's carries to each other.
//
// Within one block, they go through shared memory. If a layer's weights need several blocks, they go through a
// mailbox in global memory. There each word's lowest bit tells whether it is of this step, so a reader waits for
// the data itself, and a step needs neither a fence nor a barrier across the grid.
//
// Steps take turns in two buffers. That is enough, since no block can pass a step before all have posted the last.
#pragma once

#include <ductus/backend/cuda/scan/resident_weights.hpp>

namespace ductus::detail::gpu {

/// `Resident` holds the weights, and says in which form it wants the carries.
template <class Resident, int Carries>
class Exchange {
  static_assert(Carries == 1 || Carries == 4, "A unit's carries must be one word or one vector.");
  using Carry = typename Resident::Carry;

 public:
  /// The padding keeps the lines in different banks.
  DUCTUS_KERNEL static int stride(int cells) { return Resident::depth(cells) + 8; }
  DUCTUS_KERNEL static int shared_floats(int cells) {
    return 2 * tile_lines * stride(cells) * static_cast<int>(sizeof(Carry)) / static_cast<int>(sizeof(float));
  }
  DUCTUS_KERNEL static int mailbox_words(int tiles) { return 2 * tile_lines * tiles * tile_units * Carries; }

  /// `mailbox` starts as zeros, and is null for a single block. A barrier must follow.
  __device__ Exchange(float* shared, std::uint32_t* mailbox, int cells, int tiles)
      : carries_(reinterpret_cast<Carry*>(shared)),
        mailbox_(mailbox),
        stride_(stride(cells)),
        width_(tiles * tile_units * Carries) {
    for (unsigned i = threadIdx.x; i < static_cast<unsigned>(shared_floats(cells)); i += blockDim.x) shared[i] = 0;
  }

  /// Every unit of every tile posts once a step, also on a line that has ended.
  __device__ void post(int line, int unit, const Terms<float, Carries>& carry) const {
    const float* const values = carry.values;
    const int row = first_row(step_) + line;
    if constexpr (Carries == 1) {
      if (mailbox_ == nullptr) return Resident::put(&carries_[row * stride_ + unit], values[0]);
      store_relaxed(&mailbox_[row * width_ + unit], marked(values[0]));
    } else {
      if (mailbox_ == nullptr)
        return Resident::put(&carries_[row * stride_ + 4 * unit],
                             float4{values[0], values[1], values[2], values[3]});
      store_relaxed(reinterpret_cast<uint4*>(&mailbox_[row * width_ + 4 * unit]),
                    uint4{marked(values[0]), marked(values[1]), marked(values[2]), marked(values[3])});
    }
  }

  /// Ends a step. All threads call it.
  __device__ void collect() {
    if (mailbox_ != nullptr) {
      for (int k = 4 * static_cast<int>(threadIdx.x); k < width_; k += 4 * static_cast<int>(blockDim.x)) receive(k);
    }
    __syncthreads();
    ++step_;
  }

  /// The last step's carries times the weights.
  __device__ auto multiply(const Resident& weights) const {
    const int first = first_row(step_ - 1) * stride_;
    return weights.multiply(&carries_[first], stride_);
  }

 private:
  __device__ static int first_row(int step) { return step % 2 * tile_lines; }
  /// It flips each time that a buffer is used again, and starts as 1.
  __device__ std::uint32_t mark() const { return ~(static_cast<std::uint32_t>(step_) >> 1U) & 1U; }
  __device__ std::uint32_t marked(float value) const { return (__float_as_uint(value) & ~1U) | mark(); }
  __device__ static float unmarked(std::uint32_t word) { return __uint_as_float(word & ~1U); }

  /// Four values of each line, with their loads in flight together.
  __device__ void receive(int k) const {
    const int first = first_row(step_);
    uint4 words[tile_lines];  // NOLINT(*-avoid-c-arrays): std::array is not for device code
    for (std::uint32_t stale = 1; (stale & 1U) != 0;) {
      stale = 0;
      DUCTUS_UNROLL
      for (int line = 0; line < tile_lines; ++line)
        words[line] = load_relaxed(reinterpret_cast<const uint4*>(&mailbox_[(first + line) * width_ + k]));
      DUCTUS_UNROLL
      for (const uint4& own : words)
        stale |= (own.x ^ mark()) | (own.y ^ mark()) | (own.z ^ mark()) | (own.w ^ mark());
    }
    DUCTUS_UNROLL
    for (int line = 0; line < tile_lines; ++line) {
      const uint4 own = words[line];
      Resident::put(&carries_[(first + line) * stride_ + k],
                    float4{unmarked(own.x), unmarked(own.y), unmarked(own.z), unmarked(own.w)});
    }
  }

  Carry* carries_;
  std::uint32_t* mailbox_;
  int stride_;
  int width_;  ///< the words that a line posts
  int step_ = 0;
};

}  // namespace ductus::detail::gpu
