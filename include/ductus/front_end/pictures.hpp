// Pictures of a front end's steps, and of a layer's weights.
#pragma once

#include <ductus/front_end/augment.hpp>
#include <ductus/front_end/framer.hpp>

namespace ductus {

/// A line after one step of a front end.
struct StepPicture {
  std::string name;
  Image image;
};

namespace detail {

/// Draws `values` [x, y] at (left, top), with `white` and `black` as the ends of the scale.
inline void paint(Matrix<const float> values, float white, float black, Image& image, Index left = 0,
                  Index top = 0) {
  for (Index x = 0; x < values.rows; ++x) {
    for (Index y = 0; y < values.columns; ++y) {
      const float darkness = std::clamp((values[x][y] - white) / (black - white), 0.F, 1.F);
      image(top + y, left + x) = static_cast<std::uint8_t>(std::lrint(255 * (1 - darkness)));
    }
  }
}

inline Image picture_of(Matrix<const float> values, float white, float black) {
  Image image = white_image(values.rows, values.columns);
  paint(values, white, black, image);
  return image;
}

inline Image picture_of(const NormalLine& line) {
  const std::vector<float> ink(line.ink.begin(), line.ink.end());
  return picture_of({ink.data(), line.size.width, line.size.height}, 0, 255);
}

/// The size that one frame's features have as a picture, and [x, y] in that order.
inline Extent frame_extent(const FrontEnd& front_end) {
  if (!front_end.window) return {front_end.stack, front_end.height};
  const SlidingWindow& window = *front_end.window;
  if (window.features == Features::handcrafted) return {2, measure_count};
  return window.features == Features::pixels ? window.rescaled : Extent{window.width, front_end.height};
}

/// Windows that do not overlap, side by side.
inline Image picture_of_windows(const NormalLine& line, FrontEnd front_end, const SlidingWindow& window) {
  front_end.window = SlidingWindow{window.features, window.width, window.shift, window.rescaled};
  const xt::xtensor<float, 2> frames = frames_of(line, front_end);
  const auto count = static_cast<Index>(frames.shape(0));
  const Extent size = frame_extent(front_end);
  const Index step = ceil_div(window.width, window.shift);
  Image image = white_image(ceil_div(count, step) * (size.width + 1), size.height);
  std::fill_n(image.data(), image.size(), 160);
  for (Index t = 0; t < count; t += step) {
    paint({&frames(t, 0), size.width, size.height}, 0, 1, image, t / step * (size.width + 1));
  }
  return image;
}

/// The normalisation with each of its steps switched on in turn.
inline void add_normalisation(const Image& image, const FrontEnd& front_end, std::vector<StepPicture>& pictures) {
  const auto add = [&](const char* name, const FrontEnd& partial) {
    pictures.push_back({name, picture_of(normalize_line(image, partial))});
  };
  const Steps steps = front_end.steps.value_or(Steps());
  Steps taken{.stretch = steps.stretch, .scaling = Scaling::none};
  add("contrast", {.deslant = false, .steps = taken});
  if (!front_end.steps) {
    add("straight", {front_end.height, front_end.reach, front_end.squeeze, 0, false});
    if (front_end.deslant) add("upright", front_end);
    return;
  }
  taken.level = steps.level;
  if (steps.level) add("level", {.deslant = false, .steps = taken});
  if (front_end.deslant) add("upright", {.steps = taken});
  taken = steps;
  taken.padding = 0;
  if (steps.scaling != Scaling::none)
    add("scaled", {front_end.height, front_end.reach, front_end.squeeze, 0, front_end.deslant, taken});
  if (steps.padding > 0) add("padded", front_end);
}

/// How much a pixel's column counts, which is little at the sides of a window with `Recipe::window_focus`.
inline float column_scale(const FrontEnd& front_end, Index pixel) {
  const auto& window = front_end.window;
  if (!window || window->features != Features::pixels || !window->fitted()) return 1;
  const Index rows = window->rescaled.height;
  return std::ranges::min(std::span(window->scale).subspan(pixel / rows * rows, rows));
}

/// The weights from a frame into the gates of an LSTM layer, as Bluche et al. 2015 draw them: a column for each
/// cell, and rows for its candidate and its input, forget and output gate. Grey is zero, and black is positive.
/// `weights` is [inputs, 4 cells]; PCA is undone, so that they show as a window.
inline Image picture_of_weights(Matrix<const float> weights, const FrontEnd& front_end) {
  constexpr Index cells_a_row = 25;
  const Extent size = frame_extent(front_end);
  const Index cells = weights.columns / 4;
  const Index block = 4 * (size.height + 1) + 6;
  Image image = white_image(std::min(cells, cells_a_row) * (size.width + 1), ceil_div(cells, cells_a_row) * block);
  std::vector<float> filter(size.width * size.height);
  for (Index column = 0; column < weights.columns; ++column) {
    float largest = 1e-30F;
    for (Index i = 0; i < std::ssize(filter); ++i) {
      const bool projected = front_end.window && front_end.window->components > 0;
      filter[i] = projected ? 0 : weights[i][column] * column_scale(front_end, i);
      for (Index k = 0; projected && k < weights.rows; ++k) {
        filter[i] +=
            front_end.window->basis[i * weights.rows + k] * front_end.window->scale[k] * weights[k][column];
      }
      largest = std::max(largest, std::abs(filter[i]));
    }
    const Index cell = column % cells;
    const Index row = std::array{1, 2, 0, 3}[column / cells];  // the gates are stored as i, f, g, o
    paint({filter.data(), size.width, size.height}, -largest, largest, image, cell % cells_a_row * (size.width + 1),
          cell / cells_a_row * block + row * (size.height + 1));
  }
  return image;
}

}  // namespace detail

/// From the image to what the network sees, and then one of the distortions that training makes.
inline std::vector<StepPicture> front_end_pictures(const Image& image, const FrontEnd& front_end) {
  std::vector<StepPicture> pictures{{"input", image}};
  detail::add_normalisation(image, front_end, pictures);
  const NormalLine line = normalize_line(image, front_end);
  if (const auto& window = front_end.window) {
    if (window->features != Features::handcrafted)
      pictures.push_back({"windows", detail::picture_of_windows(line, front_end, *window)});
    const xt::xtensor<float, 2> frames = frames_of(line, front_end);
    const Matrix<const float> values(frames.data(), static_cast<Index>(frames.shape(0)),
                                     static_cast<Index>(frames.shape(1)));
    pictures.push_back({"frames", detail::picture_of(values, -3, 3)});
  }
  Random random({1});
  const Distortion distortion = Distortion::draw(random, 1);
  std::vector<float> distorted(distortion.width_of(line) * line.size.height);
  distort(line, distortion, distorted);
  pictures.push_back(
      {"distorted", detail::picture_of({distorted.data(), distortion.width_of(line), line.size.height}, 0, 1)});
  return pictures;
}

}  // namespace ductus
