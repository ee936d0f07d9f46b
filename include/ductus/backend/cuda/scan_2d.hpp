// A two-dimensional recurrence on the device, along anti-diagonals. One batched product and one launch of the
// cell serve a diagonal of all lines and all four directions. What does not depend on the neighbours, such as
// x W and the gradients of the weights, is a few large products before or after the scan.
//
// The buffers of a diagonal have a *slot* for each direction, line and step j along y, and a spare one, always
// zero, at each end of a line's slots. `z` and `slopes` are in the order of the pixels, and `z` holds only r.
#pragma once

#include <ductus/backend/cuda/sums.hpp>
#include <ductus/kernels/basic.hpp>
#include <ductus/kernels/recurrence_2d.hpp>

namespace ductus::detail::gpu {

/// What the forward and the backward step share.
struct Diagonal {
  const Line* lines;
  std::uint32_t line_count;
  std::uint32_t slots_a_line;
  Index pixels;
  Index cells;
  Matrix<float> carry, product;  ///< a row for each slot: (r_y, r_x) and a; backward, da and (dr_y, dr_x)
  Matrix<float> states;          ///< [two diagonals × slots, (along x, along y) × (c, h, r) × cells]
  Matrix<float> a;               ///< [directions × pixels, 5 cells]: x W, or da
  Matrix<float> slopes;
  Index number = 0;

  /// One unit of one pixel. The cell works on these registers, as the only lane of a `Front`.
  struct Unit {
    std::uint32_t line_id;
    Index direction;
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
  __device__ bool locate(Lane at, Index slot, Unit& unit) const {
    const std::uint32_t group = static_cast<std::uint32_t>(slot) / slots_a_line;
    const Line line = lines[group % line_count];
    const Index j = slot - Index{group} * slots_a_line - 1;
    const Index i = number - j;
    if (j < 0 || j >= line.height || i < 0 || i >= line.width) return false;
    unit.line_id = line.id;
    unit.direction = group / line_count;
    unit.pixel = kernels::scan_pixel(line, unit.direction, i, j);
    unit.row = line.first + unit.pixel;
    unit.kept = unit.direction * pixels + unit.row;
    unit.cell = at.column_bits();
    return true;
  }

  /// Diagonals take turns in two buffers, where a slot that the scan has not reached is still zero.
  __device__ float* state(Index diagonal, Index slot, int axis, int row) const {
    return states[(diagonal & 1) * carry.rows + slot] + (axis * kernels::state_rows + row) * cells;
  }

  template <class Cell>
  __device__ void run(const Cell& cell, Unit& unit, int to_y) const {
    const auto column = [](float* values, Index rows) { return Matrix<float>(values, rows, 1); };
    Matrix<float> own_slopes =
        column(slopes.data ? slopes[unit.kept] + unit.cell : nullptr, kernels::slope_count_2d);
    own_slopes.stride = cells;
    cell(Lane{0}, kernels::Front<float>{
                      unit.line_id, unit.direction, static_cast<std::uint32_t>(unit.pixel * cells), &unit.cell,
                      &unit.cell, column(unit.a, kernels::gate_count_2d), &unit.y, own_slopes,
                      column(unit.from[0], kernels::state_rows), column(unit.from[1], kernels::state_rows),
                      column(unit.to[0], kernels::state_rows), column(unit.to[to_y], kernels::state_rows)});
  }
};

/// For `for_each_row`, with a row for each slot.
template <class Cell>
struct DiagonalForward : Diagonal {
  Matrix<const float> bias;
  Matrix<float> y, z;
  Cell cell;

  __device__ void operator()(Lane at, Index slot) const {
    Unit unit{};
    if (!locate(at, slot, unit)) return;
    for (int gate = 0; gate < kernels::gate_count_2d; ++gate) {
      const Index first = gate * cells;
      unit.a[gate] =
          at.load(a[unit.kept] + first) + at.load(product[slot] + first) + at.load(bias[unit.direction] + first);
    }
    for (int row = 0; row < kernels::state_rows; ++row) {
      unit.from[0][row] = at.load(state(number + 1, slot, 0, row));
      unit.from[1][row] = at.load(state(number + 1, slot - 1, 0, row));
    }
    if (z.data) {
      at.store(z[unit.kept], unit.from[1][kernels::r_row]);
      at.store(z[unit.kept] + cells, unit.from[0][kernels::r_row]);
    }
    run(cell, unit, 0);
    for (int row = 0; row < kernels::state_rows; ++row) at.store(state(number, slot, 0, row), unit.to[0][row]);
    at.store(carry[slot + 1], unit.to[0][kernels::r_row]);
    at.store(carry[slot] + cells, unit.to[0][kernels::r_row]);
    at.store(y[unit.row] + unit.direction * cells, unit.y);
  }
};

template <class Cell>
struct DiagonalBackward : Diagonal {
  Matrix<const float> dy;
  Cell cell;

  __device__ void operator()(Lane at, Index slot) const {
    Unit unit{};
    if (!locate(at, slot, unit)) return;
    unit.y = at.load(dy[unit.row] + unit.direction * cells);
    for (int axis = 0; axis < 2; ++axis) {
      for (int row = 0; row < kernels::r_row; ++row) {
        unit.from[axis][row] = at.load(state(number + 1, slot + axis, axis, row));
      }
      unit.from[axis][kernels::r_row] = at.load(product[slot + axis] + (1 - axis) * cells);
    }
    run(cell, unit, 1);
    for (int axis = 0; axis < 2; ++axis) {
      for (int row = 0; row < kernels::r_row; ++row) at.store(state(number, slot, axis, row), unit.to[axis][row]);
    }
    for (int gate = 0; gate < kernels::gate_count_2d; ++gate) {
      at.store(carry[slot] + gate * cells, unit.a[gate]);
      at.store(a[unit.kept] + gate * cells, unit.a[gate]);
    }
  }
};

class Scan2d {
  static constexpr Index directions = kernels::scan_directions;

 public:
  Scan2d(const Stream& stream, Arena& scratch, const kernels::Recurrence2d<float>& job)
      : stream_(stream), scratch_(scratch), job_(job), n_(job.cells), pixels_(job.layout.pixels()) {
    for (const Line& line : job.layout.lines) {
      slots_a_line_ = std::max(slots_a_line_, line.height + 1);
      count_ = std::max(count_, line.width + line.height - 1);
    }
    slots_ = std::ssize(job.layout.lines) * slots_a_line_;
  }

  template <class Cell>
  void forward(const Cell& cell) const {
    DiagonalForward<Cell> step{start(2 * n_, kernels::gate_count_2d * n_), job_.bias, job_.y, job_.z, cell};
    multiply([&](Index d) { return Product{job_.x[d], input_rows(job_.weights[d]), part(step.a, d, pixels_)}; });
    for (step.number = 0; step.number < count_; ++step.number) {
      if (step.number > 0) multiply_carry(step, Transposed::neither);
      for_each_row(stream_, directions * slots_, n_, step);
    }
  }

  template <class Cell>
  void backward(const Cell& cell, const kernels::Recurrence2dBack<float>& job) const {
    DiagonalBackward<Cell> step{start(kernels::gate_count_2d * n_, 2 * n_), job.dy, cell};
    for (step.number = count_ - 1; step.number >= 0; --step.number) {
      if (step.number < count_ - 1) multiply_carry(step, Transposed::b);
      for_each_row(stream_, directions * slots_, n_, step);
    }
    // These sums run over all pixels into few values, which cuBLAS splits better without a batch.
    for (Index d = 0; d < directions; ++d) {
      const Matrix<float> da = part(step.a, d, pixels_);
      const Matrix<float> r = part(job.z, d, pixels_).middle_columns(0, 2 * n_);
      stream_.blas().multiply({r, da, recurrent_rows(job.dw[d]), Transposed::a, true});
      stream_.blas().multiply({job.x[d], da, input_rows(job.dw[d]), Transposed::a, true});
      sum_rows(stream_, scratch_, da.rows, da.columns, kernels::ColumnSum<float>{da}, job.db[d]);
    }
    if (job.dx[0].data == nullptr) return;
    multiply([&](Index d) {
      return Product{part(step.a, d, pixels_), input_rows(job.weights[d]), job.dx[d], Transposed::b};
    });
  }

 private:
  Diagonal start(Index carry_size, Index product_size) const {
    const Index rows = directions * slots_ + 1;
    const Index gates = kernels::gate_count_2d * n_;
    return {job_.layout.kernel_lines,
            static_cast<std::uint32_t>(job_.layout.lines.size()),
            static_cast<std::uint32_t>(slots_a_line_),
            pixels_,
            n_,
            stream_.zeros(scratch_, rows, carry_size),
            stream_.zeros(scratch_, rows, product_size),
            stream_.zeros(scratch_, 2 * rows, 2 * n_ * kernels::state_rows),
            {scratch_.take<float>(directions * pixels_ * gates), directions * pixels_, gates},
            job_.slopes};
  }

  template <class ProductOf>
  void multiply(const ProductOf& product_of) const {
    stream_.blas().multiply(std::array{product_of(0), product_of(1), product_of(2), product_of(3)});
  }

  void multiply_carry(const Diagonal& step, Transposed transposed) const {
    multiply([&](Index d) {
      return Product{part(step.carry, d, slots_), recurrent_rows(job_.weights[d]), part(step.product, d, slots_),
                     transposed};
    });
  }

  static Matrix<float> part(Matrix<float> all, Index direction, Index rows) {
    return all.middle_rows(direction * rows, rows);
  }
  template <class T>
  Matrix<T> recurrent_rows(const Matrix<T>& weights) const {
    return weights.middle_rows(0, 2 * n_);
  }
  template <class T>
  Matrix<T> input_rows(const Matrix<T>& weights) const {
    return weights.middle_rows(2 * n_, weights.rows - 2 * n_);
  }

  const Stream& stream_;
  Arena& scratch_;
  const kernels::Recurrence2d<float>& job_;
  Index n_;
  Index pixels_;
  Index slots_a_line_ = 0;
  Index slots_ = 0;  ///< of one direction
  Index count_ = 0;  ///< of diagonals
};

}  // namespace ductus::detail::gpu
