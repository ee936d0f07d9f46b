// The one portable SIMD layer: a vector of floats over xsimd, as wide as the compiler's target allows.
//
// It is not over Highway, which chooses at run time by compiling a file once for each instruction set. Users' own
// layers would have to follow that, and it is a package that released build lines lack.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <ductus/core/portability.hpp>
#include <ductus/core/shape.hpp>
#include <numbers>
#include <utility>

// Inline functions built for different instruction sets would be merged by the linker under one name.
#if defined(__AVX512BF16__) && defined(__AMX_BF16__)
#define DUCTUS_ISA avx512_amx
#elif defined(__AVX512BF16__)
#define DUCTUS_ISA avx512_bf16
#elif defined(__AVX512VNNI__)
#define DUCTUS_ISA avx512_vnni
#elif defined(__AVX512F__)
#define DUCTUS_ISA avx512
#elif defined(__AVXVNNI__)
#define DUCTUS_ISA avx2_vnni
#elif defined(__AVX2__)
#define DUCTUS_ISA avx2
#elif defined(__AVX__)
#define DUCTUS_ISA avx
#else
#define DUCTUS_ISA portable
#endif

// g++ 12 mistakes the unused operand of its own AVX-512 intrinsics for an uninitialised value.
#if defined(__GNUC__) && !defined(__clang__)
#define DUCTUS_BEGIN_INTRINSICS                                                              \
  _Pragma("GCC diagnostic push") _Pragma("GCC diagnostic ignored \"-Wmaybe-uninitialized\"") \
      _Pragma("GCC diagnostic ignored \"-Wuninitialized\"")
#define DUCTUS_END_INTRINSICS _Pragma("GCC diagnostic pop")
#else
#define DUCTUS_BEGIN_INTRINSICS
#define DUCTUS_END_INTRINSICS
#endif

DUCTUS_BEGIN_INTRINSICS
#include <xsimd/xsimd.hpp>

namespace ductus::detail {
inline namespace DUCTUS_ISA {

using Floats = xsimd::batch<float>;
using Integers = xsimd::batch<std::int32_t>;
using Bits = xsimd::batch<std::uint32_t>;

inline constexpr Index lanes = Floats::size;
#if defined(__AVX512F__) || defined(__aarch64__)
inline constexpr int vector_registers = 32;
#else
inline constexpr int vector_registers = 16;
#endif

/// Plain numbers convert to it, so a kernel's formulas read the same for vectors and scalars.
struct Vec {
  Floats v;

  Vec() = default;
  DUCTUS_INLINE Vec(float value) : v(value) {}
  DUCTUS_INLINE Vec(Floats values) : v(values) {}

  DUCTUS_INLINE static Vec load(const float* from) { return Floats::load_unaligned(from); }
  DUCTUS_INLINE void store(float* to) const { v.store_unaligned(to); }

  DUCTUS_INLINE friend Vec operator+(Vec a, Vec b) { return a.v + b.v; }
  DUCTUS_INLINE friend Vec operator-(Vec a, Vec b) { return a.v - b.v; }
  DUCTUS_INLINE friend Vec operator*(Vec a, Vec b) { return a.v * b.v; }
  DUCTUS_INLINE friend Vec operator/(Vec a, Vec b) { return a.v / b.v; }
  DUCTUS_INLINE friend Vec operator-(Vec a) { return -a.v; }
  DUCTUS_INLINE friend auto operator<(Vec a, Vec b) { return a.v < b.v; }
  DUCTUS_INLINE friend auto operator>(Vec a, Vec b) { return b.v < a.v; }
  DUCTUS_INLINE friend auto operator<=(Vec a, Vec b) { return a.v <= b.v; }
  DUCTUS_INLINE friend auto operator>=(Vec a, Vec b) { return b.v <= a.v; }

  DUCTUS_INLINE static Vec select(Floats::batch_bool_type condition, Vec yes, Vec no) {
    return xsimd::select(condition, yes.v, no.v);
  }
  DUCTUS_INLINE static Vec max(Vec a, Vec b) { return xsimd::max(a.v, b.v); }
  DUCTUS_INLINE static Vec min(Vec a, Vec b) { return xsimd::min(a.v, b.v); }
  DUCTUS_INLINE static Vec abs(Vec a) { return xsimd::abs(a.v); }
  DUCTUS_INLINE static Vec round(Vec a) { return xsimd::nearbyint(a.v); }
  DUCTUS_INLINE static Vec sqrt(Vec a) { return xsimd::sqrt(a.v); }

  /// a b + c.
  DUCTUS_INLINE static Vec fma(Vec a, Vec b, Vec c) {
#if defined(__AVX512F__)
    return Floats(_mm512_fmadd_ps(a.v, b.v, c.v));  // xsimd 8 multiplies and adds apart here
#elif defined(__AVX__) && defined(__FMA__)
    return Floats(_mm256_fmadd_ps(a.v, b.v, c.v));
#else
    return xsimd::fma(a.v, b.v, c.v);
#endif
  }

  /// Within 3e-7, relative, for |x| < 87; beyond that it saturates. Having no special cases, it needs about
  /// half the instructions of xsimd's.
  DUCTUS_INLINE static Vec exp(Vec x) {
    x = min(87.F, max(-87.F, x));
    // x = n ln 2 + r, with ln 2 in two parts so that r is exact.
    const Vec n = round(x * 1.44269504F);
    const Vec r = fma(n, 2.12194440e-4F, fma(n, -0.693359375F, x));
    // Taylor's series, grouped for a short chain of dependent instructions.
    const Vec r2 = r * r;
    const Vec high = fma(r2, 1.F / 720, fma(r, 1.F / 120, 1.F / 24));
    const Vec series = fma(r2, fma(r2, high, fma(r, 1.F / 6, 0.5F)), r + 1);
    return series * Vec(xsimd::bitwise_cast<Floats>((xsimd::to_int(n.v) + Integers(127)) << 23));
  }

  /// Within 3e-7, relative, for positive normal numbers; -∞ for the others. xsimd 8's does not compile for
  /// AVX-512 in an unoptimised build.
  DUCTUS_INLINE static Vec log(Vec x) {
    // x = 2ⁿ m with m between √½ and √2, and ln m = 2 artanh(s).
    const auto bits = xsimd::bitwise_cast<Integers>(x.v);
    const Integers n = (bits - Integers(0x3F3504F3)) >> 23;
    const Vec m = xsimd::bitwise_cast<Floats>(bits - (n << 23));
    const Vec s = (m - 1) / (m + 1);
    const Vec s2 = s * s;
    const Vec series = fma(s2, fma(s2, fma(s2, fma(s2, 2.F / 9, 2.F / 7), 2.F / 5), 2.F / 3), 2);
    return select(x > 0, fma(xsimd::to_float(n), std::numbers::ln2_v<float>, s * series), -HUGE_VALF);
  }

  /// 2ᵗ as a numerator and a denominator, by Padé's [3/3] approximant. A function that divides anyway gets it so
  /// with fewer instructions than from `exp`.
  DUCTUS_INLINE static std::array<Vec, 2> exp2_as_ratio(Vec t) {
    constexpr float a = std::numbers::ln2_v<float>;
    t = min(120.F, max(-120.F, t));
    const Vec n = round(t), r = t - n, r2 = r * r;
    const Vec even = fma(r2, a * a / 10, 1), odd = fma(r2, a * a * a / 120, a / 2);
    const Integers scaled = xsimd::bitwise_cast<Integers>(fma(r, odd, even).v) + (xsimd::to_int(n.v) << 23);
    return {xsimd::bitwise_cast<Floats>(scaled), fma(n - t, odd, even)};
  }

  /// Both are within 3e-7, absolute.
  DUCTUS_INLINE static Vec tanh(Vec x) {
    const auto [above, below] = exp2_as_ratio(x * (2 * std::numbers::log2e_v<float>));
    return (above - below) / (above + below);
  }
  DUCTUS_INLINE static Vec sigmoid(Vec x) {
    const auto [above, below] = exp2_as_ratio(x * -std::numbers::log2e_v<float>);
    return below / (above + below);
  }

  /// offset + scale tanh(slope x), within 1.2e-4 of the scale, by the best odd ratio of degrees 5 and 4 up to 5. It
  /// has half the instructions of the two above, and serves where the products are in int8.
  DUCTUS_INLINE static Vec rough_tanh(Vec x, float slope = 1, float scale = 1, float offset = 0) {
    x = min(5 / slope, max(-5 / slope, x));
    const float k = slope * slope;
    const Vec x2 = x * x;
    const Vec above = x * fma(x2, fma(x2, scale * slope * k * k * 6.54926872e-4F, scale * slope * k * 0.10172255F),
                              scale * slope * 0.999810102F);
    const Vec below = fma(x2, fma(x2, k * k * 1.26390071e-2F, k * 0.434503375F), 1);
#ifdef __AVX512F__
    return fma(above, Floats(_mm512_rcp14_ps(below.v)), offset);
#else
    return above / below + offset;
#endif
  }

  DUCTUS_INLINE std::array<float, lanes> values() const {
    std::array<float, lanes> all;  // NOLINT(*-member-init): filled on the next line
    store(all.data());
    return all;
  }
};

/// 0, 1, 2, ...
DUCTUS_INLINE Bits lane_numbers() {
  static constexpr std::array<std::uint32_t, 16> numbers{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
  return Bits::load_unaligned(numbers.data());
}

DUCTUS_INLINE Vec to_floats(Bits small) { return xsimd::to_float(xsimd::bitwise_cast<Integers>(small)); }

/// Shifts here, and not in xsimd directly, so that the pragma above covers them.
DUCTUS_INLINE Bits shift_right(Bits bits, int count) { return bits >> count; }
DUCTUS_INLINE float sum_of(Vec value) { return xsimd::hadd(value.v); }

DUCTUS_INLINE float max_of(Vec value) {
#if defined(__AVX512F__)
  return _mm512_reduce_max_ps(value.v);
#elif defined(__AVX__)
  const __m128 four = _mm_max_ps(_mm256_castps256_ps128(value.v), _mm256_extractf128_ps(value.v, 1));
  const __m128 two = _mm_max_ps(four, _mm_movehl_ps(four, four));
  return _mm_cvtss_f32(_mm_max_ss(two, _mm_movehdup_ps(two)));
#else
  return std::ranges::max(value.values());
#endif
}

/// The lower or the upper halves of two vectors, value by value in turn.
template <bool Upper, std::size_t... I>
DUCTUS_INLINE Vec zipped(Vec a, Vec b, std::index_sequence<I...> /*unused*/) {
  using Register = Floats::register_type;
#ifdef __CUDACC__  // nvcc does not know the shuffle, and g++ makes slower code of this form
  return Floats(Register{Register(I % 2 == 0 ? a.v : b.v)[I / 2 + (Upper ? lanes / 2 : 0)]...});
#else
  return Floats(
      __builtin_shufflevector(Register(a.v), Register(b.v), (I % 2 * lanes + I / 2 + (Upper ? lanes / 2 : 0))...));
#endif
}

/// Each round of zipping moves one bit of a value's row into its column.
DUCTUS_INLINE void transpose(std::array<Vec, lanes>& square) {
#pragma GCC unroll 4
  for (Index done = 1; done < lanes; done *= 2) {
    const std::array<Vec, lanes> before = square;
#pragma GCC unroll 8
    for (Index i = 0; i < lanes / 2; ++i) {
      square[2 * i] = zipped<false>(before[i], before[i + lanes / 2], std::make_index_sequence<lanes>());
      square[2 * i + 1] = zipped<true>(before[i], before[i + lanes / 2], std::make_index_sequence<lanes>());
    }
  }
}

/// `lanes` bytes, each as a whole number.
DUCTUS_INLINE Integers load_bytes(const std::uint8_t* from) {
#if defined(__AVX512F__)
  return _mm512_cvtepu8_epi32(_mm_loadu_si128(reinterpret_cast<const __m128i*>(from)));
#elif defined(__AVX2__)
  return _mm256_cvtepu8_epi32(_mm_loadu_si64(from));
#else
  std::array<std::int32_t, lanes> all{};
  std::copy_n(from, lanes, all.begin());
  return Integers::load_unaligned(all.data());
#endif
}

/// For numbers from 0 to 255.
DUCTUS_INLINE void store_bytes(std::uint8_t* to, Integers values) {
#if defined(__AVX512F__)
  _mm_storeu_si128(reinterpret_cast<__m128i*>(to), _mm512_cvtepi32_epi8(values));
#elif defined(__AVX2__)
  const __m128i shorts = _mm_packs_epi32(_mm256_castsi256_si128(values), _mm256_extracti128_si256(values, 1));
  _mm_storeu_si64(to, _mm_packus_epi16(shorts, shorts));
#else
  std::array<std::int32_t, lanes> all{};
  values.store_unaligned(all.data());
  for (Index i = 0; i < lanes; ++i) to[i] = static_cast<std::uint8_t>(all[i]);
#endif
}

/// `count` is at most `lanes`.
DUCTUS_INLINE void store_first_bytes(std::uint8_t* to, Integers values, Index count) {
  if (count == lanes) return store_bytes(to, values);
  std::array<std::uint8_t, lanes> all{};
  store_bytes(all.data(), values);
  std::copy_n(all.begin(), count, to);
}

using Places = std::array<std::int32_t, lanes>;

/// For whole numbers.
DUCTUS_INLINE Places places_of(Vec values) {
  Places places;  // NOLINT(*-member-init): filled on the next line
  xsimd::to_int(values.v).store_unaligned(places.data());
  return places;
}

/// Value by value, which most CPUs do as fast as their own instruction for it.
template <std::size_t... I>
DUCTUS_INLINE Vec gather(const float* from, const Places& places, std::index_sequence<I...> /*unused*/) {
  return Floats(Floats::register_type{from[places[I]]...});
}
DUCTUS_INLINE Vec gather(const float* from, const Places& places) {
  return gather(from, places, std::make_index_sequence<lanes>());
}

/// The first `count` values, then zeros. xsimd has no masked loads and stores.
DUCTUS_INLINE Vec load_first(const float* from, Index count) {
#if defined(__AVX512F__)
  return Floats(_mm512_maskz_loadu_ps(static_cast<__mmask16>((1U << count) - 1), from));
#elif defined(__AVX2__)
  return Floats(
      _mm256_maskload_ps(from, _mm256_cmpgt_epi32(_mm256_set1_epi32(static_cast<int>(count)), lane_numbers())));
#else
  std::array<float, lanes> all{};
  std::copy_n(from, count, all.begin());
  return Vec::load(all.data());
#endif
}

/// `count` is less than `lanes`.
DUCTUS_INLINE void store_first(float* to, Vec value, Index count) {
#if defined(__AVX512F__)
  _mm512_mask_storeu_ps(to, static_cast<__mmask16>((1U << count) - 1), value.v);
#elif defined(__AVX2__)
  // Four, two and one: AMD's CPUs take dozens of cycles for a masked store.
  __m128 rest = _mm256_castps256_ps128(value.v);
  if ((count & 4) != 0) {
    _mm_storeu_ps(to, rest);
    rest = _mm256_extractf128_ps(value.v, 1);
  }
  if ((count & 2) != 0) {
    _mm_storeu_si64(to + (count & 4), _mm_castps_si128(rest));
    rest = _mm_movehl_ps(rest, rest);
  }
  if ((count & 1) != 0) _mm_store_ss(to + (count & 6), rest);
#else
  std::copy_n(value.values().begin(), count, to);
#endif
}

}  // namespace DUCTUS_ISA
}  // namespace ductus::detail

DUCTUS_END_INTRINSICS
