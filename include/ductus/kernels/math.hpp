// Functions for kernels, which work alike on a scalar and on a back end's vector of values.
//
// A kernel is a struct whose call operator is a template on a *lane*. The lane stands on one column of a row
// or, on the tuned CPU path, on several neighbouring columns at once. `ScalarLane` shows the interface.
#pragma once

#include <cmath>
#include <concepts>
#include <cstdint>
#include <ductus/core/portability.hpp>
#include <ductus/core/shape.hpp>

namespace ductus {

/// One column of a row, for a back end that runs kernels without vectors.
template <class T>
struct ScalarLane {
  using Value = T;
  using Bits = std::uint32_t;

  Index column;

  /// The lane's value in the row that starts at `row`.
  DUCTUS_KERNEL Value load(const T* row) const { return row[column]; }
  /// Writes this lane's column of `row`.
  DUCTUS_KERNEL void store(T* row, Value value) const { row[column] = value; }
  /// Reads this lane's column of a row of integers, for masks.
  DUCTUS_KERNEL Bits load_bits(const std::uint32_t* row) const { return row[column]; }
  /// The column's number, for masks.
  DUCTUS_KERNEL Bits column_bits() const { return static_cast<Bits>(column); }
  /// A shift to the right that fills with zeros.
  DUCTUS_KERNEL static Bits shifted(Bits bits, int count) { return bits >> count; }
  /// Maps random bits to [0, 1), exactly in any precision.
  DUCTUS_KERNEL static Value unit_interval(Bits bits) { return static_cast<T>(bits >> 8U) * T(0x1p-24); }
};

/// What a kernel of `sum_rows` returns: its terms of `Count` sums.
template <class Value, int Count>
struct Terms {
  static constexpr int count = Count;
  Value values[Count];  // NOLINT(*-avoid-c-arrays): std::array is not for device code
};

namespace math {

template <class V>
DUCTUS_KERNEL V exp(V x) {
  if constexpr (std::floating_point<V>) {
    return std::exp(x);
  } else {
    return V::exp(x);
  }
}

template <class V>
DUCTUS_KERNEL V log(V x) {
  if constexpr (std::floating_point<V>) {
    return std::log(x);
  } else {
    return V::log(x);
  }
}

template <class V>
DUCTUS_KERNEL V sqrt(V x) {
  if constexpr (std::floating_point<V>) {
    return std::sqrt(x);
  } else {
    return V::sqrt(x);
  }
}

template <class V>
DUCTUS_KERNEL V tanh(V x) {
#ifdef __CUDA_ARCH__
  // A quarter of the library's instructions, and as near as the CPU's vectors come.
  if constexpr (std::same_as<V, float>) return 1 - __fdividef(2, 1 + __expf(2 * x));
#endif
  if constexpr (std::floating_point<V>) {
    return std::tanh(x);
  } else {
    return V::tanh(x);
  }
}

// For scalars only. On a device, those of πx need no stack to reduce a large argument.

template <std::floating_point T>
DUCTUS_KERNEL T sin(T x) {
#ifdef __CUDA_ARCH__
  if constexpr (std::same_as<T, float>) return sinpif(x * 0.318309886F);
#endif
  return std::sin(x);
}

template <std::floating_point T>
DUCTUS_KERNEL T cos(T x) {
#ifdef __CUDA_ARCH__
  if constexpr (std::same_as<T, float>) return cospif(x * 0.318309886F);
#endif
  return std::cos(x);
}

/// Stands in for `condition ? yes : no`, which a vector of conditions cannot use.
template <class Condition, class V>
DUCTUS_KERNEL V select(Condition condition, V yes, V no) {
  if constexpr (std::floating_point<V>) {
    return condition ? yes : no;
  } else {
    return V::select(condition, yes, no);
  }
}

template <class V>
DUCTUS_KERNEL V max(V a, V b) {
  if constexpr (std::floating_point<V>) {
    return a > b ? a : b;
  } else {
    return V::max(a, b);
  }
}

template <class V>
DUCTUS_KERNEL V sigmoid(V x) {
#ifdef __CUDA_ARCH__
  if constexpr (std::same_as<V, float>) return __fdividef(1, 1 + __expf(-x));
#endif
  if constexpr (std::floating_point<V>) {
    return V(1) / (V(1) + math::exp(-x));
  } else {
    return V::sigmoid(x);
  }
}

}  // namespace math

namespace detail {

/// With `Rough`, which is for vectors, the results are only within about 1e-4, and come sooner.
template <bool Rough>
struct Squashing {
  template <class V>
  DUCTUS_KERNEL static V sigmoid(V x) {
    if constexpr (Rough) {
      return V::rough_tanh(x, 0.5F, 0.5F, 0.5F);
    } else {
      return math::sigmoid(x);
    }
  }
  template <class V>
  DUCTUS_KERNEL static V tanh(V x) {
    if constexpr (Rough) {
      return V::rough_tanh(x);
    } else {
      return math::tanh(x);
    }
  }
};

}  // namespace detail
}  // namespace ductus
