// The instructions that multiply narrow numbers, and their slow equivalents for CPUs that lack them.
//
// A 32-bit word holds two bf16 values or four bytes. Words travel as floats, so that all precisions share one
// way of packing and tiling.
#pragma once

#include <ductus/simd/simd.hpp>

DUCTUS_BEGIN_INTRINSICS

namespace ductus::detail {
inline namespace DUCTUS_ISA {

DUCTUS_INLINE Integers bits_of(Vec words) { return xsimd::bitwise_cast<Integers>(words.v); }
DUCTUS_INLINE Vec words_of(Integers bits) { return xsimd::bitwise_cast<Floats>(bits); }

#if defined(__AVX512BF16__)
inline constexpr bool has_bf16 = true;
#else
inline constexpr bool has_bf16 = false;
#endif

/// Both rounded to the nearest bf16.
DUCTUS_INLINE Vec pair_of(Vec low, Vec high) {
  const auto rounded = [](Vec x) { return xsimd::bitwise_cast<Bits>(x.v) + Bits(0x8000); };
  return xsimd::bitwise_cast<Floats>(shift_right(rounded(low), 16) | (rounded(high) & Bits(0xFFFF0000U)));
}

/// sum + both products of the pairs.
DUCTUS_INLINE Vec dot_pairs(Vec a, Vec b, Vec sum) {
#if defined(__AVX512BF16__)
  return Floats(_mm512_dpbf16_ps(sum.v, (__m512bh)__m512(a.v), (__m512bh)__m512(b.v)));
#else
  const auto high = [](Vec x) { return words_of(bits_of(x) & Integers(-0x10000)); };
  return Vec::fma(words_of(bits_of(a) << 16), words_of(bits_of(b) << 16), Vec::fma(high(a), high(b), sum));
#endif
}

/// Four values from -127 to 127, each rounded to a byte.
DUCTUS_INLINE Vec quad_of(const std::array<Vec, 4>& values) {
  const auto byte = [&](int i) { return (xsimd::to_int(Vec::round(values[i]).v) & Integers(255)) << (8 * i); };
  return words_of(byte(0) | byte(1) | byte(2) | byte(3));
}

/// Products of bytes, where those of `a` are from 0 to 127. `add` gives partial sums, and `whole` turns them into
/// one sum a word. Without VNNI, x86 keeps the partial sums of each half of a word in 16 bits.
struct Quads {
#if defined(__AVX512VNNI__) || (defined(__AVXVNNI__) && !defined(__AVX512F__)) || defined(__ARM_FEATURE_DOTPROD)
  static constexpr bool native = true;
  static constexpr bool in_halves = false;
#elif defined(__AVX512BW__) || (defined(__AVX2__) && !defined(__AVX512F__))
  static constexpr bool native = true;
  static constexpr bool in_halves = true;
#else
  static constexpr bool native = false;
  static constexpr bool in_halves = false;
#endif
  /// The words that one partial sum may span. Weights are scaled so that no input can then overflow it.
  static constexpr Index run = 8;

  DUCTUS_INLINE static Integers add(Integers a, Integers b, Integers sums) {
#if defined(__AVX512BW__) || (defined(__AVX2__) && !defined(__AVX512F__))
    // Given intrinsics, g++ copies each sum from register to register, or runs out of them.
    Integers::register_type all = sums;
    const Integers::register_type left = a;
    const Integers::register_type right = b;
#if defined(__AVX512VNNI__)
    asm("vpdpbusd {%2, %1, %0|%0, %1, %2}" : "+v"(all) : "v"(left), "v"(right));
#elif defined(__AVXVNNI__) && !defined(__AVX512F__)
    asm("%{vex%} vpdpbusd {%2, %1, %0|%0, %1, %2}" : "+x"(all) : "x"(left), "x"(right));
#else
    [[maybe_unused]] Integers::register_type product;
    asm("vpmaddubsw {%3, %2, %1|%1, %2, %3}\n\tvpaddw {%1, %0, %0|%0, %0, %1}"
        : "+v"(all), "=v"(product)
        : "v"(left), "v"(right));
#endif
    return all;
#elif defined(__ARM_FEATURE_DOTPROD)
    return vdotq_s32(sums, vreinterpretq_s8_s32(a), vreinterpretq_s8_s32(b));
#else
    for (int shift = 0; shift < 32; shift += 8) sums += ((a << shift) >> 24) * ((b << shift) >> 24);
    return sums;
#endif
  }

  DUCTUS_INLINE static Integers whole(Integers sums) {
#if defined(__AVX512BW__)
    if constexpr (in_halves) return _mm512_madd_epi16(sums, _mm512_set1_epi16(1));
#elif defined(__AVX2__) && !defined(__AVX512F__)
    if constexpr (in_halves) return _mm256_madd_epi16(sums, _mm256_set1_epi16(1));
#endif
    return sums;
  }
};

}  // namespace DUCTUS_ISA
}  // namespace ductus::detail

DUCTUS_END_INTRINSICS
