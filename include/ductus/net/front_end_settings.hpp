// `FrontEnd`: how an image becomes what a network reads. A model file stores all of it.
#pragma once

#include <algorithm>
#include <ductus/core/shape.hpp>
#include <ductus/text/direction.hpp>
#include <optional>
#include <vector>

namespace ductus {

/// How `Steps` bring a line to its size.
enum class Scaling : std::uint8_t {
  none,
  resolution,  ///< to `Steps::dpi`; lines keep heights of their own
  height,      ///< the band of the writing, to the front end's height
  zones,       ///< ascenders, core and descenders, each to a third of that height
};

/// The papers' normalisation, in place of the centre line.
struct Steps {
  bool stretch = false;  ///< the darkest 5% of the pixels become black, and the lightest 70% white
  bool level = false;    ///< whether the slope of the baseline is taken out
  Scaling scaling = Scaling::height;
  Index padding = 0;   ///< white columns on each side
  float dpi = 300;     ///< for `Scaling::resolution`
  float scan_dpi = 0;  ///< that of the images; 0 judges it from the size of each line's writing
  bool operator==(const Steps&) const = default;
};

/// What is taken from a window.
enum class Features : std::uint8_t {
  handcrafted,  ///< 28 measures and their derivatives: see handcrafted.hpp
  pixels,       ///< the window, rescaled
  cosine,       ///< the window, faded towards its left and right edges
};

/// Turns a line into a sequence with one frame for each position of a window: (features - mean) basis scale.
struct SlidingWindow {
  static constexpr Index handcrafted_size = 56;

  Features features = Features::handcrafted;
  Index width = 3;
  Index shift = 3;
  Extent rescaled{20, 32};  ///< for `Features::pixels`
  Index components = 0;     ///< how many principal components to keep; 0 for no PCA

  // `fit_window` takes these from the training lines.
  std::vector<float> mean{};   ///< [features]
  std::vector<float> basis{};  ///< [features, components]
  std::vector<float> scale{};  ///< [channels]: 1 / σ, unless the recipe has a `window_focus`

  /// The values of a frame before PCA, on lines of that height.
  Index feature_count(Index height) const {
    if (features == Features::handcrafted) return handcrafted_size;
    return features == Features::pixels ? rescaled.width * rescaled.height : width * height;
  }
  /// The values of a frame as the network gets it.
  Index channels(Index height) const { return components > 0 ? components : feature_count(height); }
  /// Whether `fit_window` has given it its statistics.
  bool fitted() const { return !mean.empty(); }

  /// Throws an `Error` for settings that cannot work on lines of that height.
  void check(Index height) const {
    for (const Index size : {width, shift, rescaled.width, rescaled.height}) {
      if (size < 1 || size > 256) detail::fail("a window's sizes and shift must be from 1 to 256, not ", size);
    }
    const Index count = feature_count(height);
    if (components < 0 || components > count || (components > 0 && count > 8192)) {
      detail::fail("PCA takes up to 8192 features to as many or fewer, not ", count, " to ", components);
    }
    const bool whole = std::ssize(mean) == count && std::ssize(basis) == count * components &&
                       std::ssize(scale) == channels(height);
    if (fitted() && !whole) detail::fail("the window's statistics do not fit its sizes");
  }
  bool operator==(const SlidingWindow&) const = default;
};

/// How an image becomes what a network reads. A model file stores all of it.
struct FrontEnd {
  static constexpr float least_squeeze = 0.25F;

  Index height = 32;
  float reach = 3.3F;  ///< how far the height reaches above and below the middle of the writing, in spreads
  float squeeze = 1;   ///< how much more the width shrinks than the height, for a typical hand
  Index stack = 0;     ///< for a network that reads sequences: columns a frame. 0 gives an image.
  bool deslant = true;
  std::optional<Steps> steps{};
  std::optional<SlidingWindow> window{};         ///< for a network that reads sequences, in place of `stack`
  TextDirection direction = TextDirection::ltr;  ///< lines from right to left are mirrored first

  /// The height of all normalised lines, or 0 if each has its own.
  Index line_height() const {
    return steps && (steps->scaling == Scaling::none || steps->scaling == Scaling::resolution) ? 0 : height;
  }
  /// Columns from one frame to the next, or 0 if the network is given images.
  Index shift() const { return window ? window->shift : stack; }

  /// What it gives a network, for `ModelOptions::input`.
  Shape input() const {
    if (window) return {1, window->channels(height)};
    return stack == 0 ? Shape{line_height(), 1} : Shape{1, height * stack};
  }
  /// `width`, rounded up to whole frames.
  Index whole(Index width) const { return detail::round_up(width, std::max<Index>(shift(), 1)); }
  /// What the network sees of a line of `width` columns.
  Extent extent(Index width) const { return extent(width, height); }
  Extent extent(Index width, Index own_height) const {
    return shift() == 0 ? Extent{width, own_height} : Extent{detail::ceil_div(width, shift()), 1};
  }

  /// States the images' resolution, if `dpi` is not 0.
  void set_scan_dpi(float dpi) {
    if (dpi == 0) return;
    if (!steps || steps->scaling != Scaling::resolution)
      detail::fail("this front end scales by the size of the writing, so it has no use for a resolution");
    steps->scan_dpi = dpi;
    check();
  }

  /// Throws an `Error` for settings that cannot work.
  void check() const {
    if (height < 4 || height > 512) detail::fail("the front end's height must be from 4 to 512, not ", height);
    if (stack < 0 || stack > 64) detail::fail("the front end can stack up to 64 columns, not ", stack);
    const bool sound = reach >= 1 && reach <= 16 && squeeze >= least_squeeze && squeeze <= 4;
    if (!sound) detail::fail("the front end's reach must be from 1 to 16, and its squeeze from 0.25 to 4");
    if (steps) check_steps(*steps);
    if (window) window->check(height);
    if (window && stack > 0) detail::fail("the front end can stack columns or slide a window, but not both");
    if (shift() > 0 && line_height() == 0)
      detail::fail("frames need lines of one height: scale to it, or to zones");
  }
  bool operator==(const FrontEnd&) const = default;

 private:
  static void check_steps(const Steps& given) {
    if (given.padding < 0 || given.padding > 1000) detail::fail("the padding must be from 0 to 1000 columns");
    const auto sound = [](float dpi) { return dpi >= 20 && dpi <= 4800; };
    if (!sound(given.dpi) || (given.scan_dpi != 0 && !sound(given.scan_dpi)))
      detail::fail("a resolution must be from 20 to 4800 dpi");
  }
};

}  // namespace ductus
