// Muon on all blocks at once. kernels/muon.hpp has the maths.
//
// Each block is cut into square *tiles*, padded with zeros, so that every product is one batched call of cuBLAS
// however the weight matrices differ. A stack of squares is a matrix with `side` rows for each.
#pragma once

#include <ductus/backend/cuda/loops.hpp>
#include <ductus/backend/cuda/queue.hpp>
#include <ductus/kernels/muon.hpp>

namespace ductus::detail::gpu::muon {

inline constexpr Index side = kernels::MuonBlock::width;

/// The kernels below are for `for_each_row` over a stack.
struct Blocks {
  kernels::Muon<float> maths;
  int count;

  /// The block that holds a row of the stack of tiles.
  __device__ Index at(Index row) const {
    return last_at_most(count, row / side, [&](int i) { return maths.blocks[i].first_tile; });
  }
};

struct Gather {
  Blocks blocks;
  Matrix<float> x;
  __device__ void operator()(Lane at, Index row) const {
    const kernels::MuonBlock block = blocks.maths.blocks[blocks.at(row)];
    const Index own_row = row - block.first_tile * side;
    const bool inside = own_row < block.rows && at.column < block.columns;
    at.store(x[row], inside ? blocks.maths.direction(at, block, own_row) : 0);
  }
};

/// Xᵀ X of a block is the sum of its tiles'.
struct SumTiles {
  Blocks blocks;
  Matrix<const float> tiles;
  Matrix<float> sums;
  __device__ void operator()(Lane at, Index row) const {
    const kernels::MuonBlock block = blocks.maths.blocks[row / side];
    float sum = 0;
    for (Index i = 0; i < block.tiles(); ++i) sum += at.load(tiles[(block.first_tile + i) * side + row % side]);
    at.store(sums[row], sum);
  }
};

struct Start {
  Blocks blocks;
  Matrix<const float> gram;
  Matrix<float> a;
  Matrix<float> q;
  __device__ void operator()(Lane at, Index row) const {
    const kernels::MuonBlock block = blocks.maths.blocks[row / side];
    float trace = kernels::NewtonSchulz::least_trace;
    for (Index i = 0; i < block.columns; ++i) trace += gram[row - row % side + i][i];
    const float scale = blocks.maths.scale(block);
    at.store(a[row], at.load(gram[row]) / trace);
    at.store(q[row], at.column == row % side ? scale / math::sqrt(trace) : 0);
  }
};

struct Polynomial {
  Matrix<const float> a;
  Matrix<float> p;
  __device__ void operator()(Lane at, Index row) const {
    const float constant = at.column == row % side ? kernels::NewtonSchulz::constant_term : 0;
    at.store(p[row], kernels::NewtonSchulz::higher_terms(at.load(a[row]), at.load(p[row])) + constant);
  }
};

/// Gives each tile its block's Q.
struct Spread {
  Blocks blocks;
  Matrix<const float> q;
  Matrix<float> tiles;
  __device__ void operator()(Lane at, Index row) const {
    at.store(tiles[row], at.load(q[blocks.at(row) * side + row % side]));
  }
};

struct Apply {
  Blocks blocks;
  Matrix<const float> update;
  __device__ void operator()(Lane at, Index row) const {
    const kernels::MuonBlock block = blocks.maths.blocks[blocks.at(row)];
    const Index own_row = row - block.first_tile * side;
    if (own_row >= block.rows || at.column >= block.columns) return;
    float* const w = blocks.maths.w + block.first + own_row * block.stride;
    at.store(w, at.load(w) + at.load(update[row]));
  }
};

/// Always in fp32: the iteration works on Xᵀ X, whose small eigenvalues bf16 would turn negative.
struct Algebra {
  Queue& queue;

  void multiply(Matrix<float> a, Matrix<float> b, Matrix<float> c,
                Transposed transposed = Transposed::neither) const {
    const Product first{a.middle_rows(0, side), b.middle_rows(0, side), c.middle_rows(0, side), transposed};
    queue.blas.multiply_strided(first, {side * side, side * side, side * side}, c.rows / side, false);
  }
  void polynomial(Matrix<float> a, Matrix<float> p) const {
    for_each_row(queue.stream, p.rows, side, Polynomial{a, p});
  }
};

inline void step(Queue& queue, const kernels::Muon<float>& maths, Index block_count, Index tile_count) {
  if (block_count == 0) return;
  const Blocks blocks{maths, static_cast<int>(block_count)};
  const Algebra algebra{queue};
  const auto stack = [&](Index squares) { return queue.take(squares * side, side); };
  const Matrix<float> x = stack(tile_count), factors = stack(tile_count), products = stack(tile_count);
  const Matrix<float> gram = stack(block_count), a = stack(block_count), first_q = stack(block_count);

  for_each_row(queue.stream, x.rows, side, Gather{blocks, x});
  algebra.multiply(x, x, products, Transposed::a);
  for_each_row(queue.stream, gram.rows, side, SumTiles{blocks, products, gram});
  for_each_row(queue.stream, gram.rows, side, Start{blocks, gram, a, first_q});
  const Matrix<float> q = kernels::NewtonSchulz::run(algebra, a, first_q, gram, stack(block_count));
  for_each_row(queue.stream, x.rows, side, Spread{blocks, q, factors});
  algebra.multiply(x, factors, products);
  for_each_row(queue.stream, x.rows, side, Apply{blocks, products});
}

}  // namespace ductus::detail::gpu::muon
