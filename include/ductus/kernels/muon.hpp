// Muon (Jordan et al. 2024): momentum, with the update's singular values all brought near 1, so that a step
// moves along a matrix's weak directions as far as along its strong ones.
//
//   m = β m + g,   X = g + β m,   w -= rate (0.2 √(longer side) X Q + decay w),   Q ≈ (Xᵀ X)^(-1/2)
//
// The factor 0.2 √side gives the update about the size of AdamW's, so the two share a rate (Liu et al. 2025).
// To keep the cost below a tenth of a step, each block of 64 columns is treated by itself, and the
// Newton-Schulz iteration for Q runs on the small matrix A = Xᵀ X instead of on X.
#pragma once

#include <ductus/core/matrix.hpp>
#include <ductus/kernels/math.hpp>

namespace ductus::kernels {

/// Some columns of one weight matrix.
struct MuonBlock {
  static constexpr Index width = 64;

  Index first;  ///< in the flat vector of parameters
  Index rows;
  Index columns;
  Index stride;
  Index first_work;
  Index first_tile = 0;  ///< for a back end that cuts all blocks into squares of `width` rows
  float rate_factor = 1;

  /// X and four square matrices, each with rows of `width` values.
  DUCTUS_KERNEL Index work_size() const { return (rows + 4 * columns) * width; }
  DUCTUS_KERNEL Index tiles() const { return (rows + width - 1) / width; }
};

/// The iteration for Q. Each round maps X's singular values s to a s + b s³ + c s⁵; after five, all but the tiniest
/// lie between 0.68 and 1.2.
struct NewtonSchulz {
  static constexpr float least_trace = 1e-20F;  ///< so that X may be zero
  static constexpr float constant_term = 3.4445F;

  template <class V>
  DUCTUS_KERNEL static V higher_terms(V a, V a_squared) {
    return 2.0315F * a_squared - 4.775F * a;
  }

  /// `a` starts as A over its trace, and `q` as the identity over the trace's root. Returns the one that holds Q.
  /// `algebra` has `multiply(a, b, c)`, and `polynomial(a, p)`, which turns p = A² into the sum of the terms above.
  DUCTUS_EITHER_SIDE
  template <class Algebra, class Square>
  DUCTUS_KERNEL static Square run(const Algebra& algebra, Square a, Square q, Square p, Square spare) {
    for (int round = 1;; ++round) {
      algebra.multiply(a, a, p);
      algebra.polynomial(a, p);
      algebra.multiply(q, p, spare);
      if (round == 5) return spare;
      const Square used = q;
      q = spare;
      spare = used;
      algebra.multiply(a, p, spare);
      algebra.multiply(p, spare, a);
    }
  }
};

/// One team a block. Like `Update`, it clears the gradient, and a factor of 0 leaves everything else as it is.
template <class T>
struct Muon {
  static constexpr float beta = 0.95F;

  const MuonBlock* blocks;
  T* w;
  T* g;
  T* m;
  T* work;  ///< zeros at first
  const T* factor;
  T rate;
  T decay;

  /// Returns X for one row of a block, after moving the momentum on and decaying the weights.
  template <class Lane>
  DUCTUS_KERNEL typename Lane::Value direction(Lane at, const MuonBlock& block, Index row) const {
    const Index first = block.first + row * block.stride;
    const auto gradient = at.load(g + first) * *factor;
    at.store(g + first, 0);
    if (*factor == 0) return 0;
    const auto momentum = beta * at.load(m + first) + gradient;
    at.store(m + first, momentum);
    at.store(w + first, at.load(w + first) * (1 - rate * block.rate_factor * decay));
    return gradient + beta * momentum;
  }

  /// What multiplies X Q in the update.
  DUCTUS_KERNEL T scale(const MuonBlock& block) const {
    const T side = static_cast<T>(block.rows > block.columns ? block.rows : block.columns);
    return -rate * block.rate_factor * T(0.2) * math::sqrt(side);
  }

  template <class Team>
  DUCTUS_KERNEL void operator()(const Team& team, Index index) const {
    const MuonBlock block = blocks[index];
    const Matrix<T> x = part(block, 0, block.rows);
    for (Index row = 0; row < block.rows; ++row) {
      // A CPU does not foresee such short rows.
      if constexpr (requires { team.prefetch(w, 1); }) {
        const Index later = block.first + (row + 4 < block.rows ? row + 4 : row) * block.stride;
        for (const T* values : {w, g, m}) team.prefetch(values + later, block.columns);
      }
      team.for_each(block.columns, [&](auto at) { at.store(x[row], direction(at, block, row)); });
    }
    if (*factor == 0) return;
    Matrix<T> weights(w + block.first, block.rows, block.columns);
    weights.stride = block.stride;
    team.multiply(x, inverse_root(team, block), weights, true);
  }

 private:
  template <class Team>
  struct Algebra {
    const Team& team;

    DUCTUS_KERNEL void multiply(Matrix<T> a, Matrix<T> b, Matrix<T> c) const {
      // All of the iteration's matrices are polynomials of A, so their products are symmetric.
      if constexpr (requires { team.multiply_symmetric(a, b, c); }) {
        team.multiply_symmetric(a, b, c);
      } else {
        team.multiply(a, b, c, false);
      }
    }
    DUCTUS_KERNEL void polynomial(Matrix<T> a, Matrix<T> p) const {
      team.for_each(a.rows * a.stride, [&](auto at) {
        at.store(p.data, NewtonSchulz::higher_terms(at.load(a.data), at.load(p.data)));
      });
      team.for_each_index(a.rows, [&](Index i) { p[i][i] += NewtonSchulz::constant_term; });
    }
  };

  DUCTUS_KERNEL Matrix<T> part(const MuonBlock& block, Index first_row, Index rows) const {
    const Matrix<T> whole(work + block.first_work + first_row * MuonBlock::width, rows, MuonBlock::width);
    return whole.middle_columns(0, block.columns);
  }

  /// Q times the block's scale.
  template <class Team>
  DUCTUS_KERNEL Matrix<T> inverse_root(const Team& team, const MuonBlock& block) const {
    const Index n = block.columns;
    const Matrix<T> a = part(block, block.rows, n);
    const Matrix<T> q = part(block, block.rows + n, n);

    team.gram(part(block, 0, block.rows), a);
    T trace = NewtonSchulz::least_trace;
    for (Index i = 0; i < n; ++i) trace += a[i][i];
    team.for_each(n * a.stride, [&](auto at) { at.store(q.data, 0); });
    team.for_each_index(n, [&](Index i) { q[i][i] = scale(block) / math::sqrt(trace); });
    team.for_each(n * a.stride, [&](auto at) { at.store(a.data, at.load(a.data) * (1 / trace)); });
    return NewtonSchulz::run(Algebra<Team>{team}, a, q, part(block, block.rows + 2 * n, n),
                             part(block, block.rows + 3 * n, n));
  }
};

}  // namespace ductus::kernels
