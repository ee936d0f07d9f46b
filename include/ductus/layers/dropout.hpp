// Dropout as a layer of its own (Hinton et al. 2012).
#pragma once

#include <ductus/dropout/placements.hpp>
#include <ductus/layers/layer.hpp>

namespace ductus {

/// Dropout as a layer of its own, under that policy.
template <DropoutPolicy Policy>
class DropoutWith {
  static_assert(Policy::sites == Site::input || Policy::sites == Site::output,
                "Outside a recurrent layer, a dropout policy can only name Site::input or Site::output.");
  static_assert(!detail::lacks_state<Policy>(),
                "Only Site::cell and Site::hidden have a previous state to stand in for a dropped value.");

 public:
  static std::string name() { return detail::concat("DropoutWith<", Policy::name, ">"); }

  Shape setup(Shape input, Setup& setup) {
    rule_ = setup.add(DropoutRule::of<Policy>());
    return input;
  }

  template <class B>
  void forward(Pass<B>& pass) const {
    apply(pass, pass.x, pass.y);
  }
  template <class B>
  void backward(Pass<B>& pass) const {
    apply(pass, pass.dy, pass.dx);
  }

 private:
  template <class B, class T>
  void apply(Pass<B>& pass, const Tensor<const T>& from, const Tensor<T>& to) const {
    const kernels::ApplyMask<T> kernel{pass.mask(rule_, Policy::sites), from.layout.kernel_lines, from, to};
    pass.backend.for_each_pixel(from.layout, from.columns, kernel);
  }

  DropoutHandle rule_;
};

/// A new mask for each frame or pixel.
using Dropout = DropoutWith<After>;

}  // namespace ductus
