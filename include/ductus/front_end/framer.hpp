// From a normalised line to the values that a network reads: its pixels, or the frames of a sliding window.
#pragma once

#include <ductus/front_end/detail/handcrafted.hpp>
#include <ductus/front_end/normal_line.hpp>
#include <ductus/net/front_end_settings.hpp>
#include <ductus/simd/lanes.hpp>
#include <span>

namespace ductus {
namespace detail {

/// Each of `to` samples as a weighted sum of the `from` samples that it covers.
class Rescaling {
 public:
  Rescaling(Index from, Index to) {
    for (Index target = 0; target < to; ++target) {
      for (Index source = target * from / to; source * to < (target + 1) * from; ++source) {
        const Index shared =
            std::min((source + 1) * to, (target + 1) * from) - std::max(source * to, target * from);
        taps_.push_back({source, target, static_cast<float>(shared) / static_cast<float>(from)});
      }
    }
  }

  /// Adds to `to`. A sample is `size` neighbouring values.
  void add(const float* from, float* to, Index size) const {
    for (const Tap& tap : taps_) {
      for (Index i = 0; i < size; ++i) to[tap.target * size + i] += tap.weight * from[tap.source * size + i];
    }
  }

 private:
  struct Tap {
    Index source;
    Index target;
    float weight;
  };
  std::vector<Tap> taps_;
};

/// One thread's buffers, which stop growing once they have met the longest line.
class Framer {
 public:
  explicit Framer(const FrontEnd& front_end)
      : slides_(front_end.window),
        window_(front_end.window.value_or(SlidingWindow())),
        height_(front_end.height),
        features_(window_.feature_count(height_)),
        across_(window_.width, window_.rescaled.width),
        down_(height_, window_.rescaled.height) {
    if (window_.components == 0) return;
    if (!window_.fitted()) fail("the front end's PCA has not been fitted; call fit_window with the training lines");
    basis_.resize(features_ * basis_stride());
    for (Index i = 0; i < features_; ++i) {
      std::copy_n(&window_.basis[i * window_.components], window_.components, &basis_[i * basis_stride()]);
    }
  }

  /// `draw(columns)` paints the line, as [x, y] from 0 to 1, on all of a span of whole frames.
  template <class Draw>
  void fill(std::span<float> values, const Draw& draw) {
    if (!slides_) return draw(values);
    const Index channels = window_.channels(height_);
    const Matrix<float> frames(values.data(), std::ssize(values) / channels, channels);
    const Index columns = frames.rows * window_.shift;
    canvas_.assign((columns + 2 * margin()) * height_, 0);
    draw(std::span(canvas_).subspan(margin() * height_, columns * height_));
    slide(frames);
  }

  void fill(std::span<float> values, const NormalLine& line) {
    fill(values, [&](std::span<float> columns) {
      const std::uint8_t* const ink = line.ink.data();
      const Index size = std::ssize(line.ink);
      Index i = 0;
      for (; i + lanes <= size; i += lanes)
        (Vec(xsimd::to_float(load_bytes(ink + i))) * (1.F / 255)).store(&columns[i]);
      for (; i < size; ++i) columns[i] = static_cast<float>(ink[i]) * (1.F / 255);
    });
  }

 private:
  Index margin() const { return window_.width + 1; }
  Index basis_stride() const { return round_up(window_.components, 16); }
  /// The column of the canvas where a frame's window starts. It is centred, so every width gives as many frames.
  Index start(Index frame) const { return margin() + frame * window_.shift - (window_.width - window_.shift) / 2; }

  void slide(Matrix<float> frames) {
    if (window_.components > 0) raw_.resize(frames.rows * features_);
    const Matrix<float> raw = window_.components > 0 ? Matrix<float>(raw_.data(), frames.rows, features_) : frames;
    if (window_.features == Features::handcrafted) take_measures(raw);
    if (window_.features == Features::pixels) take_pixels(raw);
    if (window_.features == Features::cosine) take_faded(raw);
    if (!window_.fitted()) return;
    for (Index t = 0; t < raw.rows; ++t) {
      sweep(0, features_, [&](auto at) { at.store(raw[t], at.load(raw[t]) - at.load(window_.mean.data())); });
    }
    if (window_.components > 0)
      VectorTeam::multiply(raw, {basis_.data(), features_, basis_stride()}, frames, false);
    for (Index t = 0; t < frames.rows; ++t) {
      sweep(0, frames.columns,
            [&](auto at) { at.store(frames[t], at.load(frames[t]) * at.load(window_.scale.data())); });
    }
  }

  void take_measures(Matrix<float> raw) const {
    for (Index t = 0; t < raw.rows; ++t)
      measure_window({&canvas_[start(t) * height_], window_.width, height_}, raw[t]);
    add_derivatives(raw);
  }

  void take_pixels(Matrix<float> raw) {
    const Index rows = window_.rescaled.height;
    const Index columns = std::ssize(canvas_) / height_;
    lowered_.assign(columns * rows, 0);
    for (Index x = 0; x < columns; ++x) down_.add(&canvas_[x * height_], &lowered_[x * rows], 1);
    std::fill_n(raw.data, raw.size(), 0.F);
    for (Index t = 0; t < raw.rows; ++t) across_.add(&lowered_[start(t) * rows], raw[t], rows);
  }

  void take_faded(Matrix<float> raw) const {
    for (Index t = 0; t < raw.rows; ++t) {
      for (Index x = 0; x < window_.width; ++x) {
        const float fade = std::sin(std::numbers::pi_v<float> * (static_cast<float>(x) + 0.5F) /
                                    static_cast<float>(window_.width));
        const float* from = &canvas_[(start(t) + x) * height_];
        sweep(0, height_, [&](auto at) { at.store(raw[t] + x * height_, fade * at.load(from)); });
      }
    }
  }

  bool slides_;
  SlidingWindow window_;
  Index height_;
  Index features_;
  Rescaling across_;
  Rescaling down_;
  std::vector<float> basis_;  ///< with rows of whole vectors
  std::vector<float> canvas_;
  std::vector<float> lowered_;
  std::vector<float> raw_;
};

inline void check_normalised(const NormalLine& line, const FrontEnd& front_end) {
  const Index height = front_end.line_height();
  const bool fits = (height == 0 ? line.size.height > 0 : line.size.height == height) && line.size.width > 0 &&
                    line.size.width == front_end.whole(line.size.width) && line.direction == front_end.direction;
  if (!fits) fail("a line was not normalised with the model's front end");
}

}  // namespace detail

/// What a network with this front end reads of a normalised line: [frames, channels], or an image's [x, y].
inline xt::xtensor<float, 2> frames_of(const NormalLine& line, const FrontEnd& front_end) {
  front_end.check();
  detail::check_normalised(line, front_end);
  const Extent extent = front_end.extent(line.size.width, line.size.height);
  auto frames =
      xt::xtensor<float, 2>::from_shape({static_cast<std::size_t>(extent.width),
                                         static_cast<std::size_t>(extent.height * front_end.input().channels)});
  detail::Framer(front_end).fill({frames.data(), frames.size()}, line);
  return frames;
}

}  // namespace ductus
