// One unit's step on an anti-diagonal of a two-dimensional recurrence, forward and backward.
//
// The buffers of a diagonal have a *slot* for each step j along y, and a spare one, always zero, at each end.
// `z` and `slopes` are in the order of the pixels, and `z` holds only r.
#pragma once

#include <ductus/backend/cuda/loops.hpp>
#include <ductus/kernels/recurrence_2d.hpp>

namespace ductus::detail::gpu {

/// What passes from one diagonal to the next. All of it starts as zeros.
struct Slots {
  Matrix<float> carry, product;  ///< a row for each slot: (r_y, r_x) and a; backward, da and (dr_y, dr_x)
  Matrix<float> states;          ///< [two diagonals × slots, (along x, along y) × (c, h, r) × cells]

  DUCTUS_KERNEL static Index state_size(Index cells) { return 2 * cells * kernels::state_rows; }
};

/// A slot on one diagonal of one line and direction.
struct SlotPlace {
  Line line;
  Index direction;
  Index diagonal;
  Index j;
  Index slot;
};

/// What the forward and the backward step share.
struct Diagonal {
  Index pixels;
  Index cells;
  Matrix<float> a;  ///< [directions × pixels, 5 cells]: x W, or da
  Matrix<float> slopes;

  /// One unit of one pixel. The cell works on these registers, as the only lane of a `Front`.
  struct Unit {
    Index pixel;  ///< within the line
    Index row;    ///< within the batch
    Index kept;   ///< within `a`, `z` and `slopes`
    std::uint32_t cell;
    // NOLINTBEGIN(*-avoid-c-arrays): std::array is not for device code
    float a[kernels::gate_count_2d];
    float from[2][kernels::state_rows];
    float to[2][kernels::state_rows];
    // NOLINTEND(*-avoid-c-arrays)
    float y;
  };

  /// False if the slot has no pixel on this diagonal.
  __device__ bool locate(Lane at, const SlotPlace& place, Unit& unit) const {
    const Index i = place.diagonal - place.j;
    if (place.j < 0 || place.j >= place.line.height || i < 0 || i >= place.line.width) return false;
    unit.pixel = kernels::scan_pixel(place.line, place.direction, i, place.j);
    unit.row = place.line.first + unit.pixel;
    unit.kept = place.direction * pixels + unit.row;
    unit.cell = at.column_bits();
    return true;
  }

  /// Diagonals take turns in two buffers, where a slot that the scan has not reached is still zero.
  __device__ float* state(const Slots& slots, Index diagonal, Index slot, int axis, int row) const {
    return slots.states[(diagonal & 1) * slots.carry.rows + slot] + (axis * kernels::state_rows + row) * cells;
  }

  template <class Cell>
  __device__ void run(const Cell& cell, const SlotPlace& place, Unit& unit, int to_y) const {
    const auto column = [](float* values, Index rows) { return Matrix<float>(values, rows, 1); };
    Matrix<float> own_slopes =
        column(slopes.data ? slopes[unit.kept] + unit.cell : nullptr, kernels::slope_count_2d);
    own_slopes.stride = cells;
    cell(Lane{0}, kernels::Front<float>{
                      place.line.id, place.direction, static_cast<std::uint32_t>(unit.pixel * cells), &unit.cell,
                      &unit.cell, column(unit.a, kernels::gate_count_2d), &unit.y, own_slopes,
                      column(unit.from[0], kernels::state_rows), column(unit.from[1], kernels::state_rows),
                      column(unit.to[0], kernels::state_rows), column(unit.to[to_y], kernels::state_rows)});
  }
};

template <class Cell>
struct DiagonalForward : Diagonal {
  static constexpr bool backward = false;
  static constexpr Index carries = 2;
  static constexpr Index products = kernels::gate_count_2d;

  Matrix<const float> bias;
  Matrix<float> y;
  Matrix<float> z;
  Cell cell;

  __device__ void operator()(Lane at, const Slots& slots, const SlotPlace& place) const {
    const Index slot = place.slot;
    Unit unit{};
    if (!locate(at, place, unit)) return;
    for (int gate = 0; gate < kernels::gate_count_2d; ++gate) {
      const Index first = gate * cells;
      unit.a[gate] = at.load(a[unit.kept] + first) + at.load(slots.product[slot] + first) +
                     at.load(bias[place.direction] + first);
    }
    for (int row = 0; row < kernels::state_rows; ++row) {
      unit.from[0][row] = at.load(state(slots, place.diagonal + 1, slot, 0, row));
      unit.from[1][row] = at.load(state(slots, place.diagonal + 1, slot - 1, 0, row));
    }
    if (z.data) {
      at.store(z[unit.kept], unit.from[1][kernels::r_row]);
      at.store(z[unit.kept] + cells, unit.from[0][kernels::r_row]);
    }
    run(cell, place, unit, 0);
    for (int row = 0; row < kernels::state_rows; ++row)
      at.store(state(slots, place.diagonal, slot, 0, row), unit.to[0][row]);
    at.store(slots.carry[slot + 1], unit.to[0][kernels::r_row]);
    at.store(slots.carry[slot] + cells, unit.to[0][kernels::r_row]);
    at.store(y[unit.row] + place.direction * cells, unit.y);
  }
};

template <class Cell>
struct DiagonalBackward : Diagonal {
  static constexpr bool backward = true;
  static constexpr Index carries = kernels::gate_count_2d;
  static constexpr Index products = 2;

  Matrix<const float> dy;
  Cell cell;

  __device__ void operator()(Lane at, const Slots& slots, const SlotPlace& place) const {
    const Index slot = place.slot;
    Unit unit{};
    if (!locate(at, place, unit)) return;
    unit.y = at.load(dy[unit.row] + place.direction * cells);
    for (int axis = 0; axis < 2; ++axis) {
      for (int row = 0; row < kernels::r_row; ++row) {
        unit.from[axis][row] = at.load(state(slots, place.diagonal + 1, slot + axis, axis, row));
      }
      unit.from[axis][kernels::r_row] = at.load(slots.product[slot + axis] + (1 - axis) * cells);
    }
    run(cell, place, unit, 1);
    for (int axis = 0; axis < 2; ++axis) {
      for (int row = 0; row < kernels::r_row; ++row)
        at.store(state(slots, place.diagonal, slot, axis, row), unit.to[axis][row]);
    }
    for (int gate = 0; gate < kernels::gate_count_2d; ++gate) {
      at.store(slots.carry[slot] + gate * cells, unit.a[gate]);
      at.store(a[unit.kept] + gate * cells, unit.a[gate]);
    }
  }
};

}  // namespace ductus::detail::gpu
