// The instructions that involve more than one thread, and bf16, as the manual of PTX defines them.
#include <cmath>

#include "parts.hpp"

namespace harness {
namespace {

void require_ampere() {
  if (machine().architecture < 80) machine().fault = "an illegal instruction was encountered";
}

struct Shuffle {
  int value;
  int distance;
  int result;
};

void shuffle(const WarpOperands& lanes) {
  for (int lane = 0; lane < warp_size; ++lane) {
    auto& own = *static_cast<Shuffle*>(lanes[lane]);
    own.result = static_cast<Shuffle*>(lanes[lane ^ own.distance])->value;
  }
}

struct Fragments {
  uint4 a;
  uint2 b;
  float4 c;
};

/// mma.sync.aligned.m16n8k16.row.col.f32.bf16.bf16.f32
void multiply_fragments(const WarpOperands& lanes) {
  require_ampere();
  ++machine().counts.tensor_products;
  std::array<std::array<float, 16>, 16> a{};
  std::array<std::array<float, 8>, 16> b{};
  const auto half = [](unsigned pair, int i) {
    return std::bit_cast<float>(i == 0 ? pair << 16U : pair & 0xFFFF0000U);
  };
  for (int lane = 0; lane < warp_size; ++lane) {
    const auto& own = *static_cast<Fragments*>(lanes[lane]);
    const int group = lane / 4;
    for (int i = 0; i < 2; ++i) {
      const int k = lane % 4 * 2 + i;
      a[group][k] = half(own.a.x, i);
      a[group + 8][k] = half(own.a.y, i);
      a[group][k + 8] = half(own.a.z, i);
      a[group + 8][k + 8] = half(own.a.w, i);
      b[k][group] = half(own.b.x, i);
      b[k + 8][group] = half(own.b.y, i);
    }
  }
  std::array<std::array<float, 8>, 16> c{};
  const int depth = machine().defect == Defect::tensor_cores ? 15 : 16;
  for (int row = 0; row < 16; ++row) {
    for (int k = 0; k < depth; ++k) {
      for (int column = 0; column < 8; ++column) c[row][column] += a[row][k] * b[k][column];
    }
  }
  for (int lane = 0; lane < warp_size; ++lane) {
    float4& own = static_cast<Fragments*>(lanes[lane])->c;
    const int column = lane % 4 * 2;
    own.x += c[lane / 4][column];
    own.y += c[lane / 4][column + 1];
    own.z += c[lane / 4 + 8][column];
    own.w += c[lane / 4 + 8][column + 1];
  }
}

}  // namespace

float rounded(float value) {
  if (std::isnan(value)) return NAN;
  const auto word = std::bit_cast<std::uint32_t>(value);
  return std::bit_cast<float>((word + 0x7FFFU + (word >> 16U & 1U)) & 0xFFFF0000U);
}

}  // namespace harness

// NOLINTBEGIN(bugprone-reserved-identifier)
int __shfl_xor_sync(unsigned mask, int value, int distance) {
  if (mask != 0xFFFFFFFFU) harness::machine().fault = "the harness knows only shuffles of a whole warp";
  harness::Shuffle own{value, distance, 0};
  harness::execute_with_warp(harness::shuffle, &own);
  return own.result;
}

float __shfl_xor_sync(unsigned mask, float value, int distance) {
  return std::bit_cast<float>(__shfl_xor_sync(mask, std::bit_cast<int>(value), distance));
}
// NOLINTEND(bugprone-reserved-identifier)

namespace ductus::detail::gpu {

std::uint32_t pack_bf16(float low, float high) {
  harness::require_ampere();
  return __float_as_uint(harness::rounded(low)) >> 16U | __float_as_uint(harness::rounded(high));
}

void multiply_add(uint4 a, uint2 b, float4& c) {
  harness::Fragments own{a, b, c};
  harness::execute_with_warp(harness::multiply_fragments, &own);
  c = own.c;
}

/// Only single words are atomic, so other blocks run between the two halves.
uint4 load_relaxed(const uint4* from) {
  const uint4 early = *from;
  harness::yield();
  return {early.x, from->y, early.z, from->w};
}

void store_relaxed(std::uint32_t* to, std::uint32_t word) {
  *to = harness::machine().defect == harness::Defect::exchange ? word & 1U : word;
  harness::note_progress();
}

void store_relaxed(uint4* to, uint4 words) {
  *to = words;
  harness::note_progress();
}

}  // namespace ductus::detail::gpu
