// Takes a sliding window's standardisation and PCA from training lines.
#pragma once

#include <ductus/backend/cpu/outer_products.hpp>
#include <ductus/front_end/detail/pca.hpp>
#include <ductus/front_end/framer.hpp>

namespace ductus {
namespace detail {

inline constexpr Index fitting_lines = 1000;

/// Up to about `wanted` frames, one after the other, spread evenly over up to `fitting_lines` of the lines.
inline std::vector<float> sample_frames(std::span<const NormalLine> lines, const FrontEnd& front_end,
                                        Index wanted) {
  const Index line_step = ceil_div(std::ssize(lines), fitting_lines);
  const Index channels = front_end.input().channels;
  Index total = 0;
  for (Index i = 0; i < std::ssize(lines); i += line_step) total += lines[i].size.width / front_end.shift();
  const Index step = ceil_div(total, wanted);
  std::vector<float> sample;
  Index t = 0;
  for (Index i = 0; i < std::ssize(lines); i += line_step) {
    const xt::xtensor<float, 2> frames = frames_of(lines[i], front_end);
    const auto count = static_cast<Index>(frames.shape(0));
    for (; t < count; t += step) sample.insert(sample.end(), &frames(t, 0), &frames(t, 0) + channels);
    t -= count;
  }
  return sample;
}

inline Components components_of(Matrix<const float> centred, Index count, ThreadPool& pool) {
  const Index stride = round_up(centred.columns, 16);
  std::vector<float> products(centred.columns * centred.columns), covariance(centred.columns * stride);
  Workers workers{&pool, Arena()};
  const WeightGradient<float> gram{centred, {products.data(), centred.columns, centred.columns}};
  multiply_gradient(workers, {&gram, 1}, centred, Precision::fp32);
  for (Index i = 0; i < std::ssize(products); ++i) {
    covariance[i / centred.columns * stride + i % centred.columns] = products[i] / static_cast<float>(centred.rows);
  }
  return principal_components({covariance.data(), centred.columns, stride}, count);
}

/// Gives a fitted window the scales of `Recipe::window_focus`. All rows get that of the pixel which varies most,
/// since their own would make the rare ink at the top and the bottom as loud as the writing.
inline void focus_window(SlidingWindow& window, float deviation) {
  if (window.features != Features::pixels || window.components > 0) return;
  const float middle_scale = std::ranges::min(window.scale);
  const auto [columns, rows] = window.rescaled;
  for (Index x = 0; x < columns; ++x) {
    const float distance = ((static_cast<float>(x) + 0.5F) / static_cast<float>(columns) - 0.5F) / deviation;
    // The floor keeps the products from becoming denormal, which is slow.
    const float fade = std::max(1e-6F, std::exp(-distance * distance / 2));
    std::fill_n(&window.scale[x * rows], rows, middle_scale * fade);
  }
}

}  // namespace detail

/// Afterwards each channel has zero mean and unit variance on `lines`. `train` calls this by itself.
inline void fit_window(FrontEnd& front_end, std::span<const NormalLine> lines, ThreadPool& pool) {
  if (!front_end.window) return;
  if (lines.empty()) detail::fail("a window's statistics need at least one line");
  SlidingWindow& window = *front_end.window;
  FrontEnd plain = front_end;
  plain.window = SlidingWindow{window.features, window.width, window.shift, window.rescaled};
  const Index features = plain.input().channels;
  std::vector<float> sample = detail::sample_frames(lines, plain, std::max<Index>(1000, 24'000'000 / features));
  const Matrix<float> frames(sample.data(), std::ssize(sample) / features, features);

  std::vector<double> sums(features);
  for (Index i = 0; i < frames.size(); ++i) sums[i % features] += sample[i];
  window.mean.clear();
  for (const double sum : sums) window.mean.push_back(static_cast<float>(sum / static_cast<double>(frames.rows)));
  std::fill(sums.begin(), sums.end(), 0);
  for (Index t = 0; t < frames.rows; ++t) {
    for (Index i = 0; i < features; ++i) {
      frames[t][i] -= window.mean[i];
      sums[i] += frames[t][i] * frames[t][i] / static_cast<double>(frames.rows);
    }
  }
  detail::Components found{{}, {sums.begin(), sums.end()}};
  if (window.components > 0) found = detail::components_of(frames, window.components, pool);
  window.basis = found.basis;
  window.scale.clear();
  // A feature that hardly varies in these lines must not swamp the others in new ones.
  for (const float variance : found.variances) window.scale.push_back(1 / std::max(0.01F, std::sqrt(variance)));
}

}  // namespace ductus
