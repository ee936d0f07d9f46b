// Convolution with an epilogue, in int8 or fp32 for reading on the CPU. With AMX it also has bf16, and then
// serves training too.
//
// It goes along a line by blocks of columns. A block's input is copied into the cache with its padding, and in int8
// rounded on a scale of its own, so nothing needs calibrating. The sums of a row or two then pass through the
// epilogue while they are still in the first cache. The blocks depend on the line alone, and so does its result.
//
// It gives fp32, since handing on bytes would need each scale in advance. Rounding takes about 2% of the time.
#pragma once

#include <ductus/backend/cpu/packing.hpp>
#include <ductus/backend/cpu/workers.hpp>
#include <ductus/kernels/epilogue.hpp>
#include <ductus/kernels/unfold.hpp>

namespace ductus::detail {
inline namespace DUCTUS_ISA {

class FusedConvolution {
 public:
  /// The form of the weights; null for fp32.
  static const Repacking* rounding_of(Index depth, Index channels, Precision wanted) {
    if (wanted == Precision::bf16 && uses_amx() && channels % 2 == 0 && depth >= 64) return &bf16_neighbours;
    if (wanted != Precision::int8 || channels % 4 != 0 || precision_at(depth, wanted) != wanted) return nullptr;
    // A sum may start at any tap.
    return channels / 4 % ByteDot<>::run == 0 ? &rounding<Precision::int8> : &rounding<Precision::int8, 1>;
  }

  /// The windows are not dilated.
  FusedConvolution(const kernels::Windows& windows, Tensor<const float> x, const Packed& w,
                   const kernels::Epilogue<float>& epilogue, Tensor<float> y)
      : windows_(windows),
        x_(x),
        w_(w),
        epilogue_(epilogue),
        y_(y),
        pixel_words_(x.columns / values_in_word(w.precision)),
        outputs_(round_up(y.columns, lanes)),
        step_(tile_rows / std::gcd(tile_rows, epilogue.pool.width)),
        block_width_(round_up(
            ceil_div(w.precision == Precision::bf16 ? bf16_width : usual_width, epilogue.pool.width), step_)) {}

  void apply(Workers& workers, const float* bias) const {
    Index blocks = 0;
    Index tallest = 0;
    for (Index line = 0; line < std::ssize(y_.layout.lines); ++line) {
      blocks += blocks_of(line);
      tallest = std::max(tallest, column_words(line));
    }
    const Index widest = block_width_ * epilogue_.pool.width;
    workers.scratch.reset();
    const Matrix<float> inputs = workers.take_rows(workers.pool->size(), input_columns(widest) * tallest);
    const Matrix<float> sums = workers.take_rows(workers.pool->size(), epilogue_.pool.height * widest * outputs_);
    float* const start = bias == nullptr ? nullptr : workers.take_rows(1, outputs_).data;
    for (Index c = 0; bias != nullptr && c < outputs_; ++c) start[c] = c < y_.columns ? bias[c] : 0;
    const Index tasks = workers.tasks_for(blocks, 1);
    workers.pool->run(tasks, [&](Index task, Index thread) {
      const Slice share(blocks, task, tasks);
      Index line = 0;
      for (Index done = 0, block = share.first; done < share.size(); ++done, ++block) {
        while (block >= blocks_of(line)) block -= blocks_of(line++);
        convolve({line, {y_.layout.lines[line].width, block, blocks_of(line), step_}, inputs[thread], sums[thread]},
                 start);
      }
    });
  }

 private:
  /// A wider block would share its scale among more strokes, and a narrower one would use the weights less often.
  static constexpr Index usual_width = 48;
  static constexpr Index bf16_width = 96;  ///< which has no scale

  struct Block {
    Index line;
    Slice columns;  ///< of y
    float* input;   ///< [columns, column_words]
    float* sums;    ///< [rows of a pooling window, columns, outputs]
  };

  Index blocks_of(Index line) const { return ceil_div(y_.layout.lines[line].width, block_width_); }
  Index input_columns(Index width) const { return (width - 1) * windows_.stride.width + windows_.size.width; }

  /// Of a column with its padding. An odd number of cache lines, so that a tile's columns fall into different sets.
  Index column_words(Index line) const {
    const Index reached = (windows_.output_lines[line].height - 1) * windows_.stride.height + windows_.size.height;
    const Index height = std::max(reached, windows_.padding.height + x_.layout.lines[line].height);
    return (ceil_div(height * pixel_words_, 16) | 1) * 16;
  }

  /// Copies `count` columns from `left` on. Returns the step and the `low` of narrow.hpp.
  [[gnu::noinline]] std::array<float, 2> stage(const Block& block, Index left, Index count) const {
    const Line& line = x_.layout.lines[block.line];
    const Index first = std::max<Index>(0, left);
    const Index end = std::min(line.width, left + count);
    const Index size = line.height * x_.columns;
    const Index stride = column_words(block.line);
    const auto place_of = [&](Index column) {
      return block.input + (column - left) * stride + windows_.padding.height * pixel_words_;
    };
    if (w_.precision == Precision::fp32) {
      std::fill_n(block.input, count * stride, 0.F);
      for (Index column = first; column < end; ++column)
        sweep(0, size,
              [from = x_[line.row(column, 0)], to = place_of(column)](auto at) { at.store(to, at.load(from)); });
      return {1, 0};
    }
    if (w_.precision == Precision::bf16) {
      std::fill_n(block.input, count * stride, 0.F);
      for (Index column = first; column < end; ++column)
        store_bf16(x_[line.row(column, 0)], size, place_of(column));
      return {1, 0};
    }
    // The padding must be exact, so zero is one of the levels. That may cost the range one of them.
    const Range range = range_of(x_[line.row(first, 0)], (end - first) * size);
    const float below = std::max(0.F, -range.least);
    const float step = std::max(std::max(0.F, range.most) + below, 1e-30F) / (below > 0 ? 126.F : 127.F);
    const float zero = std::isfinite(step) ? std::round(below / step) : 0;
    const Index margin = windows_.padding.height * pixel_words_;
    for (Index column = left; column < left + count; ++column) {
      const bool inside = column >= first && column < end;
      if (!inside || zero > 0)
        std::memset(place_of(column) - margin, static_cast<int>(zero), stride * sizeof(float));
      if (inside) {
        store_narrow<4>(x_[line.row(column, 0)], size, place_of(column),
                        [zero, inverse = 1 / step](Vec x) DUCTUS_LAMBDA { return Vec::fma(x, inverse, zero); });
      }
    }
    return {step, -zero * step};
  }

  void convolve(const Block& block, const float* bias) const {
    const Line& line = windows_.output_lines[block.line];
    const Extent pool = epilogue_.pool;
    const Index first = block.columns.first * pool.width;
    const Index width = std::min(line.width, block.columns.end * pool.width) - first;
    const std::array<float, 2> scales =
        stage(block, first * windows_.stride.width - windows_.padding.width, input_columns(width));
    const Index stride = column_words(block.line);
    const Index height = x_.layout.lines[block.line].height;
    // The next block's input and output are fetched meanwhile.
    const Line& of_x = x_.layout.lines[block.line];
    const Index x_step = windows_.stride.width;
    const std::span<const float> next_x =
        memory_of(x_, of_x.row(std::min(of_x.width, (first + width) * x_step), 0), width * x_step * height);
    const Line& of_y = y_.layout.lines[block.line];
    const std::span<const float> next_y =
        memory_of(y_, of_y.row(block.columns.end, 0), block.columns.size() * of_y.height);
    for (Index row = 0; row < line.height; ++row) {
      const std::array next{part_of(next_x, row, line.height), part_of(next_y, row, line.height)};
      // Where the padding is bytes of zero, the taps above and below the line are left out.
      const Index top = row * windows_.stride.height - windows_.padding.height;
      const bool skips = scales[1] == 0;
      const Index first_tap = skips ? std::max<Index>(0, -top) : 0;
      const Index end_tap = skips ? std::min(windows_.size.height, height - top) : windows_.size.height;
      multiply_tiles({.a = block.input + (row * windows_.stride.height + first_tap) * pixel_words_,
                      .a_row = windows_.stride.width * stride,
                      .a_run = stride,
                      .b = w_.at(first_tap * pixel_words_, 0),
                      .b_vector = w_.strip_size(),
                      .b_run = windows_.size.height * pixel_words_ * lanes,
                      .depth = (end_tap - first_tap) * pixel_words_,
                      .runs = windows_.size.width,
                      .c = block.sums + row % pool.height * width * outputs_,
                      .c_row = outputs_,
                      .start = bias,
                      .from_right = row % 2 == 1,  // those weights are still in the first cache
                      .a_scales = scales.data(),
                      .b_scales = w_.at(w_.words(), 0),
                      .b_scales_vector = w_.strip_size()},
                     width, outputs_, next, tiles_for(w_.precision));
      if ((row + 1) % pool.height == 0 || row + 1 == line.height) finish(block, row / pool.height, width);
    }
  }

  /// One row of y. The usual cases have their pooling as constants, which leaves the loops no tests.
  void finish(const Block& block, Index row, Index width) const {
    const Extent pool = epilogue_.pool;
    const bool whole = (row + 1) * pool.height <= windows_.output_lines[block.line].height;
    Index done = block.columns.first;
    if (whole && epilogue_.pools_first && pool.width <= 2 && pool.height <= 2) {
      const std::array forms{&FusedConvolution::finish_columns<1, 1>, &FusedConvolution::finish_columns<1, 2>,
                             &FusedConvolution::finish_columns<2, 1>, &FusedConvolution::finish_columns<2, 2>};
      done += width / pool.width;
      (this->*forms[2 * (pool.width - 1) + pool.height - 1])(block, row, width, block.columns.first, done);
    }
    if (done < block.columns.end) finish_columns<0, 0>(block, row, width, done, block.columns.end);
  }

  /// Sizes of 0 serve any epilogue.
  template <int Width, int Height>
  [[gnu::noinline]] void finish_columns(const Block& block, Index row, Index width, Index first, Index end) const {
    const kernels::Epilogue<float> epilogue = epilogue_;  // copies, which stores cannot change
    const Line line = y_.layout.lines[block.line];
    const Matrix<float> y = y_;
    const Index outputs = outputs_;
    const Block own = block;
    sweep(0, y.columns, [&](auto at) DUCTUS_LAMBDA {
      const float* sums = own.sums + (first - own.columns.first) * epilogue.pool.width * outputs + at.column;
      for (Index x = first; x < end; ++x, sums += epilogue.pool.width * outputs) {
        const Pixel pixel{own.line, x, row, line.row(x, row)};
        const auto load = [&](Index dx, Index dy)
                              DUCTUS_LAMBDA { return Vec::load(sums + (dy * width + dx) * outputs); };
        at.store(y[pixel.row],
                 Width > 0 ? epilogue.of_window(at, pixel.row, {Width, Height}, load) : epilogue(at, pixel, load));
      }
    });
  }

  kernels::Windows windows_;
  Tensor<const float> x_;
  Packed w_;
  kernels::Epilogue<float> epilogue_;
  Tensor<float> y_;
  Index pixel_words_;
  Index outputs_;      ///< padded to whole vectors
  Index step_;         ///< the columns of y that make whole tiles
  Index block_width_;  ///< in columns of y
};

}  // namespace DUCTUS_ISA
}  // namespace ductus::detail
