// The maths of the optimisers.
//
//   AdamW (Loshchilov and Hutter 2019):  m = β₁ m + (1 - β₁) g,  v = β₂ v + (1 - β₂) g²,
//                                        w -= rate (m̂ / (√v̂ + ε) + decay w)
//   SGD with momentum:                   m = β₁ m + g,  w -= rate (m + decay w)
#pragma once

#include <ductus/core/matrix.hpp>
#include <ductus/kernels/math.hpp>

namespace ductus::kernels {

/// For `sum_rows`.
template <class T>
struct Squares {
  Matrix<const T> x;
  template <class Lane>
  DUCTUS_KERNEL Terms<typename Lane::Value, 1> operator()(Lane at, Index row) const {
    return {{at.load(x[row]) * at.load(x[row])}};
  }
};

/// For one team: the factor that brings the gradient's norm down to `limit`, or 0 if the norm is not finite.
template <class T>
struct ClipFactor {
  const T* squares;
  Index count;
  T limit;  ///< 0 for none
  T* factor;
  template <class Team>
  DUCTUS_KERNEL void operator()(const Team& team, Index /*item*/) const {
    const T norm = math::sqrt(team.sum(count, [&](auto at) { return at.load(squares); }));
    team.for_each_index(1, [&](Index) {
      *factor = limit > 0 && norm > limit ? limit / norm : 1;
      if (!std::isfinite(norm)) *factor = 0;
    });
  }
};

/// For `for_each`. It also clears the gradient. A factor of 0 leaves everything else as it is.
template <class T>
struct Update {
  T* w;
  T* g;
  T* m;
  T* v;  ///< null for SGD
  const T* factor;
  T rate;
  T decay;
  T beta1;
  T beta2;
  T epsilon;
  T m_correction;  ///< 1 / (1 - βᵗ)
  T v_correction;

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, T rate_factor = 1) const {
    using V = typename Lane::Value;
    const V gradient = at.load(g) * *factor;
    at.store(g, 0);
    if (*factor == 0) return;
    V direction = beta1 * at.load(m) + (v ? 1 - beta1 : 1) * gradient;
    at.store(m, direction);
    if (v) {
      const V square = beta2 * at.load(v) + (1 - beta2) * gradient * gradient;
      at.store(v, square);
      direction = direction * m_correction / (math::sqrt(square * v_correction) + epsilon);
    }
    at.store(w, at.load(w) - rate * rate_factor * (direction + decay * at.load(w)));
  }
};

/// For `for_each`: an exponential moving average (EMA). It moves `average` towards `w` by `share` of the way.
template <class T>
struct MovingAverage {
  const T* w;
  T* average;
  T share;
  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at) const {
    at.store(average, at.load(average) + share * (at.load(w) - at.load(average)));
  }
};

template <class T>
using Follow = MovingAverage<T>;  // its released name

/// For `for_each` over all parameters: the update that each one's role asks for, and then the average. The bounds
/// are whole blocks of the parameter table, so no vector lies across one.
template <class T>
struct UpdateAll {
  Index first;  ///< those before it are Muon's
  Index decayed_end;
  Index learned_end;
  Update<T> decayed;
  Update<T> spared;
  MovingAverage<T> average;
  const T* rate_factors = nullptr;  ///< for each block; null if all are 1

  static constexpr Index block = 64;

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at) const {
    const T factor = rate_factors ? rate_factors[at.column / block] : 1;
    if (at.column >= first && at.column < decayed_end) decayed(at, factor);
    if (at.column >= decayed_end && at.column < learned_end) spared(at, factor);
    average(at);
  }
};

}  // namespace ductus::kernels
