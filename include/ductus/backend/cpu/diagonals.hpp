// Two-dimensional recurrences on the CPU, along anti-diagonals.
//
// The pixels of an anti-diagonal depend only on the one before, so together they make one product and one run
// of the cell. A thread takes one direction of a group of lines from corner to corner. It gathers each
// diagonal into rows, and turns the product's rows into one plane a gate, which the cell reads as whole vectors.
#pragma once

#include <cstring>
#include <ductus/backend/cpu/outer_products.hpp>
#include <ductus/backend/cpu/products.hpp>
#include <ductus/kernels/recurrence_2d.hpp>

namespace ductus::detail {
inline namespace DUCTUS_ISA {

/// The last block of a row overlaps the one before it, so that no move needs a mask.
template <Index Block>
DUCTUS_INLINE void copy_in_blocks(Matrix<const float> from, Matrix<float> to) {
  const Index last = from.columns - Block;
  for (Index column = 0;; column = std::min(column + Block, last)) {
    const float* in = from.data + column;
    float* out = to.data + column;
#pragma GCC unroll 4
    for (Index row = 0; row < from.rows; ++row, in += from.stride, out += to.stride) {
      std::memcpy(out, in, Block * sizeof(float));
    }
    if (column == last) return;
  }
}

[[gnu::noinline]] inline void copy_rows(const Matrix<const float>& from, const Matrix<float>& to) {
  if (from.columns >= 16) return copy_in_blocks<16>(from, to);
  if (from.columns >= 8) return copy_in_blocks<8>(from, to);
  if (from.columns >= 4) return copy_in_blocks<4>(from, to);
  if (from.columns >= 2) return copy_in_blocks<2>(from, to);
  copy_in_blocks<1>(from, to);
}

/// An erased cell, which runs over `columns` lanes.
struct Cell2d {
  const void* cell;
  void (*run)(const void* cell, const kernels::Front<float>& front, Index columns);
};

/// One task's sweep through its lines.
class Diagonals {
 public:
  /// The rows of da that are gathered for one product with z, which then runs at full speed.
  static constexpr Index gradient_batch = 128;

  /// A thread's buffers, for groups of up to `rows` rows (with two spare ones a line).
  struct Buffers {
    Matrix<float> states;  ///< [two diagonals × (along x, along y) × (c, h, r), rows × cells]
    Matrix<float> planes;  ///< [gates and y, rows × cells]
    Matrix<float> a;       ///< rows of a or da, padded to whole vectors
    Matrix<float> z;       ///< rows of z in reading, or of dz
    std::uint32_t* units;
    std::uint32_t* cell_of;
    float* rounded;  ///< for the factors of a product in int16

    static Buffers take(Workers& workers, Index rows, Index cells, Index depth) {
      const Index size = rows * cells + 16;
      const Index gates = round_up(kernels::gate_count_2d * cells, lanes);
      return {workers.take_rows(4 * Index{kernels::state_rows}, size),
              workers.take_rows(kernels::gate_count_2d + 1, size),
              // An odd number of cache lines a row, since a power of two would crowd a few cache sets.
              workers.take_rows(rows + gradient_batch, 16 * (ceil_div(gates, 16) | 1)).middle_columns(0, gates),
              workers.take_rows(rows, round_up(depth + 1, lanes)), workers.scratch.take<std::uint32_t>(size),
              workers.scratch.take<std::uint32_t>(size),
              workers.scratch.take<float>(std::max(OuterProducts::buffer_size(),
                                                   rows * words_for(std::max(gates, depth), Precision::int16)))};
    }
  };

  Diagonals(const kernels::Recurrence2d<float>& job, std::span<const Line> lines, Index direction,
            const Buffers& buffers, Cell2d cell)
      : job_(job),
        lines_(lines),
        direction_(direction),
        n_(job.cells),
        depth_(job.weights[0].rows),
        buffers_(buffers),
        cell_(cell) {
    std::fill_n(buffers.states.data, buffers.states.rows * buffers.states.stride, 0.F);
    std::fill_n(buffers.units, buffers.states.columns, 0);
    for (Index i = 0; i < buffers.states.columns; ++i) buffers.cell_of[i] = static_cast<std::uint32_t>(i % n_);
    Index base = 0;
    for (const Line& line : lines) {
      count_ = std::max(count_, line.width + line.height - 1);
      for (Index i = 0; i < line.height * n_; ++i) {
        buffers.units[base * n_ + i] = static_cast<std::uint32_t>(i / n_ * pixel_step(line) * n_ + i % n_);
      }
      base += line.height + 2;
    }
  }

  void forward(const Packed& weights) const {
    const bool training = job_.z.data != nullptr;
    const Matrix<float> bias = buffers_.a.middle_rows(buffers_.a.rows - 1, 1);  // padded like the rest
    std::fill_n(bias.data, bias.columns, 0.F);
    std::copy_n(job_.bias[direction_], job_.bias.columns, bias.data);
    Index kept = direction_ * job_.layout.pixels() + lines_.front().first;
    for (Index d = 0; d < count_; ++d) {
      const Matrix<float> z =
          training ? job_.z.middle_rows(kept, rows_of(d)) : buffers_.z.middle_rows(0, rows_of(d));
      for_parts(d, [&](const Part& part) {
        const Matrix<float> rows = z.middle_rows(part.row, part.count);
        // In the state, the row above a pixel lies just before the pixel's own, so one copy takes both.
        copy_rows(strided(state(d + 1, 0, part, -1)[kernels::r_row], part.count, 2 * n_, n_), rows);
        copy_rows(pixels(job_.x[direction_], part), rows.middle_columns(2 * n_, 0));
        for (Index row = 0; row < part.count; ++row) rows[row][depth_] = 1;
      });
      multiply_block(quantised(z.middle_columns(0, depth_), weights.precision, buffers_.rounded), weights,
                     strided(bias.data, z.rows, bias.columns, 0), buffers_.a.middle_rows(0, z.rows));
      for_parts(d, [&](const Part& part) {
        for (Index gate = 0; gate < kernels::gate_count_2d; ++gate) {
          copy_rows(buffers_.a.middle_rows(part.row, part.count).middle_columns(gate * n_, n_), plane(gate, part));
        }
        run_cell(part, training ? job_.slopes[kept + part.row] : nullptr, state(d + 1, 0, part, 0),
                 state(d + 1, 0, part, -1), state(d, 0, part, 0), state(d, 0, part, 0));
        copy_rows(plane(kernels::gate_count_2d, part), pixels(job_.y.middle_columns(direction_ * n_, n_), part));
      });
      kept += z.rows;
    }
  }

  /// Fills `dw` [depth + 1, padded gates], whose last row is the gradient of the bias.
  void backward(const Packed& transposed, Matrix<const float> dy, Matrix<float> dx, Matrix<float> dw) const {
    const Matrix<float> all_da = buffers_.a;
    std::fill_n(all_da.data, all_da.rows * all_da.stride, 0.F);
    std::fill_n(dw.data, dw.size(), 0.F);
    Index kept = direction_ * job_.layout.pixels() + lines_.back().first + lines_.back().pixels();
    Index waiting = 0;
    for (Index d = count_ - 1; d >= 0; --d) {
      const Index rows = rows_of(d);
      kept -= rows;
      waiting += rows;
      const Matrix<float> da = all_da.middle_rows(all_da.rows - waiting, rows);  // in the order of z
      for_parts(d, [&](const Part& part) {
        copy_rows(pixels(dy.middle_columns(direction_ * n_, n_), part), plane(kernels::gate_count_2d, part));
        run_cell(part, job_.slopes[kept + part.row], state(d + 1, 0, part, 0), state(d + 1, 1, part, 1),
                 state(d, 0, part, 0), state(d, 1, part, 0));
        for (Index gate = 0; gate < kernels::gate_count_2d; ++gate) {
          copy_rows(plane(gate, part), da.middle_rows(part.row, part.count).middle_columns(gate * n_, n_));
        }
      });
      const Index wanted = round_up(dx.data != nullptr ? depth_ : 2 * n_, lanes);
      const std::span<const float> next = slopes(kept - rows_of(d - 1), rows_of(d - 1));
      multiply_block(
          quantised(da.middle_columns(0, kernels::gate_count_2d * n_), transposed.precision, buffers_.rounded),
          transposed, {}, buffers_.z.middle_rows(0, rows).middle_columns(0, wanted), {&next, 1});
      for_parts(d, [&](const Part& part) {
        const Matrix<float> dz = buffers_.z.middle_rows(part.row, part.count);
        copy_rows(dz.middle_columns(0, n_), {state(d, 1, part, 0)[kernels::r_row], part.count, n_});
        copy_rows(dz.middle_columns(n_, n_), {state(d, 0, part, 0)[kernels::r_row], part.count, n_});
        if (dx.data != nullptr) copy_rows(dz.middle_columns(2 * n_, dx.columns), pixels(dx, part));
      });
      if (waiting < gradient_batch && d > 0) continue;
      if (transposed.precision == Precision::int16 && depth_ >= 64) {
        const WeightGradient<float> gradient{job_.z.middle_rows(kept, waiting).middle_columns(0, dw.rows), dw};
        OuterProducts(Precision::int16, buffers_.rounded)
            .run({&gradient, 1}, all_da.middle_rows(all_da.rows - waiting, waiting), true);
        waiting = 0;
        continue;
      }
      multiply_tiles({.a = job_.z[kept],
                      .a_row = 1,
                      .a_depth = job_.z.stride,
                      .b = da.data,
                      .b_vector = lanes,
                      .b_depth = da.stride,
                      .depth = std::exchange(waiting, 0),
                      .c = dw.data,
                      .c_row = dw.stride,
                      .start = dw.data,
                      .start_row = dw.stride},
                     dw.rows, dw.columns);
    }
  }

 private:
  /// What one line has of a diagonal: the pixels `top` to `top + count` steps along y.
  struct Part {
    const Line* line;
    Index base;  ///< the line's first row in the state
    Index top;
    Index count;
    Index pixel;  ///< the first, within the line
    Index row;    ///< the first, within the diagonal
  };

  template <class Body>
  DUCTUS_INLINE void for_parts(Index d, const Body& body) const {
    Index base = 0;
    Index row = 0;
    for (const Line& line : lines_) {
      const Index top = std::max<Index>(0, d - line.width + 1);
      const Index count = std::min(line.height, d + 1) - top;
      if (count > 0) body(Part{&line, base, top, count, kernels::scan_pixel(line, direction_, d - top, top), row});
      base += line.height + 2;
      row += std::max<Index>(count, 0);
    }
  }

  Index rows_of(Index d) const {
    Index rows = 0;
    for_parts(d, [&](const Part& part) { rows += part.count; });
    return rows;
  }

  /// They are too many to stay in the cache, and the cell walks them in short rows that the CPU does not foresee.
  std::span<const float> slopes(Index first, Index rows) const {
    return {job_.slopes[first], job_.slopes[first + rows]};
  }

  Index pixel_step(const Line& line) const {
    return kernels::scan_pixel(line, direction_, 0, 1) - kernels::scan_pixel(line, direction_, 1, 0);
  }

  template <class T>
  static Matrix<T> strided(T* first, Index rows, Index columns, Index stride) {
    Matrix<T> matrix(first, rows, columns);
    matrix.stride = stride;
    return matrix;
  }

  template <class T>
  Matrix<T> pixels(Matrix<T> image, const Part& part) const {
    return strided(image[part.line->first + part.pixel], part.count, image.columns,
                   pixel_step(*part.line) * image.stride);
  }

  Matrix<float> plane(Index index, const Part& part) const { return {buffers_.planes[index], part.count, n_}; }

  /// What diagonal `d` passes on along `axis`, from `shift` rows below the part's top. Diagonals take turns in
  /// two buffers. A row that a scan has not reached yet, like the spare one at each end, is still zero.
  Matrix<float> state(Index d, Index axis, const Part& part, Index shift) const {
    return buffers_.states.middle_rows((d % 2 * 2 + axis) * kernels::state_rows, kernels::state_rows)
        .middle_columns((part.base + 1 + part.top + shift) * n_, part.count * n_);
  }

  DUCTUS_INLINE void run_cell(const Part& part, float* slopes, Matrix<const float> from_x,
                              Matrix<const float> from_y, Matrix<float> to_x, Matrix<float> to_y) const {
    cell_.run(cell_.cell,
              {part.line->id,
               direction_,
               static_cast<std::uint32_t>(part.pixel * n_),
               buffers_.units + part.base * n_,
               buffers_.cell_of,
               buffers_.planes,
               buffers_.planes[kernels::gate_count_2d],
               {slopes, kernels::slope_count_2d, part.count * n_},
               from_x,
               from_y,
               to_x,
               to_y},
              part.count * n_);
  }

  const kernels::Recurrence2d<float>& job_;
  std::span<const Line> lines_;
  Index direction_;
  Index n_;
  Index depth_;
  Buffers buffers_;
  Cell2d cell_;
  Index count_ = 0;
};

}  // namespace DUCTUS_ISA
}  // namespace ductus::detail
