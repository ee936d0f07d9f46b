// Matrix products on the CPU: blocking for the caches, and sharing among threads.
#pragma once

#include <ductus/backend/cpu/packing.hpp>
#include <ductus/backend/cpu/workers.hpp>
#include <ductus/simd/tile.hpp>
#include <numeric>

namespace ductus::detail {
inline namespace DUCTUS_ISA {

/// At this depth, a strip of B for AVX2 fills half of a 32 KB first cache. AVX-512 CPUs stream theirs from the
/// second.
inline constexpr Index strip_depth = 256;

/// c = start + a b, on this thread. `start` has no data for zeros, and a stride of 0 for a bias.
/// `a` has been `quantised` to the precision of `b`.
inline void multiply_block(Matrix<const float> a, const Packed& b, Matrix<const float> start, Matrix<float> c,
                           Upcoming needed_next = {}, bool from_right = false) {
  // An int8 tile finds its scales at the end of the depth.
  const Index blocks = b.precision == Precision::int8 ? 1 : ceil_div(b.depth, strip_depth);
  for (Index block = 0; block < blocks; ++block) {
    const Slice depth(b.depth, block, blocks), pieces(std::ssize(needed_next), block, blocks);
    multiply_tiles({.a = a.data + depth.first,
                    .a_row = a.stride,
                    .b = b.at(depth.first, 0),
                    .b_vector = b.strip_size(),
                    .depth = depth.size(),
                    .c = c.data,
                    .c_row = c.stride,
                    .start = start.data,
                    .start_row = start.stride,
                    .from_right = from_right},
                   c.rows, c.columns, needed_next.subspan(pieces.first, pieces.size()), tiles_for(b.precision));
    start = c;
  }
}

/// The same on all threads, for `a` in fp32.
inline void multiply(Workers& workers, Matrix<const float> a, const Packed& b, Matrix<const float> start,
                     Matrix<float> c) {
  // Blocks of A and C stay in the second cache while B passes by. Thin products get taller blocks.
  const Index block_rows = std::max<Index>(60, 16384 / (b.depth + b.columns));
  const Index even = round_up(ceil_div(c.rows, block_rows), workers.pool->size());
  const Index tasks = std::min(even, ceil_div(c.rows, tile_rows));
  workers.scratch.reset();
  const Index words = b.precision == Precision::fp32 ? 0 : (block_rows + 2 * tile_rows) * b.depth;
  const Matrix<float> buffers = workers.take_rows(workers.pool->size(), words);
  workers.pool->run(tasks, [&](Index task, Index thread) {
    const Slice rows(c.rows, task, tasks, tile_rows);
    multiply_block(quantised(a.middle_rows(rows.first, rows.size()), b.precision, buffers[thread]), b,
                   start.data == nullptr ? start : start.middle_rows(rows.first, rows.size()),
                   c.middle_rows(rows.first, rows.size()));
  });
}

inline constexpr Index gradient_depth = 192;
inline constexpr Index gradient_columns = 448;
inline constexpr Index gradient_rows = 48;

/// Calls `store(word, column, vector)` for the rows of `from`. With `Pairs`, a word holds two rows in bf16.
template <bool Pairs, class Store>
DUCTUS_INLINE void for_words(Matrix<const float> from, const Store& store) {
  constexpr Index step = Pairs ? 2 : 1;
  for (Index row = 0; row < from.rows; row += step) {
    const float* in = from[row];
    const bool whole = row + 1 < from.rows;
    const Index ahead = row + 8 < from.rows - 1 ? 8 * from.stride : 0;  // the CPU does not see across rows
    sweep(0, from.columns, [&](auto at) DUCTUS_LAMBDA {
      for (Index i = 0; i < step; ++i) __builtin_prefetch(in + ahead + (whole ? i * from.stride : 0) + at.column);
      const Vec first = at.load(in);
      store(row / step, at.column, Pairs ? pair_of(first, whole ? at.load(in + from.stride) : 0) : first);
    });
  }
}

/// dw += xᵀ dy, or without `add` dw = xᵀ dy, on this thread, for at most `gradient_columns` columns. Both factors
/// are copied block by block, since rows a power of two apart would compete for a few cache sets.
template <bool Pairs>
void add_outer_products(Matrix<const float> x, Matrix<const float> dy, Matrix<float> dw, bool add, float* buffer) {
  constexpr Index step = Pairs ? 2 : 1;
  for (Index first = 0; first < x.rows; first += step * gradient_depth) {
    const Index count = std::min(step * gradient_depth, x.rows - first);
    const Packed b{buffer + gradient_depth * gradient_rows, ceil_div(count, step), dy.columns};
    for_words<Pairs>(dy.middle_rows(first, count),
                     [to = b.data, strip = b.strip_size() / lanes](Index k, Index column, Vec words)
                         DUCTUS_LAMBDA { words.store(to + column * strip + k * lanes); });
    for (Index m = 0; m < x.columns; m += gradient_rows) {
      const Index rows = std::min(gradient_rows, x.columns - m);
      for_words<Pairs>(x.middle_rows(first, count).middle_columns(m, rows),
                       [buffer](Index k, Index column, Vec words)
                           DUCTUS_LAMBDA { words.store(buffer + k * gradient_rows + column); });
      multiply_tiles({.a = buffer,
                      .a_row = 1,
                      .a_depth = gradient_rows,
                      .b = b.data,
                      .b_vector = b.strip_size(),
                      .depth = b.depth,
                      .c = dw[m],
                      .c_row = dw.stride,
                      .start = add || first > 0 ? dw[m] : nullptr,
                      .start_row = dw.stride},
                     rows, dw.columns, {}, tiles_for(Pairs ? Precision::bf16 : Precision::fp32));
    }
  }
}

/// dw += xᵀ dy on all threads; dw is contiguous. A task takes a block of columns and a slice of the sum, and
/// each slice has its own copy of dw.
inline void multiply_gradient(Workers& workers, Matrix<const float> x, Matrix<const float> dy, Matrix<float> dw,
                              Precision precision = Precision::fp32) {
  const auto add_products = precision == Precision::bf16 ? add_outer_products<true> : add_outer_products<false>;
  const Index threads = workers.pool->size();
  const Index blocks = ceil_div(dw.columns, gradient_columns);
  // The last of n tapered slices has 1 / n² of the rows, and must not be empty.
  const auto most_slices = static_cast<Index>(std::sqrt(std::max<Index>(1, x.rows)));
  Index slices = std::min(most_slices, ceil_div(workers.tasks_for(x.rows * blocks, gradient_depth, 3), blocks));
  if (slices > threads) slices -= slices % threads;
  workers.scratch.reset();
  const Index buffer_size =
      gradient_depth * gradient_rows + Packed{nullptr, gradient_depth, gradient_columns}.size();
  const Matrix<float> buffers = workers.take_rows(threads, buffer_size);
  const Matrix<float> copies = workers.take_rows(slices - 1, dw.size());
  workers.pool->run(blocks * slices, [&](Index task, Index thread) {
    const Index slice = task / blocks;
    const Slice rows = workers.tapered(x.rows, slice, slices);
    const Slice columns(dw.columns, task % blocks, blocks, tile_columns);
    const Matrix<float> whole = slice == 0 ? dw : Matrix<float>(copies[slice - 1], dw.rows, dw.columns);
    const Matrix<float> part = whole.middle_columns(columns.first, columns.size());
    add_products(x.middle_rows(rows.first, rows.size()),
                 dy.middle_rows(rows.first, rows.size()).middle_columns(columns.first, columns.size()), part,
                 slice == 0, buffers[thread]);
  });
  if (slices > 1) workers.add_up(copies, dw.data);
}

}  // namespace DUCTUS_ISA
}  // namespace ductus::detail
