// The gradient of a product's weights on the CPU: dw += xᵀ dy, a sum over the frames.
#pragma once

#include <ductus/backend/backend.hpp>
#include <ductus/backend/cpu/packing.hpp>
#include <ductus/backend/cpu/workers.hpp>

namespace ductus::detail {
inline namespace DUCTUS_ISA {

/// Works on one thread. Both factors are copied block by block, since rows a
/// power of two apart would compete for a few cache sets. A narrow word holds two frames.
class OuterProducts {
 public:
  static constexpr Index block_depth = 96;  ///< in words; a strip of dy then stays in the first cache
  static constexpr Index most_columns = 448;

  /// The floats of its buffer.
  static Index buffer_size() {
    return (block_depth + 1) * block_rows + 2 * most_columns + Packed{nullptr, block_depth, most_columns}.size();
  }

  OuterProducts(Precision precision, float* buffer)
      : precision_(precision),
        a_(buffer),
        a_steps_(a_ + block_depth * block_rows),
        b_steps_(a_steps_ + block_rows),
        inverses_(b_steps_ + most_columns),
        b_(inverses_ + most_columns) {}

  /// dw += xᵀ dy for each of the `gradients`, or without `add` dw = xᵀ dy.
  void run(std::span<const WeightGradient<float>> gradients, Matrix<const float> dy, bool add) const {
    const Index blocks = ceil_div(dy.rows, block_depth * values_in_word(precision_));
    const Index strips = ceil_div(dy.columns, most_columns);
    for (Index strip = 0; strip < strips; ++strip) {
      const Slice columns(dy.columns, strip, strips, tile_columns);
      for (Index block = 0; block < blocks; ++block) {
        multiply(gradients, dy.middle_columns(columns.first, columns.size()), columns.first,
                 {dy.rows, block, blocks, 2}, add || block > 0);
      }
    }
  }

 private:
  static constexpr Index block_rows = 48;  ///< of dw

  void multiply(std::span<const WeightGradient<float>> gradients, Matrix<const float> dy, Index first_column,
                Slice frames, bool add) const {
    const Packed b{b_, ceil_div(frames.size(), values_in_word(precision_)), dy.columns};
    copy(dy.middle_rows(frames.first, frames.size()), {b_, lanes, b.strip_size()}, b_steps_);
    // Meanwhile the next block of dy is fetched, row by row.
    std::array<std::span<const float>, 2 * block_depth> next;
    const Index next_rows = std::min({frames.size(), dy.rows - frames.end, std::ssize(next)});
    for (Index row = 0; row < next_rows; ++row) next[row] = memory_of(dy, frames.end + row, 1);
    Index products = 0;
    for (const WeightGradient<float>& gradient : gradients) products += ceil_div(gradient.x.columns, block_rows);
    Index done = 0;
    for (const auto& [x, dw] : gradients) {
      for (Index m = 0; m < x.columns; m += block_rows) {
        const Index rows = std::min(block_rows, x.columns - m);
        const Slice fetched(next_rows, done++, products);
        copy(x.middle_rows(frames.first, frames.size()).middle_columns(m, rows), {a_, block_rows, lanes}, a_steps_);
        multiply_tiles({.a = a_,
                        .a_row = 1,
                        .a_depth = block_rows,
                        .b = b_,
                        .b_vector = b.strip_size(),
                        .depth = b.depth,
                        .c = dw[m] + first_column,
                        .c_row = dw.stride,
                        .start = add ? dw[m] + first_column : nullptr,
                        .start_row = dw.stride,
                        .a_scales = a_steps_,
                        .a_scales_row = 1,
                        .b_scales = b_steps_,
                        .b_scales_vector = lanes},
                       rows, dy.columns, Upcoming(next).subspan(fetched.first, fetched.size()),
                       tiles_for(precision_));
      }
    }
  }

  struct Destination {
    float* data;
    Index word_stride;
    Index vector_stride;
  };

  void copy(Matrix<const float> from, Destination to, float* steps) const {
    if (precision_ == Precision::fp32) return copy_words<Precision::fp32>(from, to);
    if (precision_ == Precision::bf16) return copy_words<Precision::bf16>(from, to);
    measure(from, steps);
    copy_words<Precision::int16>(from, to);
  }

  /// The CPU does not see across rows, so the first pass over them fetches ahead.
  static Index ahead_of(Matrix<const float> from, Index row) { return row + 12 < from.rows ? 8 * from.stride : 0; }

  /// Each column gets its own step.
  [[gnu::noinline]] void measure(Matrix<const float> from, float* steps) const {
    const Index padded = round_up(from.columns, lanes);
    for (Index column = 0; column < padded; column += lanes) Vec(0).store(steps + column);
    const auto add_rows = [&]<int Rows>(Index row) DUCTUS_LAMBDA {
      sweep(0, from.columns,
            [in = from[row], stride = from.stride, ahead = ahead_of(from, row), steps](auto at) DUCTUS_LAMBDA {
              Vec sum = 0;
              for_tile<1, Rows>([&](int, int i) DUCTUS_LAMBDA {
                __builtin_prefetch(in + i * stride + ahead + at.column);
                sum = Vec::fma(at.load(in + i * stride), at.load(in + i * stride), sum);
              });
              (Vec::load(steps + at.column) + sum).store(steps + at.column);
            });
    };
    Index row = 0;
    for (; row + 4 <= from.rows; row += 4) add_rows.template operator()<4>(row);
    for (; row < from.rows; ++row) add_rows.template operator()<1>(row);
    for (Index column = 0; column < padded; column += lanes) {
      const Vec step = step_of_shorts(Vec::load(steps + column));
      step.store(steps + column);
      (1 / step).store(inverses_ + column);
    }
  }

  template <Precision To>
  [[gnu::noinline]] void copy_words(Matrix<const float> from, Destination to) const {
    constexpr Index step = values_in_word(To);
    const float* const inverses = inverses_;
    for (Index row = 0; row < from.rows; row += step) {
      const float* in = from[row];
      const bool whole = row + 1 < from.rows;
      const Index ahead = ahead_of(from, row);
      float* out = to.data + row / step * to.word_stride;
      sweep(0, from.columns, [&](auto at) DUCTUS_LAMBDA {
        for (Index i = 0; i < step && To != Precision::int16; ++i)
          __builtin_prefetch(in + ahead + (whole ? i * from.stride : 0) + at.column);
        Vec words = at.load(in);
        const Vec second = step == 2 && whole ? at.load(in + from.stride) : 0;
        if constexpr (To == Precision::bf16) words = pair_of(words, second);
        if constexpr (To == Precision::int16) {
          const Vec inverse = Vec::load(inverses + at.column);
          words = interleaved<2>({words * inverse, second * inverse});
        }
        words.store(out);
        out += to.vector_stride;
      });
    }
  }

  Precision precision_;
  float* a_;  ///< [words, block_rows]
  float* a_steps_;
  float* b_steps_;
  float* inverses_;  ///< of the steps of the factor that is being copied
  float* b_;
};

/// dw += xᵀ dy on all threads, for one or two `gradients`; each dw is contiguous. A task takes a block of columns
/// and a slice of the sum, and each slice has its own copy of dw.
inline void multiply_gradient(Workers& workers, std::span<const WeightGradient<float>> gradients,
                              Matrix<const float> dy, Precision precision) {
  Index inputs = 0;
  for (const WeightGradient<float>& gradient : gradients) inputs += gradient.x.columns;
  // A thin product is bound by copying, which rounding would only slow down.
  if (precision == Precision::int16 && std::min(inputs, dy.columns) < 32) precision = Precision::fp32;
  const Index threads = workers.pool->size();
  const Index blocks = ceil_div(dy.columns, OuterProducts::most_columns);
  // The last of n tapered slices has 1 / n² of the rows, and must not be empty.
  const auto most_slices = static_cast<Index>(std::sqrt(std::max<Index>(1, dy.rows)));
  const Index tasks = workers.tasks_for(dy.rows * blocks, 2 * OuterProducts::block_depth, 2);
  Index slices = std::min(most_slices, ceil_div(tasks, blocks));
  if (slices > threads) slices -= slices % threads;
  workers.scratch.reset();
  const Matrix<float> buffers = workers.take_rows(threads, OuterProducts::buffer_size());
  std::array<Matrix<float>, 2> copies;
  for (std::size_t i = 0; i < gradients.size(); ++i)
    copies[i] = workers.take_rows(slices - 1, gradients[i].dw.size());
  workers.pool->run(blocks * slices, [&](Index task, Index thread) {
    const Index slice = task / blocks;
    const Slice rows = workers.tapered(dy.rows, slice, slices);
    const Slice columns(dy.columns, task % blocks, blocks, tile_columns);
    std::array<WeightGradient<float>, 2> own;
    for (std::size_t i = 0; i < gradients.size(); ++i) {
      const auto& [x, dw] = gradients[i];
      const Matrix<float> whole = slice == 0 ? dw : Matrix<float>(copies[i][slice - 1], dw.rows, dw.columns);
      own[i] = {x.middle_rows(rows.first, rows.size()), whole.middle_columns(columns.first, columns.size())};
    }
    OuterProducts(precision, buffers[thread])
        .run(std::span(own).first(gradients.size()),
             dy.middle_rows(rows.first, rows.size()).middle_columns(columns.first, columns.size()), slice == 0);
  });
  for (std::size_t i = 0; slices > 1 && i < gradients.size(); ++i) workers.add_up(copies[i], gradients[i].dw.data);
}

}  // namespace DUCTUS_ISA
}  // namespace ductus::detail
