// Dropout masks, computed where they are used from a counter-based generator.
//
// A unit's fate is a hash of (seed, step, site, line, direction, position, unit). No mask is stored, and the
// masks are the same on every back end and for any number of threads.
#pragma once

#include <ductus/core/layout.hpp>
#include <ductus/kernels/math.hpp>

namespace ductus {

/// A unit's new value is `value` times what was computed plus `previous` times its state one step earlier.
struct Blend {
  float value = 1;
  float previous = 0;
  bool operator==(const Blend&) const = default;
};

namespace kernels {

/// A bijection on 32 bits in which every input bit reaches every output bit (Wellons' "lowbias32" constants).
template <class Lane = ScalarLane<float>, class Bits>
DUCTUS_KERNEL Bits scramble(Bits x) {
  x = (x ^ Lane::shifted(x, 16)) * Bits(0x7FEB352DU);
  x = (x ^ Lane::shifted(x, 15)) * Bits(0x846CA68BU);
  return x ^ Lane::shifted(x, 16);
}

/// The `Blend` of a lane's units.
template <class V>
struct Factors {
  V value;
  V previous;
};

/// One dropout site during one pass. The default leaves everything as it is.
struct Mask {
  bool active = false;
  bool per_step = true;
  bool per_direction = true;
  std::uint32_t key = 0;  ///< from seed, step and site
  float rate = 0;
  Blend kept;
  Blend dropped;
  bool per_unit = true;

  /// `position` counts the frames or pixels of the line.
  template <class Lane>
  DUCTUS_KERNEL Factors<typename Lane::Value> operator()(Lane at, std::uint32_t line_id, Index position,
                                                         Index direction) const {
    if (!active) return {1, 0};
    const typename Lane::Bits row(row_key(line_id, position, direction));
    return draw<Lane>(per_unit ? row + at.column_bits() : row);
  }

  /// The same for a mask that is `per_unit`.
  template <class Lane>
  DUCTUS_KERNEL Factors<typename Lane::Value> by_unit(Lane at, std::uint32_t line_id, Index position,
                                                      Index direction) const {
    if (!active) return {1, 0};
    return draw<Lane>(typename Lane::Bits(row_key(line_id, position, direction)) + at.column_bits());
  }

  /// `draw` does the mixing, so a key need only lie far from the others. Steps of 2³² times an irrational number,
  /// here the fractions of √2 and of the golden ratio, do that better than a hash and cost less.
  DUCTUS_KERNEL std::uint32_t row_key(std::uint32_t line_id, Index position, Index direction) const {
    const auto place = static_cast<std::uint32_t>((per_step ? 4 * position : 0) + (per_direction ? direction : 0));
    return key + line_id * 0x6A09E667U + place * 0x9E3779B9U;
  }

  /// `counter` is a row's key plus a number for the unit.
  template <class Lane>
  DUCTUS_KERNEL Factors<typename Lane::Value> draw(typename Lane::Bits counter) const {
    using V = typename Lane::Value;
    const auto drop = Lane::unit_interval(scramble<Lane>(counter)) < V(rate);
    return {math::select(drop, V(dropped.value), V(kept.value)),
            math::select(drop, V(dropped.previous), V(kept.previous))};
  }
};

/// The sites within a recurrent cell.
struct CellMasks {
  Mask recurrent;
  Mask candidate;
  Mask cell;
  Mask hidden;
  Mask output;
  Mask input_gate{};
  Mask forget_gate{};
  Mask output_gate{};

  /// Whether none is on a gate, and each has a draw for each unit.
  bool usual() const {
    const bool on_gates = input_gate.active || forget_gate.active || output_gate.active;
    const auto plain = [](const Mask& mask) { return !mask.active || mask.per_unit; };
    return !on_gates && plain(recurrent) && plain(candidate) && plain(cell) && plain(hidden) && plain(output);
  }
};

/// For `for_each_pixel`: y = mask x, or y += mask x. It is its own backward pass.
template <class T>
struct ApplyMask {
  Mask mask;
  const Line* lines;
  Matrix<const T> x;
  Matrix<T> y;
  Index direction = 0;
  bool add = false;

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Pixel pixel) const {
    const Line& line = lines[pixel.line];
    const auto value = mask(at, line.id, pixel.row - line.first, direction).value * at.load(x[pixel.row]);
    at.store(y[pixel.row], add ? at.load(y[pixel.row]) + value : value);
  }
};

/// For `for_each_row`: DropConnect (Wan et al. 2013), to = mask from, or to += mask from. It is its own backward
/// pass.
template <class T>
struct MaskWeights {
  Mask mask;
  Index direction;
  Index masked_rows;  ///< those after them pass as they are
  Matrix<const T> from;
  Matrix<T> to;
  bool add;

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Index row) const {
    auto value = at.load(from[row]);
    if (row < masked_rows) value = value * mask(at, 0, row, direction).value;
    at.store(to[row], add ? at.load(to[row]) + value : value);
  }
};

}  // namespace kernels
}  // namespace ductus
