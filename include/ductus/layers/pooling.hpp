// Max pooling over windows that do not overlap. A window that crosses a line's edge uses the part inside.
#pragma once

#include <ductus/layers/layer.hpp>

namespace ductus {
namespace kernels {

/// The rows of the input that one pixel of the output covers.
template <class Size>
struct PoolWindow {
  static constexpr Index width = Size::extent.width;
  static constexpr Index height = Size::extent.height;
  Line line;
  Pixel pixel;

  DUCTUS_KERNEL bool inside(Index dx, Index dy) const {
    return pixel.x * width + dx < line.width && pixel.y * height + dy < line.height;
  }
  DUCTUS_KERNEL Index row(Index dx, Index dy) const {
    return line.row(pixel.x * width + dx, pixel.y * height + dy);
  }
};

/// For `for_each_pixel` of the output.
template <class Size, class T>
struct PoolMax {
  const Line* input_lines;
  Matrix<const T> x;
  Matrix<T> y;

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Pixel pixel) const {
    const PoolWindow<Size> window{input_lines[pixel.line], pixel};
    auto top = at.load(x[window.row(0, 0)]);
    for (Index i = 1; i < window.width * window.height; ++i) {
      if (!window.inside(i / window.height, i % window.height)) continue;
      top = math::max(top, at.load(x[window.row(i / window.height, i % window.height)]));
    }
    at.store(y[pixel.row], top);
  }
};

/// For `for_each_pixel` of the output. Among equal values, the first takes the whole gradient.
template <class Size, class T>
struct PoolMaxBack {
  const Line* input_lines;
  Matrix<const T> x;
  Matrix<const T> y;
  Matrix<const T> dy;
  Matrix<T> dx;

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Pixel pixel) const {
    using V = typename Lane::Value;
    const PoolWindow<Size> window{input_lines[pixel.line], pixel};
    const V top = at.load(y[pixel.row]);
    V left = at.load(dy[pixel.row]);
    for (Index i = 0; i < window.width * window.height; ++i) {
      if (!window.inside(i / window.height, i % window.height)) continue;
      const Index row = window.row(i / window.height, i % window.height);
      const V taken = math::select(at.load(x[row]) >= top, left, V(0));
      at.store(dx[row], taken);
      left = left - taken;
    }
  }
};

}  // namespace kernels

/// The highest value in each window of that `Size`. Windows do not overlap, and partial ones count.
template <class Size = Window<2, 2>>
struct MaxPool {
  static constexpr Form takes = Form::image;
  static std::string name() { return detail::concat("MaxPool<", Size::name(), ">"); }
  static Extent extent(Extent input) { return detail::cover(input, Size::extent); }
  static Shape setup(Shape input, Setup& /*unused*/) {
    return {detail::ceil_div(input.height, Size::extent.height), input.channels};
  }

  template <class B>
  void forward(Pass<B>& pass) const {
    const kernels::PoolMax<Size, typename B::Scalar> kernel{pass.x.layout.kernel_lines, pass.x, pass.y};
    pass.backend.for_each_pixel(pass.y.layout, pass.y.columns, kernel);
  }

  template <class B>
  void backward(Pass<B>& pass) const {
    using Kernel = kernels::PoolMaxBack<Size, typename B::Scalar>;
    pass.backend.for_each_pixel(pass.y.layout, pass.y.columns,
                                Kernel{pass.x.layout.kernel_lines, pass.x, pass.y, pass.dy, pass.dx});
  }
};

}  // namespace ductus
