// Matrix products on the CPU: blocking for the caches, and sharing among threads.
#pragma once

#include <ductus/backend/cpu/packing.hpp>
#include <ductus/backend/cpu/workers.hpp>
#include <ductus/simd/tile.hpp>

namespace ductus::detail {
inline namespace DUCTUS_ISA {

/// At this depth, a strip of B for AVX2 fills half of a 32 KB first cache. AVX-512 CPUs stream theirs from the
/// second.
inline constexpr Index strip_depth = 256;

/// c = start + a b, on this thread. `start` has no data for zeros, and a stride of 0 for a bias.
/// `a` has been `quantised` to the precision of `b`.
inline void multiply_block(Matrix<const float> a, const Packed& b, Matrix<const float> start, Matrix<float> c,
                           Upcoming needed_next = {}, bool from_right = false) {
  // The scales of int8 hold a sum over the whole depth.
  const Index blocks = b.precision == Precision::int8 ? 1 : ceil_div(b.words(), strip_depth);
  for (Index block = 0; block < blocks; ++block) {
    const Slice depth(b.words(), block, blocks);
    const Slice pieces(std::ssize(needed_next), block, blocks);
    // A single piece is cut, so that every block has its part.
    const std::span<const float> part =
        needed_next.size() == 1 ? part_of(needed_next[0], block, blocks) : std::span<const float>();
    multiply_tiles({.a = a.data + depth.first,
                    .a_row = a.stride,
                    .b = b.at(depth.first, 0),
                    .b_vector = b.strip_size(),
                    .depth = depth.size(),
                    .c = c.data,
                    .c_row = c.stride,
                    .start = start.data,
                    .start_row = start.stride,
                    .from_right = from_right,
                    .a_scales = a.data + b.words(),
                    .a_scales_row = a.stride,
                    .b_scales = b.at(b.words(), 0),
                    .b_scales_vector = b.strip_size()},
                   c.rows, c.columns,
                   part.empty() ? needed_next.subspan(pieces.first, pieces.size()) : Upcoming(&part, 1),
                   tiles_for(b.precision));
    start = c;
  }
}

/// One right factor, with its result.
struct RightFactor {
  Packed b;
  Matrix<const float> start;
  Matrix<float> c;
};

/// The same on all threads, for `a` in fp32. It is rounded once for all `products`, which have one shape.
inline void multiply(Workers& workers, Matrix<const float> a, std::span<const RightFactor> products) {
  const Packed& shape = products[0].b;
  // Blocks of A and C stay in the second cache while B passes by. Thin products get taller blocks.
  const Index block_rows = std::max<Index>(60, 16384 / (shape.depth + shape.columns));
  const Index even = round_up(ceil_div(a.rows, block_rows), workers.pool->size());
  const Index tasks = std::min(even, ceil_div(a.rows, tile_rows));
  workers.scratch.reset();
  const Index words = shape.precision == Precision::fp32 ? 0 : (block_rows + 2 * tile_rows) * shape.depth;
  const Matrix<float> buffers = workers.take_rows(workers.pool->size(), words);
  workers.pool->run(tasks, [&](Index task, Index thread) {
    const Slice rows(a.rows, task, tasks, tile_rows);
    const Matrix<const float> own =
        quantised(a.middle_rows(rows.first, rows.size()), shape.precision, buffers[thread]);
    for (Index i = 0; i < std::ssize(products); ++i) {
      const auto& [b, start, c] = products[i];
      const std::span<const float> next = part_of(memory_of(a, rows.end, rows.size()), i, std::ssize(products));
      multiply_block(own, b, start.data == nullptr ? start : start.middle_rows(rows.first, rows.size()),
                     c.middle_rows(rows.first, rows.size()), {&next, 1});
    }
  });
}

}  // namespace DUCTUS_ISA
}  // namespace ductus::detail
