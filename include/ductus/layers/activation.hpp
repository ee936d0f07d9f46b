// Functions applied to each value.
#pragma once

#include <ductus/layers/layer.hpp>

namespace ductus {
namespace kernels {

template <class Function, class T>
struct Activate {
  const T* x;
  T* y;
  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at) const {
    at.store(y, Function::value(at.load(x)));
  }
};

template <class Function, class T>
struct ActivateBack {
  const T* y;
  const T* dy;
  T* dx;
  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at) const {
    at.store(dx, at.load(dy) * Function::slope(at.load(y)));
  }
};

}  // namespace kernels

/// Makes a layer of a `Function` with `name()`, `value(x)` and `slope(y)`, the derivative in terms of the value.
template <class Function>
struct Activation {
  static constexpr bool framewise = true;
  static constexpr detail::Needs backward_needs = detail::Needs::output;

  static Shape setup(Shape input, Setup& /*unused*/) { return input; }

  template <class B>
  void forward(Pass<B>& pass) const {
    pass.backend.for_each(pass.x.size(), kernels::Activate<Function, typename B::Scalar>{pass.x.data, pass.y.data});
  }

  template <class B>
  void backward(Pass<B>& pass) const {
    using Kernel = kernels::ActivateBack<Function, typename B::Scalar>;
    pass.backend.for_each(pass.x.size(), Kernel{pass.y.data, pass.dy.data, pass.dx.data});
  }
};

namespace detail {

/// Lets a `Function` with a `leak` be fused into the layer before it.
template <class Function>
struct Rectifier {
  using Fusable = Activation<Function>;
  static constexpr Fusion fusion = Fusion::rectifier;

  template <class B>
  static void fuse(Pass<B>& /*pass*/, kernels::Epilogue<typename B::Scalar>& epilogue) {
    epilogue.leak = Function::leak;
  }
};

}  // namespace detail

/// The hyperbolic tangent of each value.
struct Tanh : Activation<Tanh> {
  static detail::LayerSpec spec() { return {"Tanh"}; }
  static std::string name() { return spec().text(); }
  template <class V>
  DUCTUS_KERNEL static V value(V x) {
    return math::tanh(x);
  }
  template <class V>
  DUCTUS_KERNEL static V slope(V y) {
    return 1 - y * y;
  }
};

/// The logistic function of each value.
struct Sigmoid : Activation<Sigmoid> {
  static detail::LayerSpec spec() { return {"Sigmoid"}; }
  static std::string name() { return spec().text(); }
  template <class V>
  DUCTUS_KERNEL static V value(V x) {
    return math::sigmoid(x);
  }
  template <class V>
  DUCTUS_KERNEL static V slope(V y) {
    return y * (1 - y);
  }
};

/// Each value, or 0 if it is negative.
struct Relu : Activation<Relu>, detail::Rectifier<Relu> {
  static constexpr float leak = 0;
  static detail::LayerSpec spec() { return {"Relu"}; }
  static std::string name() { return spec().text(); }
  template <class V>
  DUCTUS_KERNEL static V value(V x) {
    return math::max(V(0), x);
  }
  template <class V>
  DUCTUS_KERNEL static V slope(V y) {
    return math::select(y > V(0), V(1), V(0));
  }
};

/// With a slope of 0.01 below zero.
struct LeakyRelu : Activation<LeakyRelu>, detail::Rectifier<LeakyRelu> {
  static constexpr float leak = 0.01F;
  static detail::LayerSpec spec() { return {"LeakyRelu"}; }
  static std::string name() { return spec().text(); }
  template <class V>
  DUCTUS_KERNEL static V value(V x) {
    return kernels::rectify(x, float{leak});
  }
  template <class V>
  DUCTUS_KERNEL static V slope(V y) {
    return math::select(y > V(0), V(1), V(float{leak}));
  }
};

}  // namespace ductus
