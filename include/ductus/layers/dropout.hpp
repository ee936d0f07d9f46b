// Dropout as a layer of its own (Hinton et al. 2012).
#pragma once

#include <ductus/dropout/placements.hpp>
#include <ductus/layers/layer.hpp>

namespace ductus {

namespace detail {

class DropoutLayer {
 public:
  static constexpr bool framewise = true;
  static constexpr Needs backward_needs = Needs::nothing;

  explicit DropoutLayer(DropoutRule policy) : policy_(std::move(policy)) {}

  LayerSpec spec() const { return {"DropoutWith", {}, {policy_spec(policy_)}}; }

  Shape setup(Shape input, Setup& setup) {
    rule_ = setup.add(policy_);
    return input;
  }

  template <class B>
  [[gnu::noinline]] void forward(Pass<B>& pass) const {
    apply(pass, pass.x, pass.y);
  }

  template <class B>
  [[gnu::noinline]] void backward(Pass<B>& pass) const {
    apply(pass, pass.dy, pass.dx);
  }

 private:
  template <class B, class T>
  void apply(Pass<B>& pass, const Tensor<const T>& from, const Tensor<T>& to) const {
    const kernels::ApplyMask<T> kernel{pass.mask(rule_, policy_.sites), from.layout.kernel_lines, from, to};
    pass.backend.for_each_pixel(from.layout, from.columns, kernel);
  }

  DropoutRule policy_;
  DropoutHandle rule_;
};

}  // namespace detail

/// Dropout as a layer of its own, under that policy.
template <DropoutPolicy Policy>
class DropoutWith : public detail::DropoutLayer {
  static_assert(Policy::sites == Site::input || Policy::sites == Site::output,
                "Outside a recurrent layer, a dropout policy can only name Site::input or Site::output.");
  static_assert(!detail::lacks_state<Policy>(),
                "Only Site::cell and Site::hidden have a previous state to stand in for a dropped value.");
  static_assert(detail::has_sound_schedule<Policy>(),
                "A dropout schedule needs a rising progress and factors, all from 0 to 1.");

 public:
  DropoutWith() : DropoutLayer(DropoutRule::of<Policy>()) {}
  static std::string name() { return DropoutWith().spec().text(); }
};

/// A new mask for each frame or pixel.
using Dropout = DropoutWith<After>;

}  // namespace ductus
