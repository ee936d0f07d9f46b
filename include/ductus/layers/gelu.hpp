// The Gaussian error linear unit (Hendrycks and Gimpel 2016), in its form with tanh:
//
//   y = x/2 (1 + tanh u) = x σ(2 u),   u = √(2/π) (x + 0.044715 x³)
#pragma once

#include <ductus/layers/layer.hpp>

namespace ductus {

namespace kernels {

/// For `for_each`: y from x or, if there is a dy, dx from both. Its slope cannot be told from y alone.
template <class T>
struct GeluKernel {
  static constexpr T linear = 1.5957691216057308;  ///< 2 √(2/π)
  static constexpr T cubic = 0.044715 * linear;

  const T* x;
  const T* dy;
  T* out;

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at) const {
    using V = typename Lane::Value;
    const V value = at.load(x);
    const V square = value * value;
    const V gate = math::sigmoid(value * (linear + cubic * square));
    if (dy == nullptr) return at.store(out, value * gate);
    const V slope = gate + value * gate * (1 - gate) * (linear + 3 * cubic * square);
    at.store(out, at.load(dy) * slope);
  }
};

}  // namespace kernels

/// A smooth rectifier, as PyTorch's `GELU(approximate="tanh")`.
struct Gelu {
  static constexpr bool framewise = true;
  static constexpr detail::Needs backward_needs = detail::Needs::input;

  static detail::LayerSpec spec() { return {"Gelu"}; }
  static std::string name() { return spec().text(); }
  static Shape setup(Shape input, Setup& /*unused*/) { return input; }

  template <class B>
  void forward(Pass<B>& pass) const {
    pass.backend.for_each(pass.x.size(),
                          kernels::GeluKernel<typename B::Scalar>{pass.x.data, nullptr, pass.y.data});
  }

  template <class B>
  void backward(Pass<B>& pass) const {
    using Kernel = kernels::GeluKernel<typename B::Scalar>;
    pass.backend.for_each(pass.x.size(), Kernel{pass.x.data, pass.dy.data, pass.dx.data});
  }
};

}  // namespace ductus
