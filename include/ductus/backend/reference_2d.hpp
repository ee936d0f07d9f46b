// The reference back end's two-dimensional recurrence: pixel by pixel, column after column.
#pragma once

#include <algorithm>
#include <ductus/kernels/math.hpp>
#include <ductus/kernels/recurrence_2d.hpp>
#include <numeric>
#include <vector>

namespace ductus::detail {

/// One direction of one line.
class PixelScan {
 public:
  PixelScan(const kernels::Recurrence2d<double>& job, const Line& line, Index direction)
      : job_(job),
        line_(line),
        direction_(direction),
        n_(job.cells),
        w_(job.weights[direction]),
        states_(2 * (line.width + 2) * (line.height + 2) * kernels::state_rows * n_),
        a_(w_.columns),
        y_(n_),
        units_(n_) {
    std::iota(units_.begin(), units_.end(), 0);
  }

  template <class Cell>
  void forward(const Cell& cell) {
    std::vector<double> z(w_.rows);
    for (Index step = 0; step < line_.pixels(); ++step) {
      const Index i = step / line_.height;
      const Index j = step % line_.height;
      std::copy_n(state(0, i, j - 1)[kernels::r_row], n_, z.data());
      std::copy_n(state(0, i - 1, j)[kernels::r_row], n_, z.data() + n_);
      std::copy_n(job_.x[direction_][row(i, j)], w_.rows - 2 * n_, z.data() + 2 * n_);
      if (job_.z.data != nullptr) std::copy(z.begin(), z.end(), job_.z[kept(i, j)]);
      for (Index g = 0; g < w_.columns; ++g) {
        a_[g] = job_.bias[direction_][g];
        for (Index k = 0; k < w_.rows; ++k) a_[g] += z[k] * w_[k][g];
      }
      run(cell, i, j, state(0, i - 1, j), state(0, i, j - 1), state(0, i, j), state(0, i, j));
      std::copy(y_.begin(), y_.end(), job_.y[row(i, j)] + direction_ * n_);
    }
  }

  template <class Cell>
  void backward(const Cell& cell, const kernels::Recurrence2dBack<double>& job) {
    for (Index step = line_.pixels() - 1; step >= 0; --step) {
      const Index i = step / line_.height;
      const Index j = step % line_.height;
      std::copy_n(job.dy[row(i, j)] + direction_ * n_, n_, y_.begin());
      run(cell, i, j, state(0, i + 1, j), state(1, i, j + 1), state(0, i, j), state(1, i, j));
      for (Index g = 0; g < w_.columns; ++g) job.db[direction_][g] += a_[g];
      for (Index k = 0; k < w_.rows; ++k) {
        for (Index g = 0; g < w_.columns; ++g) job.dw[direction_][k][g] += job.z[kept(i, j)][k] * a_[g];
        const double dz = std::inner_product(a_.begin(), a_.end(), w_[k], 0.0);
        if (k < 2 * n_) {
          state(k < n_ ? 1 : 0, i, j)[kernels::r_row][k % n_] = dz;
        } else if (job.dx[direction_].data != nullptr) {
          job.dx[direction_][row(i, j)][k - 2 * n_] = dz;
        }
      }
    }
  }

 private:
  Index row(Index i, Index j) const { return line_.first + kernels::scan_pixel(line_, direction_, i, j); }
  Index kept(Index i, Index j) const { return direction_ * job_.layout.pixels() + row(i, j); }

  /// What the pixel passes on along `axis`. A border of zeros surrounds the line.
  Matrix<double> state(Index axis, Index i, Index j) {
    const Index place = 2 * ((i + 1) * (line_.height + 2) + j + 1) + axis;
    return {&states_[place * kernels::state_rows * n_], kernels::state_rows, n_};
  }

  template <class Cell>
  void run(const Cell& cell, Index i, Index j, Matrix<double> from_x, Matrix<double> from_y, Matrix<double> to_x,
           Matrix<double> to_y) {
    const kernels::Front<double> front{
        line_.id,
        direction_,
        static_cast<std::uint32_t>((row(i, j) - line_.first) * n_),
        units_.data(),
        units_.data(),
        {a_.data(), kernels::gate_count_2d, n_},
        y_.data(),
        {job_.slopes.data != nullptr ? job_.slopes[kept(i, j)] : nullptr, kernels::slope_count_2d, n_},
        from_x,
        from_y,
        to_x,
        to_y};
    for (Index unit = 0; unit < n_; ++unit) cell(ScalarLane<double>{unit}, front);
  }

  const kernels::Recurrence2d<double>& job_;
  Line line_;
  Index direction_;
  Index n_;
  Weights<double> w_;
  std::vector<double> states_;
  std::vector<double> a_;
  std::vector<double> y_;
  std::vector<std::uint32_t> units_;
};

}  // namespace ductus::detail
