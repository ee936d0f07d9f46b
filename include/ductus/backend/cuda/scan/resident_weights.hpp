// The recurrent product of a persistent scan, with its weights held on the chip.
//
// A warp serves a *tile* of eight units on four lines, so that thread (g, t) comes to hold all the products of
// unit g on line t. The carries lie in shared memory, a row for each line, with each unit's values side by side.
#pragma once

#include <ductus/backend/cuda/instructions.hpp>
#include <ductus/backend/cuda/loops.hpp>
#include <ductus/backend/cuda/queue.hpp>

namespace ductus::detail::gpu {

inline constexpr int tile_units = 8;
inline constexpr int tile_lines = 4;

/// The weights of all directions, in the order of the carries and with zeros beyond the cells.
template <class Cell>
struct RecurrentWeights {
  Matrix<const float> first;
  Matrix<const float> second;
  int cells;
  bool backward;

  __device__ float operator()(int direction, int carry, int unit, int product) const {
    if (unit >= cells || carry / Cell::carries >= cells) return 0;
    const int from = carry % Cell::carries * cells + carry / Cell::carries;
    const int to = product * cells + unit;
    const Matrix<const float> weights = direction == 0 ? first : second;
    return backward ? weights[to][from] : weights[from][to];
  }
};

/// bf16 in registers, for up to `MostCells` cells.
///
/// A tensor core wants 16 rows and 8 columns, which is twice the tile's units and twice its lines. So each run of
/// 64 carries is cut in two. The upper rows and the even columns take its first half, the lower rows and the odd
/// columns its second, and the two results that belong together meet in one thread.
template <class Cell, int MostCells>
class WeightsInRegisters {
  static constexpr int run = 64;
  static constexpr int runs = MostCells * Cell::carries / run;
  static constexpr int fragments_a_run = 2 * Cell::products;
  static constexpr int fragments = runs * fragments_a_run;

 public:
  using Carry = std::uint16_t;
  using Source = const uint4*;

  /// The weights take half of a block's registers.
  static constexpr int most_warps = 65536 / 2 / (4 * fragments * warp_size);
  DUCTUS_KERNEL static int depth(int /*cells*/) { return runs * run; }
  static Index shared_floats_a_warp(int /*cells*/) { return 0; }

  /// For `for_each_row`: a row for each direction, tile and fragment, and a column for each lane.
  struct Pack {
    RecurrentWeights<Cell> weights;
    int tiles;
    uint4* packed;

    __device__ void operator()(Lane at, Index row) const {
      const int lane = static_cast<int>(at.column);
      const int fragment = static_cast<int>(row) % fragments;
      const int tile = static_cast<int>(row) / fragments;
      const int first = fragment / fragments_a_run * run + lane % 4 * 8 + fragment % 2 * 4;
      const auto pair = [&](int carry) {
        const int unit = tile % tiles * tile_units + lane / 4;
        const int product = fragment % fragments_a_run / 2;
        return pack_bf16(weights(tile / tiles, carry, unit, product),
                         weights(tile / tiles, carry + 1, unit, product));
      };
      packed[row * warp_size + lane] = {pair(first), pair(first + run / 2), pair(first + 2),
                                        pair(first + run / 2 + 2)};
    }
  };

  static Source prepare(Queue& queue, const RecurrentWeights<Cell>& weights, Index directions, int tiles) {
    const Matrix<uint4> packed = queue.take<uint4>(directions * tiles * fragments, warp_size);
    for_each_row(queue.stream, packed.rows, warp_size, Pack{weights, tiles, packed.data});
    return packed.data;
  }

  __device__ WeightsInRegisters(Source packed, int direction, int tile, int tiles, float* /*shared*/) {
    const uint4* own = packed + Index{direction * tiles + tile} * fragments * warp_size + FragmentPlace().lane;
    DUCTUS_UNROLL
    for (Index f = 0; f < fragments; ++f) weights_[f] = own[f * warp_size];
  }

  __device__ Terms<float, Cell::products> multiply(const Carry* carries, int stride) const {
    const FragmentPlace place;
    const int first = place.g / 2 * stride + place.g % 2 * (run / 2) + place.t * 8;
    // A single product is summed in several chains, since each instruction waits for the one before in its chain.
    constexpr int chains = Cell::products == 1 ? (most_warps > 8 ? 2 : 4) : Cell::products;
    float4 sums[chains] = {};  // NOLINT(*-avoid-c-arrays): std::array is not for device code
    DUCTUS_UNROLL
    for (int r = 0; r < runs; ++r) {
      const uint4 eight = *reinterpret_cast<const uint4*>(&carries[first + r * run]);
      DUCTUS_UNROLL
      for (int i = 0; i < fragments_a_run; ++i) {
        const int half = i / Cell::products;
        const int product = i % Cell::products;
        const int f = r * fragments_a_run + 2 * product + half;
        multiply_add(weights_[f], half == 0 ? uint2{eight.x, eight.y} : uint2{eight.z, eight.w},
                     sums[Cell::products == 1 ? f % chains : product]);
      }
    }
    Terms<float, Cell::products> products{};
    DUCTUS_UNROLL
    for (int i = 0; i < chains; ++i) products.values[i % Cell::products] += sums[i].x + sums[i].w;
    return products;
  }

  __device__ static void put(Carry* to, float value) { *to = static_cast<Carry>(pack_bf16(value, 0)); }
  __device__ static void put(Carry* to, float4 values) {
    *reinterpret_cast<uint2*>(to) = {pack_bf16(values.x, values.y), pack_bf16(values.z, values.w)};
  }

 private:
  uint4 weights_[fragments];  // NOLINT(*-avoid-c-arrays)
};

/// fp32 in shared memory, for any device.
template <class Cell>
class WeightsInSharedMemory {
 public:
  using Carry = float;
  using Source = RecurrentWeights<Cell>;

  static constexpr int most_warps = 8;
  DUCTUS_KERNEL static int depth(int cells) {
    return (cells + tile_units - 1) / tile_units * tile_units * Cell::carries;
  }
  DUCTUS_KERNEL static Index shared_floats_a_warp(int cells) {
    return Index{depth(cells)} * Cell::products * tile_units;
  }

  static Source prepare(Queue& /*queue*/, const Source& weights, Index /*directions*/, int /*tiles*/) {
    return weights;
  }

  /// A barrier must follow.
  __device__ WeightsInSharedMemory(const Source& weights, int direction, int tile, int /*tiles*/, float* shared)
      : quads_(depth(weights.cells) / 4) {
    const FragmentPlace place;
    weights_ = reinterpret_cast<float4*>(shared + place.warp * shared_floats_a_warp(weights.cells)) + place.g;
    for (int i = place.t; i < quads_ * Cell::products; i += 4) {
      const auto weight = [&](int k) {
        return weights(direction, i / Cell::products * 4 + k, tile * tile_units + place.g, i % Cell::products);
      };
      weights_[Index{i} * tile_units] = {weight(0), weight(1), weight(2), weight(3)};
    }
  }

  __device__ Terms<float, Cell::products> multiply(const Carry* carries, int stride) const {
    const auto* own = reinterpret_cast<const float4*>(carries + Index{FragmentPlace().t} * stride);
    Terms<float, Cell::products> products{};
    for (int quad = 0; quad < quads_; ++quad) {
      const float4 x = own[quad];
      DUCTUS_UNROLL
      for (int i = 0; i < Cell::products; ++i) {
        const float4 w = weights_[(quad * Cell::products + i) * tile_units];
        products.values[i] += x.x * w.x + x.y * w.y + x.z * w.z + x.w * w.w;
      }
    }
    return products;
  }

  __device__ static void put(Carry* to, float value) { *to = value; }
  __device__ static void put(Carry* to, float4 values) { *reinterpret_cast<float4*>(to) = values; }

 private:
  int quads_;
  float4* weights_;
};

}  // namespace ductus::detail::gpu
