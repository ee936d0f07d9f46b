// A convolution of each channel by itself (Chollet 2017), with the padding and the sizes of `Conv`:
//
//   y(x, y, c) = b(c) + Σ over the window's taps of x(tap, c) W(tap, c)
#pragma once

#include <ductus/layers/convolution.hpp>

namespace ductus {

namespace kernels {

/// For `for_each_pixel` of the output.
template <class T>
struct Depthwise {
  Windows windows;
  Matrix<const T> x;
  Matrix<const T> w;
  const T* bias;  ///< or null
  Matrix<T> y;

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Pixel pixel) const {
    typename Lane::Value sum = bias ? at.load(bias) : 0;
    windows.for_inputs_of(pixel, [&](Index tap, Index row) DUCTUS_LAMBDA {
      if (row >= 0) sum = sum + at.load(x[row]) * at.load(w[tap]);
    });
    at.store(y[pixel.row], sum);
  }
};

/// For `for_each_pixel` of the input.
template <class T>
struct DepthwiseBack {
  Windows windows;
  Matrix<const T> dy;
  Matrix<const T> w;
  Matrix<T> dx;

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Pixel pixel) const {
    typename Lane::Value sum = 0;
    windows.for_outputs_of(
        pixel, [&](Index tap, Index row) DUCTUS_LAMBDA { sum = sum + at.load(dy[row]) * at.load(w[tap]); });
    at.store(dx[pixel.row], sum);
  }
};

/// For `for_each_pixel` of the output, with one column. `sum_rows` knows no pixels, so it needs this table.
struct FindTaps {
  Windows windows;
  Matrix<Index> rows;  ///< [taps, output pixels]: the input's row, or -1

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane /*at*/, Pixel pixel) const {
    windows.for_inputs_of(pixel, [&](Index tap, Index row) DUCTUS_LAMBDA { rows[tap][pixel.row] = row; });
  }
};

/// For `sum_rows`: the gradient of one tap's weights.
template <class T>
struct TapGradient {
  const Index* input_rows;
  Matrix<const T> x;
  Matrix<const T> dy;

  template <class Lane>
  DUCTUS_KERNEL Terms<typename Lane::Value, 1> operator()(Lane at, Index row) const {
    return {{input_rows[row] < 0 ? 0 : at.load(x[input_rows[row]]) * at.load(dy[row])}};
  }
};

}  // namespace kernels

namespace detail {

class DepthwiseConvolution {
 public:
  static constexpr Needs backward_needs = Needs::input;

  explicit DepthwiseConvolution(const ConvSettings& settings) : settings_(settings) {}

  LayerSpec spec() const { return {"DepthwiseConv", {}, settings_.options()}; }
  Extent extent(Extent input) const { return cover(input, settings_.stride); }

  Shape setup(Shape input, Setup& setup) {
    const Index taps = settings_.window.width * settings_.window.height;
    // Each column is a filter of its own, which Muon would mix with the others.
    w_ = setup.add("W", taps, input.channels, Role::readout, init_scaled(taps));
    if (settings_.bias) b_ = setup.add("b", 1, input.channels, Role::bias, init_constant(0));
    return {ceil_div(input.height, settings_.stride.height), input.channels};
  }

  template <class B>
  [[gnu::noinline]] void forward(Pass<B>& pass) const {
    const kernels::Depthwise<typename B::Scalar> kernel{settings_.windows(pass.x.layout, pass.y.layout), pass.x,
                                                        pass.weights(w_), pass.weights(b_).data, pass.y};
    pass.backend.for_each_pixel(pass.y.layout, pass.y.columns, kernel);
  }

  template <class B>
  [[gnu::noinline]] void backward(Pass<B>& pass) const {
    using T = typename B::Scalar;
    const kernels::Windows windows = settings_.windows(pass.x.layout, pass.y.layout);
    const Matrix<Index> rows = pass.template scratch_of<Index>(windows.taps(), pass.y.rows);
    pass.add_bias_gradient(b_, pass.dy);
    pass.backend.for_each_pixel(pass.y.layout, 1, kernels::FindTaps{windows, rows});
    for (Index tap = 0; tap < rows.rows; ++tap) {
      pass.backend.sum_rows(pass.y.rows, pass.y.columns, kernels::TapGradient<T>{rows[tap], pass.x, pass.dy},
                            pass.gradient(w_)[tap]);
    }
    if (!pass.dx_wanted) return;
    pass.backend.for_each_pixel(pass.x.layout, pass.x.columns,
                                kernels::DepthwiseBack<T>{windows, pass.dy, pass.weights(w_), pass.dx});
  }

 private:
  ConvSettings settings_;
  Parameter w_;
  Parameter b_;
};

}  // namespace detail

/// Convolves each channel by itself, with the options of `Conv`. On a sequence, give it a `Window<W, 1>`.
template <class... Options>
struct DepthwiseConv : detail::DepthwiseConvolution {
  DepthwiseConv() : DepthwiseConvolution(detail::conv_settings<Options...>(0)) {}
  static std::string name() { return DepthwiseConv().spec().text(); }
};

}  // namespace ductus
