// Random numbers that depend on a key alone, so that a run can be repeated or resumed on any platform.
#pragma once

#include <cmath>
#include <cstdint>
#include <ductus/core/shape.hpp>
#include <initializer_list>
#include <numbers>
#include <span>
#include <utility>

namespace ductus {

/// The SplitMix64 generator. The standard distributions are avoided because their results differ between
/// standard libraries.
class Random {
 public:
  /// Each key, such as {seed, epoch, line}, gives a stream of its own.
  explicit Random(std::initializer_list<std::uint64_t> key) {
    for (const std::uint64_t part : key) state_ = next() ^ part;
  }

  /// 64 random bits.
  std::uint64_t next() {
    state_ += 0x9E3779B97F4A7C15U;
    std::uint64_t bits = state_;
    bits = (bits ^ (bits >> 30U)) * 0xBF58476D1CE4E5B9U;
    bits = (bits ^ (bits >> 27U)) * 0x94D049BB133111EBU;
    return bits ^ (bits >> 31U);
  }

  /// In [0, 1).
  float uniform() { return static_cast<float>(next() >> 40U) * 0x1p-24F; }
  float uniform(float low, float high) { return low + (high - low) * uniform(); }
  /// In [-limit, limit).
  float within(float limit) { return uniform(-limit, limit); }
  /// In [0, count).
  Index below(Index count) { return static_cast<Index>(next() % static_cast<std::uint64_t>(count)); }
  /// True with that probability.
  bool chance(float probability) { return uniform() < probability; }

  /// With a mean of 0 and a deviation of 1.
  float normal() {
    const float radius = std::sqrt(-2 * std::log(1 - uniform()));
    return radius * std::cos(2 * std::numbers::pi_v<float> * uniform());
  }

  /// Puts the items in a random order, the same with any standard library.
  template <class T>
  void shuffle(std::span<T> items) {
    for (Index left = std::ssize(items); left > 1; --left) std::swap(items[left - 1], items[below(left)]);
  }

 private:
  std::uint64_t state_ = 0;
};

namespace detail {

/// Keeps the uses of one seed apart.
enum class Stream : std::uint8_t {
  weights,
  masks,
  order,
  augmentation,
  hold_out,
  rendering,
  splicing,
  degradation
};

inline Random stream(std::uint64_t seed, Stream use, Index first = 0, Index second = 0) {
  return Random({seed, static_cast<std::uint64_t>(use), static_cast<std::uint64_t>(first),
                 static_cast<std::uint64_t>(second)});
}

}  // namespace detail
}  // namespace ductus
