// The two ways from an image to a sequence with one frame a column.
#pragma once

#include <ductus/layers/layer.hpp>

namespace ductus {
namespace kernels {

/// For `for_each_pixel` of the output.
template <class T>
struct SumColumn {
  const Line* input_lines;
  Matrix<const T> x;
  Matrix<T> y;
  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Pixel frame) const {
    const Line& line = input_lines[frame.line];
    typename Lane::Value sum = 0;
    for (Index row = 0; row < line.height; ++row) sum = sum + at.load(x[line.row(frame.x, row)]);
    at.store(y[frame.row], sum);
  }
};

/// For `for_each_pixel` of the input.
template <class T>
struct SpreadColumn {
  const Line* output_lines;
  Matrix<const T> dy;
  Matrix<T> dx;
  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Pixel pixel) const {
    at.store(dx[pixel.row], at.load(dy[output_lines[pixel.line].row(pixel.x, 0)]));
  }
};

}  // namespace kernels

namespace detail {

struct ImageToSequence {
  static constexpr Form takes = Form::image;
  static constexpr Form gives = Form::sequence;
  static constexpr Needs backward_needs = Needs::nothing;
  static Extent extent(Extent input) { return {input.width, 1}; }
};

}  // namespace detail

/// Sums each column (Graves and Schmidhuber 2008). Lines may differ in height.
struct CollapseHeight : detail::ImageToSequence {
  static detail::LayerSpec spec() { return {"CollapseHeight"}; }
  static std::string name() { return spec().text(); }
  static Shape setup(Shape input, Setup& /*unused*/) { return {1, input.channels}; }

  template <class B>
  void forward(Pass<B>& pass) const {
    const kernels::SumColumn<typename B::Scalar> kernel{pass.x.layout.kernel_lines, pass.x, pass.y};
    pass.backend.for_each_pixel(pass.y.layout, pass.y.columns, kernel);
  }
  template <class B>
  void backward(Pass<B>& pass) const {
    const kernels::SpreadColumn<typename B::Scalar> kernel{pass.y.layout.kernel_lines, pass.dy, pass.dx};
    pass.backend.for_each_pixel(pass.x.layout, pass.x.columns, kernel);
  }
};

/// Makes a column's pixels, from top to bottom, the channels of one frame. All lines must have one height.
struct StackHeight : detail::ImageToSequence {
  static detail::LayerSpec spec() { return {"StackHeight"}; }
  static std::string name() { return spec().text(); }
  static constexpr detail::Fusion fusion = detail::Fusion::stacking;
  using Fusable = StackHeight;

  static Shape setup(Shape input, Setup& /*unused*/) {
    if (input.height == 0) detail::fail("StackHeight needs lines of one height; CollapseHeight takes any");
    return {1, input.height * input.channels};
  }

  template <class B>
  void forward(Pass<B>& pass) const {
    pass.backend.for_each(pass.x.size(), kernels::Copy<typename B::Scalar>{pass.x.data, pass.y.data});
  }
  template <class B>
  void backward(Pass<B>& pass) const {
    pass.backend.for_each(pass.x.size(), kernels::Copy<typename B::Scalar>{pass.dy.data, pass.dx.data});
  }
};

}  // namespace ductus
