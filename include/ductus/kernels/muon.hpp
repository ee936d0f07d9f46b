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

  /// X and four square matrices, each with rows of `width` values.
  DUCTUS_KERNEL Index work_size() const { return (rows + 4 * columns) * width; }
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
  T rate, decay;

  template <class Team>
  DUCTUS_KERNEL void operator()(const Team& team, Index index) const {
    const MuonBlock block = blocks[index];
    const Matrix<T> x = part(block, 0, block.rows);
    for (Index row = 0; row < block.rows; ++row) {
      const Index first = block.first + row * block.stride;
      team.for_each(block.columns, [&](auto at) {
        const auto gradient = at.load(g + first) * *factor;
        at.store(g + first, 0);
        if (*factor == 0) return;
        const auto momentum = beta * at.load(m + first) + gradient;
        at.store(m + first, momentum);
        at.store(x[row], gradient + beta * momentum);
        at.store(w + first, at.load(w + first) * (1 - rate * decay));
      });
    }
    if (*factor == 0) return;
    const T side = static_cast<T>(block.rows > block.columns ? block.rows : block.columns);
    Matrix<T> weights(w + block.first, block.rows, block.columns);
    weights.stride = block.stride;
    team.multiply(x, inverse_root(team, block, -rate * T(0.2) * math::sqrt(side)), weights, true);
  }

 private:
  DUCTUS_KERNEL Matrix<T> part(const MuonBlock& block, Index first_row, Index rows) const {
    const Matrix<T> whole(work + block.first_work + first_row * MuonBlock::width, rows, MuonBlock::width);
    return whole.middle_columns(0, block.columns);
  }

  /// `scale` times Q. Each round maps X's singular values s to a s + b s³ + c s⁵; after five, all but the
  /// tiniest lie between 0.68 and 1.2.
  template <class Team>
  DUCTUS_KERNEL Matrix<T> inverse_root(const Team& team, const MuonBlock& block, T scale) const {
    const Index n = block.columns;
    const Matrix<T> a = part(block, block.rows, n);
    const Matrix<T> p = part(block, block.rows + n, n);
    Matrix<T> q = part(block, block.rows + 2 * n, n);
    Matrix<T> spare = part(block, block.rows + 3 * n, n);

    team.gram(part(block, 0, block.rows), a);
    T trace = T(1e-20);
    for (Index i = 0; i < n; ++i) trace += a[i][i];
    team.for_each(n * a.stride, [&](auto at) { at.store(q.data, 0); });
    team.for_each_index(n, [&](Index i) { q[i][i] = scale / math::sqrt(trace); });
    team.for_each(n * a.stride, [&](auto at) { at.store(a.data, at.load(a.data) * (1 / trace)); });

    for (int round = 1;; ++round) {
      team.multiply(a, a, p, false);
      team.for_each(n * a.stride,
                    [&](auto at) { at.store(p.data, 2.0315F * at.load(p.data) - 4.775F * at.load(a.data)); });
      team.for_each_index(n, [&](Index i) { p[i][i] += 3.4445F; });
      team.multiply(q, p, spare, false);
      if (round == 5) return spare;
      const Matrix<T> used = q;
      q = spare;
      spare = used;
      team.multiply(a, p, spare, false);
      team.multiply(p, spare, a, false);
    }
  }
};

}  // namespace ductus::kernels
