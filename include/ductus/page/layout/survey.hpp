// Finds the turn and the scale at which a page is best read, and its lines there.
//
// The network tells which way writing runs and how large it is, even where it cannot find the lines well. So a
// small copy of the page is looked at first, and each look chooses the next.
//
// It finds only upright baselines, and a turned page is turned and looked at again. So that reads as the upright
// one does, and the network needs no weights for four directions.
#pragma once

#include <ductus/image/detail/resize.hpp>
#include <ductus/page/layout/join_gaps.hpp>
#include <ductus/page/layout/outline.hpp>
#include <ductus/page/layout/predict_maps.hpp>
#include <ductus/page/layout/trace_lines.hpp>

namespace ductus::detail {

/// A page as the network saw it.
struct PageView {
  Image image;
  float scale = 1;
  int turns = 0;  ///< that it was given, with the clock
  PageMaps maps{};
  std::vector<TextLine> lines{};  ///< in the pixels of `image`
};

inline Similarity from_maps() { return {{}, {LayoutMap::stride, 0}}; }

/// The `image` has been given that scale and those turns.
inline PageView look_at(Network& network, Image image, float scale, int turns) {
  PageView view{std::move(image), scale, turns};
  view.maps = predict_maps(network, view.image);
  for (const TextLine& line : trace_lines(view.maps)) view.lines.push_back(line.moved(from_maps()));
  join_across_word_gaps(view.lines);
  fit_between_neighbours(view.lines);
  return view;
}

/// The pixels of the maps that show writing with so many quarter turns.
struct Writing {
  float area = 0;
  Bounds bounds{};

  static std::array<Writing, 4> in(const PageMaps& maps) {
    std::array<Writing, 4> all{};
    for (Index x = 0; x < maps.size.width; ++x) {
      for (Index y = 0; y < maps.size.height; ++y) {
        for (Index turns = 0; turns < 4; ++turns) {
          if (maps.at(LayoutMap::writing + turns, x, y) < 0.5F) continue;
          ++all[turns].area;
          all[turns].bounds.x.take(static_cast<float>(x));
          all[turns].bounds.y.take(static_cast<float>(y));
        }
      }
    }
    return all;
  }
};

/// Which turns a page may be given.
struct Turning {
  bool sideways = true;
  bool upside_down = true;

  bool allows(int turns) const { return turns == 0 || (turns == 2 ? upside_down : sideways); }
};

class Survey {
 public:
  Survey(Network& network, const Image& page, Turning turning)
      : network_(network), page_(page), turning_(turning) {}

  /// Each turn starts afresh, so a page gets the same looks whichever way it was scanned.
  PageView best_view() const {
    std::array<bool, 4> tried{};
    for (int turns = 0;;) {
      // Where two turns point to each other, the first one stands.
      const bool is_final = std::exchange(tried[turns], true);
      PageView view = turns == 0 ? find_scale(page_, 0, is_final)
                                 : find_scale(with_quarter_turns(page_, turns), turns, is_final);
      turns = better_turns(view);
      if (is_final || turns == view.turns) return view;
    }
  }

 private:
  static constexpr float first_pixels = 300'000;
  static constexpr float most_pixels = 12'000'000;

  /// The `page` has been given those turns. Unless they are final, it stops at a view that asks for others.
  PageView find_scale(const Image& page, int turns, bool is_final) const {
    constexpr int most_looks = 6;
    const Extent size = size_of(page);
    const auto look = [&](float scale) {
      return look_at(network_, resized(page, scaled(size, scale)), scale, turns);
    };
    const float first_scale = std::min(1.F, std::sqrt(first_pixels / static_cast<float>(size.width * size.height)));
    // If that shows nothing, the writing may be far smaller or far larger.
    std::vector<float> other_scales{0.35F * first_scale};
    if (first_scale < 0.7F) other_scales.push_back(2.5F * first_scale);
    PageView view = look(first_scale);
    float tolerance = 1.08F;  // the first guess at the size is rough, so it seldom stands
    for (int looks = 1; looks < most_looks && (is_final || better_turns(view) == turns); ++looks) {
      if (view.lines.empty() && !other_scales.empty()) {
        view = look(other_scales.back());
        other_scales.pop_back();
        continue;
      }
      const float scale = better_scale(view);
      if (std::max(scale / view.scale, view.scale / scale) <= tolerance) break;
      view = look(scale);
      tolerance = 1.25F;
      other_scales.clear();
    }
    return view;
  }

  /// A page is turned only on good evidence, since most are upright.
  int better_turns(const PageView& view) const {
    const std::array<Writing, 4> writing = Writing::in(view.maps);
    int best = view.turns;
    float most = std::max(1.5F * writing[0].area, 20.F);
    for (int seen = 1; seen < 4; ++seen) {
      const int turns = (view.turns + 4 - seen) % 4;
      if (!turning_.allows(turns) || writing[seen].area <= most) continue;
      best = turns;
      most = writing[seen].area;
    }
    return best;
  }

  /// In steps, so that a small change in the page seldom changes it.
  float better_scale(const PageView& view) const {
    constexpr float steps_an_octave = 6;
    constexpr float largest = 3;
    if (view.lines.empty()) return view.scale;
    const Extent size = size_of(page_);
    const float octaves = std::log2(view.scale * working_height / typical_height(view.lines));
    return std::min({std::exp2(std::round(steps_an_octave * octaves) / steps_an_octave), largest,
                     std::sqrt(most_pixels / static_cast<float>(size.width * size.height))});
  }

  Network& network_;
  const Image& page_;
  Turning turning_;
};

/// How much of a line's body the `maps` show as writing with so many turns. The line is in the image's pixels.
inline float support_for(const TextLine& line, const PageMaps& maps, int turns) {
  const Point up = (-0.3F * line.ascent / norm(line.chord())) * below(line.chord());
  const Polyline points = resampled(line.baseline, LayoutMap::stride);
  float sum = 0;
  for (const Point point : points) sum += maps.at(LayoutMap::writing + turns, from_maps().inverse()(point + up));
  return sum / static_cast<float>(points.size());
}

inline Image cropped(const Image& image, Box box) {
  Image part = white_image(box.width, box.height);
  for (Index y = 0; y < box.height; ++y)
    std::copy_n(pixels_of(image)[box.y + y] + box.x, box.width, part.data() + y * box.width);
  return part;
}

/// Adds the notes that run up, down or upside down. The part of the page that holds them is turned and looked at.
inline void add_turned_notes(Network& network, PageView& view, Turning turning) {
  constexpr float height = working_height / LayoutMap::stride;
  constexpr float least_area = 1.5F * height * height;  // a short word's
  const std::array<Writing, 4> writing = Writing::in(view.maps);
  for (int seen = 1; seen < 4; ++seen) {
    // An upright letter may look like another one upside down.
    if (writing[seen].area < (seen == 2 ? 3.F : 1.F) * least_area || (seen == 2 && !turning.upside_down)) continue;
    const auto span = [](Interval own, Index pixels) {
      const Index first = std::max(0L, std::lround((own.low - 3 * height) * LayoutMap::stride));
      return std::pair(first, std::min(pixels, std::lround((own.high + 3 * height) * LayoutMap::stride)) - first);
    };
    const auto [x, width] = span(writing[seen].bounds.x, size_of(view.image).width);
    const auto [y, rows] = span(writing[seen].bounds.y, size_of(view.image).height);
    Similarity back = quarter_turns({width, rows}, 4 - seen).inverse();
    back.origin = back.origin + Point{static_cast<float>(x), static_cast<float>(y)};
    const auto runs_so = [&](const TextLine& line) {
      return support_for(line, view.maps, seen) > std::max(0.3F, support_for(line, view.maps, 0));
    };
    std::vector<TextLine> notes;
    Image part = with_quarter_turns(cropped(view.image, {x, y, width, rows}), 4 - seen);
    for (const TextLine& found : look_at(network, std::move(part), 1, 4 - seen).lines) {
      const TextLine line = found.moved(back);
      if (norm(line.chord()) > 1.5F * line.height() && runs_so(line)) notes.push_back(line);
    }
    if (!notes.empty()) std::erase_if(view.lines, runs_so);
    view.lines.insert(view.lines.end(), notes.begin(), notes.end());
  }
}

}  // namespace ductus::detail
