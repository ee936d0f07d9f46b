// Batch normalisation of each channel (Ioffe and Szegedy 2015):
//
//   y = γ (x - μ) / σ + β
//
// In training, μ and σ² are the mean and variance over all pixels of the batch, on all ranks. Reading, and
// training while the layer is frozen, use their running averages, so there a line's result does not depend on its
// batch.
#pragma once

#include <cfloat>
#include <ductus/layers/layer.hpp>

namespace ductus {
namespace kernels {

/// For `sum_rows`: Σ d and Σ d², where d = x - x₀. Measuring from a typical row x₀ avoids cancellation.
template <class T>
struct Moments {
  Matrix<const T> x;
  const T* x0;
  template <class Lane>
  DUCTUS_KERNEL Terms<typename Lane::Value, 2> operator()(Lane at, Index row) const {
    const auto d = at.load(x[row]) - at.load(x0);
    return {{d, d * d}};
  }
};

/// For `for_each` channel: chooses μ and 1/σ, and updates the running averages in training.
template <class T>
struct ChooseStatistics {
  static constexpr float momentum = 0.1F;
  static constexpr float epsilon = 1e-5F;

  Index count;
  Matrix<const T> moments;  ///< Σ d, Σ d² and x₀; no data in reading
  T* running_mean;
  T* running_variance;
  T* mu;
  T* inverse_sigma;

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at) const {
    using V = typename Lane::Value;
    V mean = at.load(running_mean);
    V variance = at.load(running_variance);
    if (moments.data) {
      const V offset = at.load(moments[0]) / static_cast<T>(count);
      const V batch_mean = at.load(moments[2]) + offset;
      const V batch_variance = math::max(V(0), at.load(moments[1]) / static_cast<T>(count) - offset * offset);
      // An infinite input would stay in the averages for good. The comparison also fails for NaN.
      const auto finite = at.load(moments[1]) + batch_mean * batch_mean < V(FLT_MAX);
      at.store(running_mean, math::select(finite, mean + momentum * (batch_mean - mean), mean));
      at.store(running_variance, math::select(finite, variance + momentum * (batch_variance - variance), variance));
      mean = batch_mean;
      variance = batch_variance;
    }
    at.store(mu, mean);
    at.store(inverse_sigma, 1 / math::sqrt(variance + epsilon));
  }
};

template <class T>
struct Standardised {
  Matrix<const T> x;
  const T* mu;
  const T* inverse_sigma;
  /// x̂ = (x - μ) / σ
  template <class Lane>
  DUCTUS_KERNEL typename Lane::Value operator()(Lane at, Index row) const {
    return (at.load(x[row]) - at.load(mu)) * at.load(inverse_sigma);
  }
};

/// For `for_each` channel: the layer in reading, as y = scale x + shift.
template <class T>
struct FoldNormalisation {
  const T* mu;
  const T* inverse_sigma;
  const T* gamma;
  const T* beta;
  T* scale;
  T* shift;
  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at) const {
    const auto factor = at.load(gamma) * at.load(inverse_sigma);
    at.store(scale, factor);
    at.store(shift, at.load(beta) - factor * at.load(mu));
  }
};

/// The way back through a rectifier that is fused into the layer. Its input is worked out again, and not stored.
template <class T>
struct RectifierBack {
  const T* gamma = nullptr;
  const T* beta = nullptr;
  T leak = 1;
  template <class Lane, class V>
  DUCTUS_KERNEL V operator()(Lane at, V x_hat, V dy) const {
    return leak == 1 ? dy : math::select(at.load(gamma) * x_hat + at.load(beta) > V(0), dy, dy * leak);
  }
};

/// For `for_each_row`.
template <class T>
struct Normalise {
  Standardised<T> x_hat;
  const T* gamma;
  const T* beta;
  Matrix<T> y;
  T leak = 1;
  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Index row) const {
    at.store(y[row], rectify(at.load(gamma) * x_hat(at, row) + at.load(beta), leak));
  }
};

/// For `sum_rows`: dγ and dβ.
template <class T>
struct NormaliseSums {
  Standardised<T> x_hat;
  Matrix<const T> dy;
  RectifierBack<T> rectifier{};
  template <class Lane>
  DUCTUS_KERNEL Terms<typename Lane::Value, 2> operator()(Lane at, Index row) const {
    const auto standard = x_hat(at, row);
    const auto gradient = rectifier(at, standard, at.load(dy[row]));
    return {{gradient * standard, gradient}};
  }
};

/// For `for_each_row`: dx = γ/σ (dy - (x̂ dγ + dβ) / n).
template <class T>
struct NormaliseBack {
  Standardised<T> x_hat;
  const T* gamma;
  Matrix<const T> sums;
  Matrix<const T> dy;
  T inverse_count;
  Matrix<T> dx;
  RectifierBack<T> rectifier{};
  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Index row) const {
    const auto standard = x_hat(at, row);
    const auto gradient = rectifier(at, standard, at.load(dy[row]));
    const auto shared = (standard * at.load(sums[0]) + at.load(sums[1])) * inverse_count;
    at.store(dx[row], at.load(gamma) * at.load(x_hat.inverse_sigma) * (gradient - shared));
  }
};

}  // namespace kernels

/// Standardises each channel: over the batch in training, and by running averages in reading.
class BatchNorm {
 public:
  static constexpr bool framewise = true;
  static constexpr detail::Needs backward_needs = detail::Needs::input;
  static constexpr detail::Fusion fusion = detail::Fusion::normalisation;
  using Fusable = BatchNorm;

  static detail::LayerSpec spec() { return {"BatchNorm"}; }
  static std::string name() { return spec().text(); }

  Shape setup(Shape input, Setup& setup) {
    gamma_ = setup.add("gamma", 1, input.channels, Role::bias, init_constant(1));
    beta_ = setup.add("beta", 1, input.channels, Role::bias, init_constant(0));
    mean_ = setup.add("mean", 1, input.channels, Role::statistic, init_constant(0));
    variance_ = setup.add("variance", 1, input.channels, Role::statistic, init_constant(1));
    return input;
  }

  template <class B>
  [[gnu::noinline]] void forward(Pass<B>& pass) const {
    using T = typename B::Scalar;
    const Matrix<const T> x = pass.x;
    Matrix<T> moments;
    if (pass.training() && !pass.frozen) {
      moments = pass.zeros(3, x.columns);
      pass.backend.for_each(x.columns, kernels::Copy<T>{x[0], moments[2]});
      pass.share_means(moments.middle_rows(2, 1), 1);
      pass.backend.sum_rows(x.rows, x.columns, kernels::Moments<T>{x, moments[2]}, moments.data);
      pass.share_means(moments.middle_rows(0, 2), x.rows);
    }
    choose_statistics(pass, moments);
    pass.backend.for_each_row(x.rows, x.columns,
                              kernels::Normalise<T>{x_hat(pass), pass.weights(gamma_).data,
                                                    pass.weights(beta_).data, pass.y, pass.fused.epilogue.leak});
  }

  template <class B>
  [[gnu::noinline]] void backward(Pass<B>& pass) const {
    using T = typename B::Scalar;
    const Matrix<const T> dy = pass.dy;
    const Matrix<T> sums = pass.zeros(2, dy.columns);
    const kernels::RectifierBack<T> rectifier{pass.weights(gamma_).data, pass.weights(beta_).data,
                                              pass.fused.epilogue.leak};
    pass.backend.sum_rows(dy.rows, dy.columns, kernels::NormaliseSums<T>{x_hat(pass), dy, rectifier}, sums.data);
    pass.add_bias_gradient(gamma_, sums.middle_rows(0, 1));
    pass.add_bias_gradient(beta_, sums.middle_rows(1, 1));
    pass.share_means(sums, dy.rows);
    // The running averages of a frozen layer do not depend on x.
    const T share = pass.frozen ? 0 : 1 / static_cast<T>(dy.rows);
    pass.backend.for_each_row(
        dy.rows, dy.columns,
        kernels::NormaliseBack<T>{x_hat(pass), pass.weights(gamma_).data, sums, dy, share, pass.dx, rectifier});
  }

  /// In reading, the layer becomes a part of the convolution before it.
  template <class B>
  void fuse(Pass<B>& pass, kernels::Epilogue<typename B::Scalar>& epilogue) const {
    using T = typename B::Scalar;
    choose_statistics(pass, {});
    const Matrix<T> folded = pass.scratch(2, pass.kept(0).columns);
    pass.backend.for_each(folded.columns,
                          kernels::FoldNormalisation<T>{pass.kept(0)[0], pass.kept(0)[1], pass.weights(gamma_).data,
                                                        pass.weights(beta_).data, folded[0], folded[1]});
    epilogue.scale = folded[0];
    epilogue.shift = folded[1];
  }

 private:
  /// Keeps μ and 1/σ.
  template <class B>
  void choose_statistics(Pass<B>& pass, Matrix<typename B::Scalar> moments) const {
    using T = typename B::Scalar;
    const Matrix<T> chosen = pass.keep(0, 2, pass.statistic(mean_).columns);
    pass.backend.for_each(chosen.columns,
                          kernels::ChooseStatistics<T>{pass.x.rows, moments, pass.statistic(mean_).data,
                                                       pass.statistic(variance_).data, chosen[0], chosen[1]});
  }

  template <class B>
  static kernels::Standardised<typename B::Scalar> x_hat(const Pass<B>& pass) {
    return {pass.x, pass.kept(0)[0], pass.kept(0)[1]};
  }

  Parameter gamma_;
  Parameter beta_;
  Parameter mean_;
  Parameter variance_;
};

}  // namespace ductus
