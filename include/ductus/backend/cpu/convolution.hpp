// Direct convolution on the CPU, for odd windows at stride 1.
//
// In [x, y, channel] order, a window is one contiguous run of values in each of its columns. Tiles read those
// runs in place. Above and below the image a run is cut short, so no zeros are multiplied there.
#pragma once

#include <ductus/backend/cpu/packing.hpp>
#include <ductus/backend/cpu/workers.hpp>
#include <ductus/simd/tile.hpp>

namespace ductus::detail {
inline namespace DUCTUS_ISA {

class DirectConvolution {
 public:
  DirectConvolution(Workers& workers, Tensor<const float> x, Extent window)
      : workers_(workers), x_(x), window_(window), reach_{window.width / 2, window.height / 2} {
    Index height = 0;
    for (const Line& line : x.layout.lines) height = std::max(height, line.height);
    workers.scratch.reset();
    borders_ = workers.take_rows(workers.pool->size(), (block_width + window.width) * height * x.columns);
  }

  /// y = x ∗ w + bias.
  void apply(const Packed& w, const float* bias, Matrix<float> y) const {
    const Index tasks = workers_.tasks_for(x_.rows, 256);
    workers_.pool->run(tasks, [&](Index task, Index thread) {
      for_blocks(workers_.tapered(x_.rows, task, tasks), block_width, thread, [&](const Block& block) {
        for (Index row = 0; row < block.height; ++row) {
          const Index top = std::max<Index>(0, row - reach_.height);
          const Index bottom = std::min(block.height, row + reach_.height + 1);
          multiply_tiles({.a = block.x + top * x_.columns,
                          .a_row = block.height * x_.columns,
                          .a_run = block.height * x_.columns,
                          .b = w.at((top - row + reach_.height) * x_.columns, 0),
                          .b_vector = w.strip_size(),
                          .b_run = window_.height * x_.columns * lanes,
                          .depth = (bottom - top) * x_.columns,
                          .runs = window_.width,
                          .c = y[block.first + row],
                          .c_row = block.height * y.stride,
                          .start = bias},
                         block.width, y.columns);
        }
      });
    });
  }

  /// dw += the gradient of w. The channels of dy must fill whole vectors.
  void add_gradient(Matrix<const float> dy, Matrix<float> dw) const {
    const Index tasks = workers_.tasks_for(x_.rows, 256, 4);
    const Matrix<float> parts = workers_.take_rows(tasks, dw.size());
    workers_.pool->run(tasks, [&](Index task, Index thread) {
      std::fill_n(parts[task], dw.size(), 0.F);
      for_blocks(workers_.tapered(x_.rows, task, tasks), block_width / 2, thread, [&](const Block& block) {
        for (Index tap = 0; tap < window_.width * window_.height; ++tap) {
          add_tap_gradient(block, tap, dy, parts[task] + tap * x_.columns * dw.columns);
        }
      });
    });
    workers_.add_up(parts, dw.data);
  }

 private:
  static constexpr Index block_width = 6 * tile_rows;

  /// Neighbouring columns of one line.
  struct Block {
    const float* x;  ///< the input, from `reach_.width` columns before the block to as many after it
    Index first;     ///< the row of its first pixel
    Index width;
    Index height;
  };

  template <class Body>
  void for_blocks(Slice rows, Index most_width, Index thread, const Body& body) const {
    for_columns_in(x_.layout, rows, [&](Index line, Index first, Index end) {
      const Index blocks = ceil_div(end - first, most_width);
      for (Index block = 0; block < blocks; ++block) {
        const Slice part(end - first, block, blocks, tile_rows);
        body(block_at(x_.layout.lines[line], first + part.first, part.size(), borders_[thread]));
      }
    });
  }

  /// At a line's two ends, the input is copied to `border` with columns of zeros.
  Block block_at(const Line& line, Index first, Index width, float* border) const {
    const Index left = first - reach_.width;
    const Index right = first + width + reach_.width;
    if (left >= 0 && right <= line.width) return {x_[line.row(left, 0)], line.row(first, 0), width, line.height};
    const Index column_size = line.height * x_.columns;
    for (Index column = left; column < right; ++column) {
      float* to = border + (column - left) * column_size;
      if (column >= 0 && column < line.width) {
        std::copy_n(x_[line.row(column, 0)], column_size, to);
      } else {
        std::fill_n(to, column_size, 0.F);
      }
    }
    return {border, line.row(first, 0), width, line.height};
  }

  void add_tap_gradient(const Block& block, Index tap, Matrix<const float> dy, float* dw) const {
    const Index column = tap / window_.height;
    const Index down = tap % window_.height - reach_.height;
    const Index top = std::max<Index>(0, -down);
    const Index rows = block.height - std::abs(down);
    if (rows <= 0) return;
    // The long way, along the line, is the inner loop.
    multiply_tiles({.a = block.x + (column * block.height + top + down) * x_.columns,
                    .a_row = 1,
                    .a_depth = block.height * x_.columns,
                    .a_run = x_.columns,
                    .b = dy[block.first + top],
                    .b_vector = lanes,
                    .b_depth = block.height * dy.stride,
                    .b_run = dy.stride,
                    .depth = block.width,
                    .runs = rows,
                    .c = dw,
                    .c_row = dy.columns,
                    .start = dw,
                    .start_row = dy.columns},
                   x_.columns, dy.columns);
  }

  Workers& workers_;
  Tensor<const float> x_;
  Extent window_;
  Extent reach_;
  Matrix<float> borders_;  ///< a row for each thread
};

}  // namespace DUCTUS_ISA
}  // namespace ductus::detail
