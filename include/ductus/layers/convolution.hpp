// Convolution over images, with zeros beyond a line's edges:
//
//   y(x, y) = b + Σ over the window of x((x, y) × stride - padding + (dx, dy) × dilation) W(dx, dy)
//
// The padding is (span - stride) / 2, where the span reaches from the first tap to the last, and the output is the
// input's size over the stride, rounded up.
#pragma once

#include <ductus/kernels/unfold.hpp>
#include <ductus/layers/layer.hpp>

namespace ductus {

/// An option of `Conv`: the step from one window to the next.
template <int Width, int Height>
struct Stride {
  static_assert(Width > 0 && Height > 0, "A Stride must be at least one pixel wide and high.");
};

/// An option of `Conv`: the step from one tap of a window to the next.
template <int Width, int Height>
struct Dilation {
  static_assert(Width > 0 && Height > 0, "A Dilation must be at least one pixel wide and high.");
};

/// An option of `Conv`, for when a normalisation follows and would cancel the bias.
struct NoBias {};

namespace detail {

struct ConvSettings {
  Index features;  ///< 0 for a depthwise convolution
  Extent window{3, 3};
  Extent stride{1, 1};
  bool bias = true;
  Extent dilation{1, 1};

  template <int Width, int Height>
  constexpr void take(Window<Width, Height> /*unused*/) {
    window = {Width, Height};
  }
  template <int Width, int Height>
  constexpr void take(Stride<Width, Height> /*unused*/) {
    stride = {Width, Height};
  }
  template <int Width, int Height>
  constexpr void take(Dilation<Width, Height> /*unused*/) {
    dilation = {Width, Height};
  }
  constexpr void take(NoBias /*unused*/) { bias = false; }
  template <class Other>
  constexpr void take(Other /*unused*/) {
    static_assert(sizeof(Other) == 0,
                  "The options of Conv are Window<W, H>, Stride<W, H>, Dilation<W, H> and NoBias.");
  }

  bool dilated() const { return dilation != Extent{1, 1}; }

  std::vector<LayerSpec> options() const {
    std::vector<LayerSpec> all{extent_spec("Window", window), extent_spec("Stride", stride)};
    if (dilated()) all.push_back(extent_spec("Dilation", dilation));
    if (!bias) all.push_back({"NoBias"});
    return all;
  }

  Extent span() const {
    return {(window.width - 1) * dilation.width + 1, (window.height - 1) * dilation.height + 1};
  }

  Extent padding() const {
    return {std::max<Index>(0, span().width - stride.width) / 2,
            std::max<Index>(0, span().height - stride.height) / 2};
  }

  kernels::Windows windows(const Layout& input, const Layout& output) const {
    return {window, stride, padding(), input.kernel_lines, output.kernel_lines, dilation};
  }
};

template <class... Options>
constexpr ConvSettings conv_settings(Index features) {
  ConvSettings chosen{.features = features};
  (chosen.take(Options{}), ...);
  return chosen;
}

/// A back end may convolve some sizes by itself, without unfolding.
template <class B>
concept ConvolvesDirectly = requires(Extent extent) { B::convolves(extent, extent, 1, 1); };

/// Or it may take windows of any size and stride, in some precisions.
template <class B>
concept ConvolvesWindows = requires(const B backend, Extent window) { backend.convolves_windows(window); };

class Convolution {
 public:
  static constexpr Form takes = Form::image;
  static constexpr Needs backward_needs = Needs::input;
  static constexpr bool takes_rounding = true;
  static constexpr Fusion fusion = Fusion::convolution;
  using Fusable = Convolution;

  explicit Convolution(const ConvSettings& settings) : settings_(settings) {}

  LayerSpec spec() const { return {"Conv", {settings_.features}, settings_.options()}; }
  Extent extent(Extent input) const { return cover(input, settings_.stride); }

  Shape setup(Shape input, Setup& setup) {
    const Index inputs = settings_.window.width * settings_.window.height * input.channels;
    w_ = setup.add("W", inputs, settings_.features, Role::weight, init_scaled(inputs));
    if (settings_.bias) b_ = setup.add("b", 1, settings_.features, Role::bias, init_constant(0));
    return {ceil_div(input.height, settings_.stride.height), settings_.features};
  }

  template <class B>
  [[gnu::noinline]] void forward(Pass<B>& pass) const {
    if constexpr (FusesLayers<B>) {
      if (pass.fused.any) return read_fused(pass);
    }
    convolve(pass);
  }

  template <class B>
  [[gnu::noinline]] void backward(Pass<B>& pass) const {
    using T = typename B::Scalar;
    pass.add_bias_gradient(b_, pass.dy);
    if constexpr (ConvolvesDirectly<B>) {
      if (direct(pass)) {
        pass.backend.convolve_gradient(pass.x, settings_.window, pass.dy, pass.gradient(w_));
        if (pass.dx_wanted) pass.backend.convolve_back(pass.dy, settings_.window, pass.weights(w_), pass.dx);
        return;
      }
    }
    if constexpr (ConvolvesWindows<B>) {
      if (!settings_.dilated() && pass.backend.convolves_windows(settings_.window)) {
        pass.backend.convolve_windows_gradient(windows(pass), pass.x, pass.dy, pass.gradient(w_));
        if (pass.dx_wanted) pass.backend.convolve_windows_back(windows(pass), pass.dy, pass.weights(w_), pass.dx);
        return;
      }
    }
    const Matrix<T> rows = pass.kept(0);
    pass.backend.project_gradient(rows, pass.dy, pass.gradient(w_));
    if (!pass.dx_wanted) return;
    pass.backend.project_back(pass.dy, pass.weights(w_), rows, false);
    pass.backend.for_each_pixel(pass.x.layout, pass.x.columns, kernels::Fold<T>{windows(pass), rows, pass.dx});
  }

 private:
  template <class B>
  void convolve(Pass<B>& pass) const {
    using T = typename B::Scalar;
    const Weights<T> w = pass.weights(w_);
    if constexpr (ConvolvesDirectly<B>) {
      if (direct(pass)) return pass.backend.convolve(pass.x, settings_.window, w, pass.weights(b_).data, pass.y);
    }
    if constexpr (ConvolvesWindows<B>) {
      if (!settings_.dilated() && pass.backend.convolves_windows(settings_.window))
        return pass.backend.convolve_windows(windows(pass), pass.x, w, pass.weights(b_).data, pass.y);
    }
    const Matrix<T> rows = pass.keep(0, pass.y.rows, w.rows);
    if (settings_.dilated()) {
      pass.backend.for_each_pixel(pass.y.layout, pass.x.columns,
                                  kernels::UnfoldDilated<T>{windows(pass), pass.x, rows});
    } else {
      pass.backend.for_each_pixel(pass.y.layout, settings_.window.height * pass.x.columns,
                                  kernels::Unfold<T>{windows(pass), pass.x, rows});
    }
    pass.backend.project(rows, w, pass.weights(b_).data, pass.y);
  }

  template <class B>
  void read_fused(Pass<B>& pass) const {
    using T = typename B::Scalar;
    const auto& [any, layout, epilogue] = pass.fused;
    const kernels::Windows own = settings_.windows(pass.x.layout, layout);
    const Tensor<T> y = pass.y;
    if (pass.backend.fuses(own, pass.x.columns, y.columns))
      return pass.backend.convolve_fused(own, pass.x, pass.weights(w_), pass.weights(b_).data, epilogue, y);
    // Without pooling, the epilogue can work in place.
    const bool pools = epilogue.pool != Extent{1, 1};
    pass.y = {pools ? pass.scratch(layout.pixels(), y.columns).data : y.data, layout, y.columns};
    convolve(pass);
    const bool idle =
        !pools && epilogue.scale == nullptr && epilogue.residual.data == nullptr && epilogue.leak == 1;
    if (!idle) pass.backend.for_each_pixel(y.layout, y.columns, kernels::ApplyEpilogue<T>{epilogue, pass.y, y});
    pass.y = y;
  }

  template <class B>
  bool direct(const Pass<B>& pass) const {
    return !settings_.dilated() && B::convolves(settings_.window, settings_.stride, pass.x.columns, pass.y.columns);
  }

  template <class B>
  kernels::Windows windows(const Pass<B>& pass) const {
    return settings_.windows(pass.x.layout, pass.y.layout);
  }

  ConvSettings settings_;
  Parameter w_;
  Parameter b_;
};

}  // namespace detail

/// The options, in any order, are `Window<W, H>` (3 by 3 if absent), `Stride<W, H>`, `Dilation<W, H>` and `NoBias`.
template <int Features, class... Options>
class Conv : public detail::Convolution {
  static_assert(Features > 0, "A Conv layer needs at least one feature.");

 public:
  Conv() : Convolution(detail::conv_settings<Options...>(Features)) {}
  static std::string name() { return Conv().spec().text(); }
};

}  // namespace ductus
