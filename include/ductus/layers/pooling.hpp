// Pooling over windows that do not overlap, and upsampling. A window that crosses a line's edge uses the part
// inside.
#pragma once

#include <ductus/kernels/blocks.hpp>
#include <ductus/layers/layer.hpp>

namespace ductus {

namespace detail {

/// A layer that gives one pixel for each window.
class Shrinking {
 public:
  static constexpr Form takes = Form::image;

  explicit Shrinking(Extent window) : window_(window) {}

  Extent extent(Extent input) const { return cover(input, window_); }
  Shape setup(Shape input, Setup& /*unused*/) const {
    return {ceil_div(input.height, window_.height), input.channels};
  }

 protected:
  Extent window_;
};

struct MaxPooling : Shrinking {
  static constexpr Needs backward_needs = Needs::both;
  static constexpr Fusion fusion = Fusion::pooling;
  using Fusable = MaxPooling;

  using Shrinking::Shrinking;

  template <class B>
  void fuse(Pass<B>& /*pass*/, kernels::Epilogue<typename B::Scalar>& epilogue) const {
    epilogue.pool = window_;
    epilogue.pools_first = epilogue.scale == nullptr && epilogue.residual.data == nullptr;
  }

  LayerSpec spec() const { return {"MaxPool", {}, {extent_spec("Window", window_)}}; }

  template <class B>
  [[gnu::noinline]] void forward(Pass<B>& pass) const {
    const kernels::BlockMax<typename B::Scalar> kernel{window_, pass.x.layout.kernel_lines, pass.x, pass.y};
    pass.backend.for_each_pixel(pass.y.layout, pass.y.columns, kernel);
  }

  template <class B>
  [[gnu::noinline]] void backward(Pass<B>& pass) const {
    using Kernel = kernels::BlockMaxBack<typename B::Scalar>;
    pass.backend.for_each_pixel(pass.y.layout, pass.y.columns,
                                Kernel{window_, pass.x.layout.kernel_lines, pass.x, pass.y, pass.dy, pass.dx});
  }
};

struct AveragePooling : Shrinking {
  static constexpr Needs backward_needs = Needs::nothing;

  using Shrinking::Shrinking;

  LayerSpec spec() const { return {"AveragePool", {}, {extent_spec("Window", window_)}}; }

  template <class B>
  [[gnu::noinline]] void forward(Pass<B>& pass) const {
    const kernels::BlockSum<typename B::Scalar> kernel{window_, pass.x.layout.kernel_lines, pass.x, pass.y, true};
    pass.backend.for_each_pixel(pass.y.layout, pass.y.columns, kernel);
  }

  template <class B>
  [[gnu::noinline]] void backward(Pass<B>& pass) const {
    const kernels::BlockSpread<typename B::Scalar> kernel{window_, pass.x.layout.kernel_lines, pass.dy, pass.dx,
                                                          true};
    pass.backend.for_each_pixel(pass.y.layout, pass.y.columns, kernel);
  }
};

class Upsampling {
 public:
  static constexpr Form takes = Form::image;
  static constexpr Needs backward_needs = Needs::nothing;

  explicit Upsampling(Extent window) : window_(window) {}

  LayerSpec spec() const { return {"Upsample", {}, {extent_spec("Window", window_)}}; }
  Extent extent(Extent input) const { return {input.width * window_.width, input.height * window_.height}; }
  Shape setup(Shape input, Setup& /*unused*/) const { return {input.height * window_.height, input.channels}; }

  template <class B>
  [[gnu::noinline]] void forward(Pass<B>& pass) const {
    const kernels::BlockSpread<typename B::Scalar> kernel{window_, pass.y.layout.kernel_lines, pass.x, pass.y,
                                                          false};
    pass.backend.for_each_pixel(pass.x.layout, pass.x.columns, kernel);
  }

  template <class B>
  [[gnu::noinline]] void backward(Pass<B>& pass) const {
    const kernels::BlockSum<typename B::Scalar> kernel{window_, pass.y.layout.kernel_lines, pass.dy, pass.dx,
                                                       false};
    pass.backend.for_each_pixel(pass.x.layout, pass.x.columns, kernel);
  }

 private:
  Extent window_;
};

}  // namespace detail

/// The highest value in each window of that `Size`. Windows do not overlap, and partial ones count.
template <class Size = Window<2, 2>>
struct MaxPool : detail::MaxPooling {
  MaxPool() : MaxPooling(Size::extent) {}
  static std::string name() { return MaxPool().spec().text(); }
  static Extent extent(Extent input) { return MaxPooling(Size::extent).extent(input); }
  static Shape setup(Shape input, Setup& setup) { return MaxPooling(Size::extent).setup(input, setup); }
};

/// The mean of each window of that `Size`. Windows do not overlap, and partial ones count.
template <class Size = Window<2, 2>>
struct AveragePool : detail::AveragePooling {
  AveragePool() : AveragePooling(Size::extent) {}
  static std::string name() { return AveragePool().spec().text(); }
};

/// Repeats each pixel over a window of that `Size`.
template <class Size = Window<2, 2>>
struct Upsample : detail::Upsampling {
  Upsample() : Upsampling(Size::extent) {}
  static std::string name() { return Upsample().spec().text(); }
};

}  // namespace ductus
