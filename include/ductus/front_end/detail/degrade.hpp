// What paper, scanners and line cutters do to writing: bleed-through, strips of the neighbouring lines, ruling,
// stains, blur, binarisation and a polygon that cuts too close. augment.hpp has what writers do.
#pragma once

#include <ductus/front_end/augment.hpp>

namespace ductus::detail {

/// One thread's buffers. Lengths are in line heights, and ink goes from 0 to 1.
class Degrader {
 public:
  /// So that no line of up to so many pixels allocates.
  void make_room(Index pixels) { copy_.reserve(pixels); }

  /// `ink` is [x, y]. `strength` multiplies the chance of each fault; at 1, a line has about one.
  void degrade(Matrix<float> ink, float strength, Random random) {
    const auto strikes = [&](float chance) { return random.chance(chance * strength); };
    // The line's own ink stands in for other writing, since that is of the same hand, pen and size.
    keep_copy(ink);
    if (strikes(0.15F)) add_bleed_through(ink, random);
    for (const float side : {-1.F, 1.F}) {
      if (strikes(0.15F)) add_neighbour(ink, side, random);
    }
    if (strikes(0.15F)) add_ruling(ink, random);
    if (strikes(0.1F)) add_stains(ink, random);
    if (strikes(0.1F)) cut_close(ink, random);
    if (strikes(0.15F)) blur(ink, random);
    if (strikes(0.08F)) binarise(ink, random);
  }

 private:
  /// Two inks on one spot darken it as two filters would.
  static void overlay(float& ink, float more) { ink += more * (1 - ink); }

  static float height_of(Matrix<float> ink) { return static_cast<float>(ink.columns); }

  void keep_copy(Matrix<float> ink) { copy_.assign(ink.data, ink.data + ink.size()); }

  /// Lays column `from` of the copy over column `x`, `down` rows lower.
  void overlay_column(Matrix<float> ink, Index x, Index from, Index down, float opacity) const {
    for (Index y = std::max<Index>(0, down); y < std::min(ink.columns, ink.columns + down); ++y)
      overlay(ink[x][y], opacity * copy_[from * ink.columns + y - down]);
  }

  /// The other side's writing is mirrored, and the paper smears it.
  void add_bleed_through(Matrix<float> ink, Random& random) const {
    const Index start = random.below(ink.rows);
    const Index down = std::lround(random.within(0.4F) * height_of(ink));
    const float opacity = random.uniform(0.05F, 0.2F);
    for (Index x = 0; x < ink.rows; ++x) {
      overlay_column(ink, x, (start + ink.rows - x) % ink.rows, down, opacity);
      overlay_column(ink, x, (start + ink.rows - x + 1) % ink.rows, down + 1, opacity);
    }
  }

  /// `side` is -1 for the line above and 1 for that below.
  void add_neighbour(Matrix<float> ink, float side, Random& random) const {
    const Index start = random.below(ink.rows);
    const float distance = random.uniform(0.55F, 0.85F);
    Wave drift(random, 4 * height_of(ink));
    for (Index x = 0; x < ink.rows; ++x) {
      const Index down = std::lround(side * (distance + 0.08F * drift.next()) * height_of(ink));
      overlay_column(ink, x, (start + x) % ink.rows, down, 1);
    }
  }

  /// How much of a pixel a rule covers, `distance` pixels from its middle.
  static float coverage(float distance, float thickness) {
    return std::clamp(thickness / 2 + 0.5F - std::abs(distance), 0.F, 1.F);
  }

  /// Writing lines, underlines and the dotted lines of forms; and the columns of tables or of squared paper.
  static void add_ruling(Matrix<float> ink, Random& random) {
    const float height = height_of(ink);
    const float opacity = random.uniform(0.15F, 0.8F);
    const float thickness = random.uniform(0.015F, 0.04F) * height;
    const float spacing = random.uniform(0.4F, 1.2F) * height;
    const float baseline = random.uniform(0.62F, 0.8F) * height;
    const bool dotted = random.chance(0.25F);
    const float dot_spacing = random.uniform(0.1F, 0.25F) * height;
    const bool has_columns = random.chance(0.4F);
    const float column_spacing = random.chance(0.5F) ? spacing : random.uniform(3, 12) * height;
    const float first_column = random.uniform() * column_spacing;
    // The front end has straightened the writing and set it upright, so straight rules now wander and lean.
    const float lean = random.uniform(-0.1F, 0.6F);
    Wave drift(random, 3 * height);
    const auto from_nearest = [](float place, float period) { return place - period * std::rint(place / period); };
    for (Index x = 0; x < ink.rows; ++x) {
      const auto along = static_cast<float>(x);
      const float level = baseline + 0.05F * height * drift.next();
      const float dot = dotted ? coverage(from_nearest(along, dot_spacing), 1.5F * thickness) : 1;
      for (Index y = 0; y < ink.columns; ++y) {
        const auto down = static_cast<float>(y);
        float rule = dot * coverage(from_nearest(down - level, spacing), thickness);
        if (has_columns)
          rule =
              std::max(rule, coverage(from_nearest(along - lean * down - first_column, column_spacing), thickness));
        overlay(ink[x][y], opacity * rule);
      }
    }
  }

  /// Uneven paper, and ink that fades as the pen runs dry.
  static void add_stains(Matrix<float> ink, Random& random) {
    const float depth = random.uniform(0.1F, 0.4F);
    const float fading = random.uniform(0, 0.3F);
    Wave top(random, height_of(ink));
    Wave bottom(random, height_of(ink));
    Wave pen(random, 1.5F * height_of(ink));
    for (Index x = 0; x < ink.rows; ++x) {
      const float first = top.next();
      const float slope = (bottom.next() - first) / height_of(ink);
      const float flow = 1 - fading * (1 + pen.next());
      for (Index y = 0; y < ink.columns; ++y) {
        ink[x][y] *= flow;
        overlay(ink[x][y], depth * std::max(0.F, first + slope * static_cast<float>(y)));
      }
    }
  }

  /// A polygon that loses the tips of ascenders and descenders.
  static void cut_close(Matrix<float> ink, Random& random) {
    const float above = random.uniform(0.05F, 0.2F);
    const float below = random.uniform(0.05F, 0.2F);
    Wave top(random, height_of(ink));
    Wave bottom(random, height_of(ink));
    const auto rows_of = [&](float share) { return std::max<Index>(0, std::lround(share * height_of(ink))); };
    for (Index x = 0; x < ink.rows; ++x) {
      std::fill_n(ink[x], rows_of(above + 0.06F * top.next()), 0.F);
      const Index lost = rows_of(below + 0.06F * bottom.next());
      std::fill_n(ink[x] + ink.columns - lost, lost, 0.F);
    }
  }

  /// A scan that is out of focus, or of low resolution.
  void blur(Matrix<float> ink, Random& random) {
    const float share = random.uniform(0.1F, 0.33F);  // of each neighbour
    const Index passes = 1 + random.below(2);
    const Index size = ink.size();
    for (Index pass = 0; pass < passes; ++pass) {
      for (const Index step : {Index{1}, ink.columns}) {
        keep_copy(ink);
        for (Index i = step; i + step < size; ++i)
          ink.data[i] = (1 - 2 * share) * copy_[i] + share * (copy_[i - step] + copy_[i + step]);
      }
    }
  }

  /// The edges keep some grey, since the front end resamples a black and white scan.
  static void binarise(Matrix<float> ink, Random& random) {
    const float threshold = random.uniform(0.2F, 0.45F);
    for (float& pixel : std::span(ink.data, ink.size()))
      pixel = std::clamp(0.5F + 5 * (pixel - threshold), 0.F, 1.F);
  }

  std::vector<float> copy_;
};

}  // namespace ductus::detail
