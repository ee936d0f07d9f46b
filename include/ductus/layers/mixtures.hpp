// In place of `Classes`: a mixture of up to M diagonal Gaussians for each class. A Gaussian's logarithm is linear
// in x and x², so all are one product:
//
//   z = [x, x²] W + b        y(s) = ln Σ_m exp z(m, s)
#pragma once

#include <ductus/layers/layer.hpp>

namespace ductus {
namespace detail {

/// The bias of a Gaussian that a class does not have.
inline constexpr float unused_gaussian = -1e30F;

}  // namespace detail

namespace kernels {

// All for `for_each_row`: the first two over the channels of x, and the others over the classes.

template <class T>
struct WithSquares {
  Matrix<const T> x;
  Matrix<T> both;
  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Index row) const {
    const auto value = at.load(x[row]);
    at.store(both[row], value);
    at.store(both[row] + x.columns, value * value);
  }
};

template <class T>
struct WithSquaresBack {
  Matrix<const T> x;
  Matrix<const T> d_both;
  Matrix<T> dx;
  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Index row) const {
    at.store(dx[row], at.load(d_both[row]) + 2 * at.load(x[row]) * at.load(d_both[row] + x.columns));
  }
};

template <class T>
struct MixtureSum {
  Matrix<const T> z;
  Matrix<T> y;
  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Index row) const {
    typename Lane::Value top = at.load(z[row]);
    typename Lane::Value sum = 0;
    for (Index m = y.columns; m < z.columns; m += y.columns) top = math::max(top, at.load(z[row] + m));
    for (Index m = 0; m < z.columns; m += y.columns) sum = sum + math::exp(at.load(z[row] + m) - top);
    at.store(y[row], top + math::log(sum));
  }
};

/// Turns z into its gradient.
template <class T>
struct MixtureSumBack {
  Matrix<const T> y;
  Matrix<const T> dy;
  Matrix<T> z;
  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Index row) const {
    for (Index m = 0; m < z.columns; m += y.columns)
      at.store(z[row] + m, at.load(dy[row]) * math::exp(at.load(z[row] + m) - at.load(y[row])));
  }
};

}  // namespace kernels

namespace detail {

class MixtureLayer {
 public:
  static constexpr Form takes = Form::sequence;
  static constexpr bool scores_classes = true;
  static constexpr Needs backward_needs = Needs::both;

  explicit MixtureLayer(Index gaussians) : gaussians_(gaussians) {}

  LayerSpec spec() const { return {"Mixtures", {gaussians_}}; }

  Shape setup(Shape input, Setup& setup) {
    w_ = setup.add("W", 2 * input.channels, gaussians_ * setup.classes(), Role::readout,
                   init_scaled(2 * input.channels));
    b_ = setup.add("b", 1, gaussians_ * setup.classes(), Role::bias, init_constant(0));
    return {1, setup.classes()};
  }

  template <class B, class T = typename B::Scalar>
  void forward(Pass<B>& pass) const {
    in_blocks(pass, [&](Index first, Matrix<T> /*both*/, Matrix<T> z) {
      pass.backend.for_each_row(z.rows, pass.y.columns,
                                kernels::MixtureSum<T>{z, pass.y.middle_rows(first, z.rows)});
    });
  }

  template <class B, class T = typename B::Scalar>
  void backward(Pass<B>& pass) const {
    in_blocks(pass, [&](Index first, Matrix<T> both, Matrix<T> z) {
      const auto block = [&](auto all) { return all.middle_rows(first, z.rows); };
      pass.backend.for_each_row(z.rows, pass.y.columns,
                                kernels::MixtureSumBack<T>{block(pass.y), block(pass.dy), z});
      pass.add_bias_gradient(b_, z);
      pass.backend.project_gradient(both, z, pass.gradient(w_));
      if (!pass.dx_wanted) return;
      pass.backend.project_back(z, pass.weights(w_), both, false);
      pass.backend.for_each_row(z.rows, pass.x.columns,
                                kernels::WithSquaresBack<T>{block(pass.x), both, block(pass.dx)});
    });
  }

 private:
  /// A whole batch's z would take gigabytes.
  template <class B, class Take, class T = typename B::Scalar>
  void in_blocks(Pass<B>& pass, const Take& take) const {
    const Index most = std::min<Index>(120, pass.x.rows);
    const Matrix<T> both = pass.scratch(most, 2 * pass.x.columns);
    const Matrix<T> z = pass.scratch(most, gaussians_ * pass.y.columns);
    for (Index first = 0; first < pass.x.rows; first += most) {
      const Index rows = std::min(most, pass.x.rows - first);
      pass.backend.for_each_row(rows, pass.x.columns,
                                kernels::WithSquares<T>{pass.x.middle_rows(first, rows), both});
      pass.backend.project(both.middle_rows(0, rows), pass.weights(w_), pass.weights(b_).data,
                           z.middle_rows(0, rows));
      take(first, both.middle_rows(0, rows), z.middle_rows(0, rows));
    }
  }

  Index gaussians_;
  Parameter w_;
  Parameter b_;
};

}  // namespace detail

/// In place of `Classes`: each class's log-likelihood under a mixture of up to `M` diagonal Gaussians.
template <int M>
class Mixtures : public detail::MixtureLayer {
  static_assert(M > 0, "Mixtures needs at least one Gaussian for each class.");

 public:
  Mixtures() : MixtureLayer(M) {}
  static std::string name() { return Mixtures().spec().text(); }
};

}  // namespace ductus
