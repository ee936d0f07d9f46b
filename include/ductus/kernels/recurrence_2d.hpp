// What a back end's `scan_2d` and `scan_2d_back` are asked to do, and what they tell the cell.
#pragma once

#include <array>
#include <ductus/core/layout.hpp>

namespace ductus::kernels {

inline constexpr Index scan_directions = 4;
inline constexpr Index gate_count_2d = 5;
inline constexpr Index slope_count_2d = 8;

/// For each direction and pixel: a = z W + b, and then the cell. z is the r of the pixel before it in y, the r
/// of the pixel before it in x, and its input; beyond the edges r is zero. Direction 0 starts at the top left
/// corner, 1 at the top right, 2 at the bottom left and 3 at the bottom right.
template <class T>
struct Recurrence2d {
  Layout layout;
  Index cells = 0;
  std::array<Matrix<const T>, scan_directions> x;
  std::array<Weights<T>, scan_directions> weights;  ///< [2 cells + inputs, 5 cells]
  Matrix<const T> bias;                             ///< [directions, 5 cells]
  Matrix<T> y;                                      ///< [pixels, directions × cells]

  // For the backward scan, in an order that is the back end's own. They have no data in reading.
  Matrix<T> z;       ///< [directions × pixels, 2 cells + inputs + 1]; the 1 is the bias's input
  Matrix<T> slopes;  ///< [directions × pixels, 8 cells]
};

template <class T>
struct Recurrence2dBack : Recurrence2d<T> {
  Matrix<const T> dy;
  std::array<Matrix<T>, scan_directions> dx;  ///< filled, unless they have no data
  std::array<Matrix<T>, scan_directions> dw;  ///< added to
  Matrix<T> db;                               ///< added to
};

/// The pixel that a direction reaches after `i` steps in x and `j` in y, counted within its line.
DUCTUS_KERNEL Index scan_pixel(const Line& line, Index direction, Index i, Index j) {
  return (direction % 2 == 0 ? i : line.width - 1 - i) * line.height + (direction < 2 ? j : line.height - 1 - j);
}

/// Some pixels of one line that do not depend on each other. The cell's lanes run over all of their units, so
/// each row of these matrices is [pixels, cells], and a layer of two cells still fills a vector.
template <class T>
struct Front {
  std::uint32_t line_id;
  Index direction;
  std::uint32_t first_unit;      ///< the first pixel × cells
  const std::uint32_t* units;    ///< for each lane, pixel × cells + cell, less `first_unit`
  const std::uint32_t* cell_of;  ///< for each lane, its cell

  Matrix<T> a;  ///< a row for each gate; backward, the cell writes da
  T* y;         ///< backward, the cell reads dy
  Matrix<T> slopes;
  /// Rows of c, h and r at the pixels before these. Backward, what the pixels after these add to dc, dh and dr.
  Matrix<const T> from_x, from_y;
  /// The same for the pixels that come next. Forward, the two are one. Backward, the scan fills in dr.
  Matrix<T> to_x, to_y;
};

enum StateRow : std::uint8_t { c_row, h_row, r_row, state_rows };

}  // namespace ductus::kernels
