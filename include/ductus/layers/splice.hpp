// Gives each frame its neighbours, as the input of a DNN: y(t) = [x(t - C), ..., x(t + C)].
// Beyond a line's ends, its first and last frames repeat.
#pragma once

#include <ductus/layers/layer.hpp>

namespace ductus {
namespace kernels {

DUCTUS_KERNEL Index nearest_frame(Index t, Index frames) { return t < 0 ? 0 : t < frames ? t : frames - 1; }

/// For `for_each_pixel`, over the input's channels.
template <class T>
struct GatherContext {
  const Line* lines;
  Index context;
  Matrix<const T> x;
  Matrix<T> y;

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Pixel frame) const {
    const Line line = lines[frame.line];
    for (Index k = 0; k <= 2 * context; ++k)
      at.store(y[frame.row] + k * x.columns,
               at.load(x[line.first + nearest_frame(frame.x + k - context, line.width)]));
  }
};

/// The way back.
template <class T>
struct SumContext {
  const Line* lines;
  Index context;
  Matrix<const T> dy;
  Matrix<T> dx;

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Pixel frame) const {
    const Line line = lines[frame.line];
    typename Lane::Value sum = 0;
    for (Index t = nearest_frame(frame.x - context, line.width); t <= nearest_frame(frame.x + context, line.width);
         ++t) {
      for (Index k = 0; k <= 2 * context; ++k) {
        if (nearest_frame(t + k - context, line.width) == frame.x)
          sum = sum + at.load(dy[line.first + t] + k * dx.columns);
      }
    }
    at.store(dx[frame.row], sum);
  }
};

}  // namespace kernels

namespace detail {

class SpliceLayer {
 public:
  static constexpr Form takes = Form::sequence;
  static constexpr Needs backward_needs = Needs::nothing;

  explicit SpliceLayer(Index context) : context_(context) {}

  LayerSpec spec() const { return {"Splice", {context_}}; }
  Shape setup(Shape input, Setup& /*unused*/) const { return {1, (2 * context_ + 1) * input.channels}; }

  template <class B>
  void forward(Pass<B>& pass) const {
    using Kernel = kernels::GatherContext<typename B::Scalar>;
    pass.backend.for_each_pixel(pass.x.layout, pass.x.columns,
                                Kernel{pass.x.layout.kernel_lines, context_, pass.x, pass.y});
  }

  template <class B>
  void backward(Pass<B>& pass) const {
    using Kernel = kernels::SumContext<typename B::Scalar>;
    pass.backend.for_each_pixel(pass.x.layout, pass.x.columns,
                                Kernel{pass.x.layout.kernel_lines, context_, pass.dy, pass.dx});
  }

 private:
  Index context_;
};

}  // namespace detail

/// Joins each frame with the `Context` frames before it and after it.
template <int Context>
struct Splice : detail::SpliceLayer {
  static_assert(Context > 0, "Splice needs a context of at least one frame on each side.");

  Splice() : SpliceLayer(Context) {}
  static std::string name() { return Splice().spec().text(); }
  static Shape setup(Shape input, Setup& setup) { return SpliceLayer(Context).setup(input, setup); }
};

}  // namespace ductus
