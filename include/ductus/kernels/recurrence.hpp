// What a back end's `scan` is asked to do, and what it tells the cell at each step.
#pragma once

#include <array>
#include <ductus/core/layout.hpp>

namespace ductus::kernels {

/// For each direction and line, frame after frame: product = carry × weights, and then the cell, which reads
/// the product and writes the next carry. The first product is zero. Direction 0 reads from left to right.
template <class T>
struct Recurrence {
  Layout layout;
  Index directions = 1;
  Index cells = 0;  ///< the columns that the cell's lanes run over
  std::array<Weights<T>, 2> weights;
  bool backward = false;  ///< back-propagation: the frames in reverse, and the weights transposed

  Index carry_size() const { return backward ? weights[0].columns : weights[0].rows; }
  Index product_size() const { return backward ? weights[0].rows : weights[0].columns; }
};

template <class T>
struct Step {
  Index direction;
  Index line;  ///< its place in the batch
  std::uint32_t line_id;
  Index frame;
  Index row;
  Index previous_row;  ///< the frame that this direction read before this one, or -1
  bool first;          ///< whether the scan starts here, so that there is no state yet
  const T* product;
  T* carry;
};

/// A cell may have `Touched<T> touches(step)`: rows that the step will use, which a CPU then fetches in advance.
template <class T>
using Touched = std::array<std::span<const T>, 4>;

/// A cell in parts, so that a device can hold a unit's state in registers from the first frame to the last:
///
///     State<V>                                          all that passes from step to step; it starts as zeros
///     Operands<V> fetch(at, step)                       what a step reads; it may be called a step early
///     advance(at, step, operands, product, state, pass) calls pass(carry) once
///     finish(at, step, state)                           after the last step
///
/// `product` and `carry` are `Terms`, with a unit's `products` and `carries` values. None of these reads the
/// pointers in `step`. A cell opts out with `static constexpr bool stepwise = true`.
template <class Cell>
concept ResidentCell = !requires { requires Cell::stepwise; } && requires {
  typename Cell::template State<float>;
  typename Cell::template Operands<float>;
  { Cell::products } -> std::convertible_to<int>;
  { Cell::carries } -> std::convertible_to<int>;
};

/// The step that a scan takes on line `index` after `count` earlier ones.
template <class T>
DUCTUS_KERNEL Step<T> step_of(const Line& line, Index index, Index direction, bool backward, Index count,
                              const T* product, T* carry) {
  const Index age = backward ? line.width - 1 - count : count;
  const Index frame = direction == 0 ? age : line.width - 1 - age;
  const Index row = line.first + frame;
  const Index previous_row = age == 0 ? -1 : row + (direction == 0 ? -1 : 1);
  return {direction, index, line.id, frame, row, previous_row, count == 0, product, carry};
}

}  // namespace ductus::kernels
