// A two-dimensional recurrence on the device, along anti-diagonals. What does not depend on the neighbours, such as
// x W and the gradients of the weights, is a few large products before or after the sweep. All of it is fp32.
#pragma once

#include <ductus/backend/cuda/scan/diagonal_sweeps.hpp>
#include <ductus/backend/cuda/sums.hpp>

namespace ductus::detail::gpu {

class Scan2d {
  static constexpr Index directions = kernels::scan_directions;

 public:
  Scan2d(Queue& queue, const kernels::Recurrence2d<float>& job)
      : queue_(queue),
        job_(job),
        n_(job.cells),
        pixels_(job.layout.pixels()),
        a_(queue.take(directions * pixels_, kernels::gate_count_2d * n_)) {}

  template <class Cell>
  void forward(const Cell& cell) const {
    multiply([&](Index d) { return Product{job_.x[d], input_rows(job_.weights[d]), part(a_, d)}; });
    sweep(DiagonalForward<Cell>{{pixels_, n_, a_, job_.slopes}, job_.bias, job_.y, job_.z, cell});
  }

  template <class Cell>
  void backward(const Cell& cell, const kernels::Recurrence2dBack<float>& job) const {
    sweep(DiagonalBackward<Cell>{{pixels_, n_, a_, job_.slopes}, job.dy, cell});
    // These sums run over all pixels into few values, which cuBLAS splits better without a batch.
    for (Index d = 0; d < directions; ++d) {
      const Matrix<float> da = part(a_, d);
      const Matrix<float> r = part(job.z, d).middle_columns(0, 2 * n_);
      queue_.blas.multiply({r, da, recurrent_rows(job.dw[d]), Transposed::a, true}, false);
      queue_.blas.multiply({job.x[d], da, input_rows(job.dw[d]), Transposed::a, true}, false);
      sum_rows(queue_, da.rows, da.columns, kernels::ColumnSum<float>{da}, job.db[d]);
    }
    if (job.dx[0].data == nullptr) return;
    multiply([&](Index d) { return Product{part(a_, d), input_rows(job.weights[d]), job.dx[d], Transposed::b}; });
  }

 private:
  template <class Step>
  void sweep(const Step& step) const {
    if (job_.layout.lines.empty()) return;
    DiagonalWeights weights;
    for (Index d = 0; d < directions; ++d) weights.values[d] = recurrent_rows(job_.weights[d]);
    if (!try_persistent_sweep(queue_, job_.layout, weights, step))
      sweep_stepwise(queue_, job_.layout, weights, step);
  }

  template <class ProductOf>
  void multiply(const ProductOf& product_of) const {
    queue_.blas.multiply(std::array{product_of(0), product_of(1), product_of(2), product_of(3)}, false);
  }

  Matrix<float> part(Matrix<float> all, Index direction) const {
    return all.middle_rows(direction * pixels_, pixels_);
  }
  template <class T>
  Matrix<T> recurrent_rows(const Matrix<T>& weights) const {
    return weights.middle_rows(0, 2 * n_);
  }
  template <class T>
  Matrix<T> input_rows(const Matrix<T>& weights) const {
    return weights.middle_rows(2 * n_, weights.rows - 2 * n_);
  }

  Queue& queue_;
  const kernels::Recurrence2d<float>& job_;
  Index n_;
  Index pixels_;
  Matrix<float> a_;
};

}  // namespace ductus::detail::gpu
