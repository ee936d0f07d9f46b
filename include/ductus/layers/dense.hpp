// Fully connected layers, applied to each frame or pixel: y = x W + b.
#pragma once

#include <ductus/layers/layer.hpp>

namespace ductus {
namespace detail {

class Affine {
 public:
  static constexpr bool takes_rounding = true;
  static constexpr bool framewise = true;
  static constexpr Needs backward_needs = Needs::input;

  template <class B>
  [[gnu::noinline]] void forward(Pass<B>& pass) const {
    pass.backend.project(pass.x, pass.weights(w_), pass.weights(b_).data, pass.y);
  }

  template <class B>
  [[gnu::noinline]] void backward(Pass<B>& pass) const {
    pass.add_bias_gradient(b_, pass.dy);
    pass.backend.project_gradient(pass.x, pass.dy, pass.gradient(w_));
    if (pass.dx_wanted) pass.backend.project_back(pass.dy, pass.weights(w_), pass.dx, false);
  }

 protected:
  Shape connect(Shape input, Index outputs, Role role, Setup& setup) {
    w_ = setup.add("W", input.channels, outputs, role, init_scaled(input.channels));
    b_ = setup.add("b", 1, outputs, Role::bias, init_constant(0));
    return {input.height, outputs};
  }

 private:
  Parameter w_;
  Parameter b_;
};

class DenseLayer : public Affine {
 public:
  explicit DenseLayer(Index units) : units_(units) {}

  LayerSpec spec() const { return {"Dense", {units_}}; }
  Shape setup(Shape input, Setup& setup) { return connect(input, units_, Role::weight, setup); }

 private:
  Index units_;
};

}  // namespace detail

/// A fully connected layer of `Units` outputs, on each frame or pixel.
template <int Units>
struct Dense : detail::DenseLayer {
  static_assert(Units > 0, "A Dense layer needs at least one unit.");
  Dense() : DenseLayer(Units) {}
  static std::string name() { return Dense().spec().text(); }
};

/// One unit for the CTC blank and one for each character, or one for each HMM state. The softmax belongs to the
/// loss.
struct Classes : detail::Affine {
  static constexpr bool scores_classes = true;
  static detail::LayerSpec spec() { return {"Classes"}; }
  static std::string name() { return spec().text(); }
  Shape setup(Shape input, Setup& setup) { return connect(input, setup.classes(), Role::readout, setup); }
};

}  // namespace ductus
