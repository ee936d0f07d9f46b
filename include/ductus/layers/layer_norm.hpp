// Layer normalisation (Ba et al. 2016), with μ and σ² the mean and the variance of one frame's or pixel's channels:
//
//   y = γ x̂ + β,   x̂ = (x - μ) / σ
//   dx = (g - mean(g) - x̂ mean(g x̂)) / σ,   g = γ dy
#pragma once

#include <ductus/layers/layer.hpp>

namespace ductus {

namespace kernels {

/// One team a row.
template <class T>
struct NormaliseRow {
  static constexpr float epsilon = 1e-5F;

  Matrix<const T> x;
  const T* gamma;
  const T* beta;
  Matrix<T> statistics;  ///< [rows, (μ, 1/σ)]
  Matrix<T> y;

  template <class Team>
  DUCTUS_KERNEL void operator()(const Team& team, Index row) const {
    const Index n = x.columns;
    const T* in = x[row];
    const T mu = team.sum(n, [&](auto at) { return at.load(in); }) / static_cast<T>(n);
    const T squares = team.sum(n, [&](auto at) { return (at.load(in) - mu) * (at.load(in) - mu); });
    const T inverse_sigma = 1 / math::sqrt(squares / static_cast<T>(n) + epsilon);
    team.for_each(
        n, [&](auto at) { at.store(y[row], at.load(gamma) * (at.load(in) - mu) * inverse_sigma + at.load(beta)); });
    team.for_each_index(1, [&](Index) {
      statistics[row][0] = mu;
      statistics[row][1] = inverse_sigma;
    });
  }
};

/// For `sum_rows`: dγ.
template <class T>
struct RowGainTerm {
  Matrix<const T> x;
  Matrix<const T> statistics;
  Matrix<const T> dy;

  template <class Lane>
  DUCTUS_KERNEL typename Lane::Value x_hat(Lane at, Index row) const {
    return (at.load(x[row]) - statistics[row][0]) * statistics[row][1];
  }

  template <class Lane>
  DUCTUS_KERNEL Terms<typename Lane::Value, 1> operator()(Lane at, Index row) const {
    return {{at.load(dy[row]) * x_hat(at, row)}};
  }
};

/// One team a row.
template <class T>
struct NormaliseRowBack {
  RowGainTerm<T> rows;
  const T* gamma;
  Matrix<T> dx;

  template <class Team>
  DUCTUS_KERNEL void operator()(const Team& team, Index row) const {
    const Index n = dx.columns;
    const auto g = [&](auto at) { return at.load(gamma) * at.load(rows.dy[row]); };
    const T mean = team.sum(n, g) / static_cast<T>(n);
    const T along = team.sum(n, [&](auto at) { return g(at) * rows.x_hat(at, row); }) / static_cast<T>(n);
    team.for_each(n, [&](auto at) {
      at.store(dx[row], (g(at) - mean - rows.x_hat(at, row) * along) * rows.statistics[row][1]);
    });
  }
};

}  // namespace kernels

/// Standardises the channels of each frame or pixel, alike in training and in reading.
class LayerNorm {
 public:
  static constexpr bool framewise = true;
  static constexpr detail::Needs backward_needs = detail::Needs::input;

  static detail::LayerSpec spec() { return {"LayerNorm"}; }
  static std::string name() { return spec().text(); }

  Shape setup(Shape input, Setup& setup) {
    gamma_ = setup.add("gamma", 1, input.channels, Role::bias, init_constant(1));
    beta_ = setup.add("beta", 1, input.channels, Role::bias, init_constant(0));
    return input;
  }

  template <class B>
  [[gnu::noinline]] void forward(Pass<B>& pass) const {
    const kernels::NormaliseRow<typename B::Scalar> kernel{
        pass.x, pass.weights(gamma_).data, pass.weights(beta_).data, pass.keep(0, pass.x.rows, 2), pass.y};
    pass.backend.for_each_team(pass.x.rows, kernel);
  }

  template <class B>
  [[gnu::noinline]] void backward(Pass<B>& pass) const {
    using T = typename B::Scalar;
    const kernels::RowGainTerm<T> rows{pass.x, pass.kept(0), pass.dy};
    pass.backend.sum_rows(pass.x.rows, pass.x.columns, rows, pass.gradient(gamma_).data);
    pass.add_bias_gradient(beta_, pass.dy);
    pass.backend.for_each_team(pass.x.rows, kernels::NormaliseRowBack<T>{rows, pass.weights(gamma_).data, pass.dx});
  }

 private:
  Parameter gamma_;
  Parameter beta_;
};

}  // namespace ductus
