// Layers on windows that do not overlap (Graves and Schmidhuber 2008). Beyond a line's edges lie zeros.
//
//   Tile:       y = the window's pixels, as channels in the order (dx, dy, channel)
//   Subsample:  y = Tile(x) W
#pragma once

#include <ductus/layers/pooling.hpp>

namespace ductus {
namespace detail {

class Tiling : public Shrinking {
 public:
  static constexpr Needs backward_needs = Needs::nothing;

  using Shrinking::Shrinking;

  LayerSpec spec() const { return {"Tile", {}, {extent_spec("Window", window_)}}; }

  Shape setup(Shape input, Setup& /*unused*/) const {
    return {ceil_div(input.height, window_.height), window_.width * window_.height * input.channels};
  }

  template <class B>
  void forward(Pass<B>& pass) const {
    gather(pass, pass.y);
  }

  template <class B>
  void backward(Pass<B>& pass) const {
    scatter(pass, pass.dy);
  }

 protected:
  template <class B, class T = typename B::Scalar>
  [[gnu::noinline]] void gather(Pass<B>& pass, std::type_identity_t<Matrix<T>> tiles) const {
    pass.backend.for_each_pixel(pass.y.layout, pass.x.columns,
                                kernels::GatherBlock<T>{window_, pass.x.layout.kernel_lines, pass.x, tiles});
  }

  template <class B, class T = typename B::Scalar>
  [[gnu::noinline]] void scatter(Pass<B>& pass, std::type_identity_t<Matrix<const T>> tiles) const {
    pass.backend.for_each_pixel(pass.y.layout, pass.x.columns,
                                kernels::ScatterBlock<T>{window_, pass.x.layout.kernel_lines, tiles, pass.dx});
  }
};

class Subsampling : public Tiling {
 public:
  Subsampling(Index features, Extent window) : Tiling(window), features_(features) {}

  LayerSpec spec() const { return {"Subsample", {features_}, {extent_spec("Window", window_)}}; }

  Shape setup(Shape input, Setup& setup) {
    const Shape tiles = Tiling::setup(input, setup);
    w_ = setup.add("W", tiles.channels, features_, Role::weight, init_scaled(tiles.channels));
    return {tiles.height, features_};
  }

  template <class B>
  [[gnu::noinline]] void forward(Pass<B>& pass) const {
    gather(pass, pass.keep(0, pass.y.rows, pass.weights(w_).rows));
    pass.backend.project(pass.kept(0), pass.weights(w_), nullptr, pass.y);
  }

  template <class B>
  [[gnu::noinline]] void backward(Pass<B>& pass) const {
    pass.backend.project_gradient(pass.kept(0), pass.dy, pass.gradient(w_));
    if (!pass.dx_wanted) return;
    pass.backend.project_back(pass.dy, pass.weights(w_), pass.kept(0), false);
    scatter(pass, pass.kept(0));
  }

 private:
  Index features_;
  Parameter w_;
};

}  // namespace detail

/// Makes each block of pixels of that `Size` the channels of one pixel.
template <class Size = Window<2, 2>>
struct Tile : detail::Tiling {
  Tile() : Tiling(Size::extent) {}
  static std::string name() { return Tile().spec().text(); }
  static Extent extent(Extent input) { return Tiling(Size::extent).extent(input); }
  static Shape setup(Shape input, Setup& setup) { return Tiling(Size::extent).setup(input, setup); }
};

/// A convolution with no overlap and no bias. An `Mdlstm` gives its directions as channels, so after one this
/// is the papers' four convolutions, one a direction, and their sum. `Tanh` is to follow.
template <int Features, class Size>
class Subsample : public detail::Subsampling {
  static_assert(Features > 0, "A Subsample layer needs at least one feature.");

 public:
  Subsample() : Subsampling(Features, Size::extent) {}
  static std::string name() { return Subsample().spec().text(); }
  static Extent extent(Extent input) { return detail::Tiling(Size::extent).extent(input); }
};

}  // namespace ductus
