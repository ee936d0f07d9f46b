// The leading eigenvectors of a covariance matrix, by subspace iteration.
//
// Only a few dozen of 1,800 are wanted, which this finds in a fraction of a full solver's time, and without
// Eigen in every trainer's compile time. The tests compare it with Eigen's solver.
#pragma once

#include <ductus/core/random.hpp>
#include <ductus/simd/lanes.hpp>
#include <numeric>
#include <vector>

namespace ductus::detail {

inline float dot(const float* a, const float* b, Index size) {
  return VectorTeam().sum(size, [&](auto at) { return at.load(a) * at.load(b); });
}

/// Gram-Schmidt on the rows, twice for accuracy. A row that depends on the earlier ones becomes zero.
inline void orthonormalise(Matrix<float> rows) {
  for (Index i = 0; i < rows.rows; ++i) {
    float* row = rows[i];
    const float before = dot(row, row, rows.columns);
    for (Index j = 0; j < 2 * i; ++j) {  // each earlier row twice
      const float* other = rows[j % i];
      const float shared = dot(row, other, rows.columns);
      sweep(0, rows.columns, [&](auto at) { at.store(row, at.load(row) - shared * at.load(other)); });
    }
    const float after = dot(row, row, rows.columns);
    const float factor = after > 1e-10F * before + 1e-30F ? 1 / std::sqrt(after) : 0;
    for (Index k = 0; k < rows.columns; ++k) row[k] *= factor;
  }
}

/// Jacobi's rotations make the symmetric `a` diagonal. The rows of `vectors` are rotated along.
inline void diagonalise(Matrix<float> a, Matrix<float> vectors) {
  const auto rotate = [](float* p, float* q, Index count, Index stride, float c, float s) {
    for (Index k = 0; k < count * stride; k += stride) {
      const float old = p[k];
      p[k] = c * old - s * q[k];
      q[k] = s * old + c * q[k];
    }
  };
  for (int round = 0; round < 8; ++round) {
    for (Index p = 0; p < a.rows; ++p) {
      for (Index q = p + 1; q < a.rows; ++q) {
        if (std::abs(a[p][q]) <= 1e-6F * std::abs(a[p][p] + a[q][q])) continue;
        const float angle = std::atan(2 * a[p][q] / (a[q][q] - a[p][p])) / 2;
        const float c = std::cos(angle), s = std::sin(angle);
        rotate(a[p], a[q], a.rows, 1, c, s);
        rotate(a.data + p, a.data + q, a.rows, a.stride, c, s);
        rotate(vectors[p], vectors[q], vectors.columns, 1, c, s);
      }
    }
  }
}

struct Components {
  std::vector<float> basis;      ///< [features, count]
  std::vector<float> variances;  ///< falling
};

/// The rows of `covariance` must be padded to 16 values.
inline Components principal_components(Matrix<const float> covariance, Index count) {
  const Index size = covariance.rows;
  const Index tracked = std::min(size, count + 22);  // the spare ones speed up the last wanted ones
  std::vector<float> memory(2 * tracked * size + tracked * tracked);
  Matrix<float> vectors(memory.data(), tracked, size);
  Matrix<float> images(vectors.data + vectors.size(), tracked, size);
  const Matrix<float> projected(images.data + images.size(), tracked, tracked);
  Random random({1});
  for (Index i = 0; i < images.size(); ++i) images.data[i] = random.normal();
  for (int round = 0; round < 20; ++round) {
    std::swap(vectors, images);
    orthonormalise(vectors);
    VectorTeam::multiply(vectors, covariance, images, false);
  }
  for (Index i = 0; i < projected.size(); ++i)
    projected.data[i] = dot(vectors[i / tracked], images[i % tracked], size);
  diagonalise(projected, vectors);

  Components found{std::vector<float>(size * count), {}};
  for (Index k = 0; k < count; ++k) {
    Index best = 0;
    for (Index i = 1; i < tracked; ++i) best = projected[i][i] > projected[best][best] ? i : best;
    found.variances.push_back(std::max(0.F, std::exchange(projected[best][best], -HUGE_VALF)));
    for (Index i = 0; i < size; ++i) found.basis[i * count + k] = vectors[best][i];
  }
  return found;
}

}  // namespace ductus::detail
