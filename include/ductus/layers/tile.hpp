// Layers on windows that do not overlap (Graves and Schmidhuber 2008). Beyond a line's edges lie zeros.
//
//   Tile:       y = the window's pixels, as channels in the order (dx, dy, channel)
//   Subsample:  y = Tile(x) W
#pragma once

#include <ductus/layers/pooling.hpp>

namespace ductus {
namespace kernels {

/// For `for_each_pixel` of the output, over the input's channels.
template <class Size, class T>
struct GatherTile {
  const Line* input_lines;
  Matrix<const T> x;
  Matrix<T> tiles;

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Pixel pixel) const {
    const PoolWindow<Size> window{input_lines[pixel.line], pixel};
    T* out = tiles[pixel.row];
    for (Index dx = 0; dx < window.width; ++dx) {
      for (Index dy = 0; dy < window.height; ++dy, out += x.columns) {
        at.store(out, window.inside(dx, dy) ? at.load(x[window.row(dx, dy)]) : 0);
      }
    }
  }
};

/// The way back.
template <class Size, class T>
struct ScatterTile {
  const Line* input_lines;
  Matrix<const T> tiles;
  Matrix<T> x;

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Pixel pixel) const {
    const PoolWindow<Size> window{input_lines[pixel.line], pixel};
    const T* in = tiles[pixel.row];
    for (Index dx = 0; dx < window.width; ++dx) {
      for (Index dy = 0; dy < window.height; ++dy, in += x.columns) {
        if (window.inside(dx, dy)) at.store(x[window.row(dx, dy)], at.load(in));
      }
    }
  }
};

}  // namespace kernels

namespace detail {

template <class Size>
struct Tiling {
  static constexpr Form takes = Form::image;
  static Extent extent(Extent input) { return cover(input, Size::extent); }

 protected:
  static Shape tiled(Shape input) {
    return {ceil_div(input.height, Size::extent.height), Size::extent.width * Size::extent.height * input.channels};
  }

  template <class B, class T = typename B::Scalar>
  static void gather(Pass<B>& pass, std::type_identity_t<Matrix<T>> tiles) {
    pass.backend.for_each_pixel(pass.y.layout, pass.x.columns,
                                kernels::GatherTile<Size, T>{pass.x.layout.kernel_lines, pass.x, tiles});
  }

  template <class B, class T = typename B::Scalar>
  static void scatter(Pass<B>& pass, std::type_identity_t<Matrix<const T>> tiles) {
    pass.backend.for_each_pixel(pass.y.layout, pass.x.columns,
                                kernels::ScatterTile<Size, T>{pass.x.layout.kernel_lines, tiles, pass.dx});
  }
};

}  // namespace detail

/// Makes each block of pixels of that `Size` the channels of one pixel.
template <class Size = Window<2, 2>>
struct Tile : detail::Tiling<Size> {
  static std::string name() { return detail::concat("Tile<", Size::name(), ">"); }
  static Shape setup(Shape input, Setup& /*unused*/) { return Tile::tiled(input); }

  template <class B>
  void forward(Pass<B>& pass) const {
    this->gather(pass, pass.y);
  }
  template <class B>
  void backward(Pass<B>& pass) const {
    this->scatter(pass, pass.dy);
  }
};

/// A convolution with no overlap and no bias. An `Mdlstm` gives its directions as channels, so after one this
/// is the papers' four convolutions, one a direction, and their sum. `Tanh` is to follow.
template <int Features, class Size>
class Subsample : public detail::Tiling<Size> {
  static_assert(Features > 0, "A Subsample layer needs at least one feature.");

 public:
  static std::string name() { return detail::concat("Subsample<", Features, ",", Size::name(), ">"); }

  Shape setup(Shape input, Setup& setup) {
    const Shape tiles = this->tiled(input);
    w_ = setup.add("W", tiles.channels, Features, Role::weight, init_scaled(tiles.channels));
    return {tiles.height, Features};
  }

  template <class B>
  void forward(Pass<B>& pass) const {
    this->gather(pass, pass.keep(0, pass.y.rows, pass.weights(w_).rows));
    pass.backend.project(pass.kept(0), pass.weights(w_), nullptr, pass.y);
  }

  template <class B>
  void backward(Pass<B>& pass) const {
    pass.backend.project_gradient(pass.kept(0), pass.dy, pass.gradient(w_));
    if (!pass.dx_wanted) return;
    pass.backend.project_back(pass.dy, pass.weights(w_), pass.kept(0), false);
    this->scatter(pass, pass.kept(0));
  }

 private:
  Parameter w_;
};

}  // namespace ductus
