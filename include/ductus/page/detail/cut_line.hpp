// Cuts a line out of its page: straightened along its baseline, and with paper in place of what is outside its
// polygon. Where the polygon is of no use, seams.hpp finds the outline.
//
// The cut has axes of its own: u along the baseline's chord and v down from it. Each column is then shifted along
// v, so that the baseline becomes straight.
//
// A line with no baseline is turned by its region's `orientation` or its block's `ROTATION`, from 10 degrees up.
// One with a baseline of no length, an empty, stray or self-crossing polygon, a width under 8 pixels or a place off
// the page gets a warning.
#pragma once

#include <ductus/page/detail/seams.hpp>
#include <numbers>
#include <optional>

namespace ductus::detail {

/// The way back from a cut to its page.
struct Placement {
  Extent page;
  Point along{1, 0};
  float first_u = 0;
  std::vector<float> top;     ///< for each column, the v at which its first row starts
  std::vector<Interval> ink;  ///< for each column, the rows with ink

  Point to_page(float u, float v) const { return {u * along.x - v * along.y, u * along.y + v * along.x}; }
  Point from_page(Point at) const { return {at.x * along.x + at.y * along.y, at.y * along.x - at.x * along.y}; }

  /// The box on the page around the ink in the columns of `box`, which may reach further than a network looks.
  Box on_page(const Box& box) const {
    Bounds bounds;
    for (const bool inked : {true, false}) {
      for (Index x = box.x; x < std::min(box.x + box.width, std::ssize(top)); ++x) {
        const Interval rows =
            inked ? ink[x] : Interval{static_cast<float>(box.y), static_cast<float>(box.y + box.height)};
        for (int corner = 0; corner < 4 && !rows.empty(); ++corner) {
          const Point at = to_page(first_u + static_cast<float>(x + corner % 2),
                                   top[x] + (corner < 2 ? rows.low - 1 : rows.high + 1));
          bounds.x.take(at.x);
          bounds.y.take(at.y);
        }
      }
      if (!bounds.x.empty()) break;
    }
    if (bounds.x.empty()) return {};
    const auto inside = [](float at, Index least, Index most) { return std::clamp(std::lround(at), least, most); };
    const Index x = inside(bounds.x.low, 0, page.width - 1), y = inside(bounds.y.low, 0, page.height - 1);
    return {x, y, inside(bounds.x.high, x + 1, page.width) - x, inside(bounds.y.high, y + 1, page.height) - y};
  }
};

struct CutLine {
  std::optional<Image> image;  ///< nothing if there is nothing to cut
  Placement placement;
  std::string fault;  ///< what is wrong with the line's shape, if anything
};

class LineCutter {
 public:
  LineCutter(const Image& page, LineShape shape, float spacing)
      : page_(pixels_of(page)), shape_(std::move(shape)), spacing_(spacing) {}

  /// Fills `line`. It can be called once.
  void cut() {
    place_.page = {page_.columns, page_.rows};
    choose_axes();
    if (choose_columns()) {
      follow_baseline();
      if (choose_outline()) sample_line();
    }
    if (!line.image && line.fault.empty()) note("it is off the page");
  }
  LineCutter(const LineCutter&) = delete;
  LineCutter& operator=(const LineCutter&) = delete;

  /// The outline that was cut along, on the page.
  Polyline polygon() const {
    if (!line.image) return {};
    const auto count = std::ssize(outline_);
    const auto pieces = ceil_div(count, std::max(4L, std::lround(spacing_ / 6)));
    Polyline points;
    for (Index i = 0; i < 2 * (pieces + 1); ++i) {
      const bool upper = i <= pieces;
      const Index x = (upper ? i : 2 * pieces + 1 - i) * (count - 1) / pieces;
      if (outline_[x].empty()) continue;
      const Point at = place_.to_page(u_of(x), base_[x] + (upper ? outline_[x].low : outline_[x].high));
      points.push_back({std::clamp(std::round(at.x), 0.F, static_cast<float>(page_.columns - 1)),
                        std::clamp(std::round(at.y), 0.F, static_cast<float>(page_.rows - 1))});
    }
    return points;
  }

  CutLine line;

 private:
  static constexpr float least_size = 8;  ///< in pixels, for anything that can be read

  void note(const std::string& fault) { line.fault += (line.fault.empty() ? "" : ", and ") + fault; }

  void follow_angle() {
    constexpr float least_angle = 10;  // the front end follows less, and an angle in radians is less
    const float angle = std::remainder(shape_.angle, 360.F);
    if (std::abs(angle) < least_angle) return;
    const float radians = angle * std::numbers::pi_v<float> / 180;
    const Placement turned{.along = {std::cos(radians), -std::sin(radians)}};
    Polyline polygon = shape_.polygon;
    for (Point& point : polygon) point = turned.from_page(point);
    // An angle may be left over from before the image was turned.
    const Bounds bounds = Bounds().take(polygon);
    if (bounds.y.size() > 3 * bounds.x.size()) return;
    place_.along = turned.along;
    shape_.polygon = std::move(polygon);
  }

  void choose_axes() {
    Polyline& baseline = shape_.baseline;
    if (baseline.empty()) return follow_angle();
    const Point chord{baseline.back().x - baseline.front().x, baseline.back().y - baseline.front().y};
    const float length = std::hypot(chord.x, chord.y);
    if (length < 1) {
      note("its baseline has no length");
      return baseline.clear();
    }
    place_.along = {chord.x / length, chord.y / length};
    const bool said_upside_down = std::abs(std::remainder(shape_.angle, 360.F)) > 135;
    if (place_.along.x < -0.5F && !said_upside_down) {
      // Drawn from the right, or under writing that is upside down? Writing stands above its baseline.
      float above = 0;
      for (const Point& point : shape_.polygon)
        above -= place_.from_page(point).y - place_.from_page(baseline[0]).y;
      if (above <= static_cast<float>(shape_.polygon.size())) place_.along = {-place_.along.x, -place_.along.y};
    }
    // A slight slope is left to the columns' shifts, which blur along one axis only. That holds at each quarter
    // turn.
    if (std::max(std::abs(place_.along.x), std::abs(place_.along.y)) > 0.995F)
      place_.along = {std::round(place_.along.x), std::round(place_.along.y)};
    for (Polyline* points : {&baseline, &shape_.polygon}) {
      for (Point& point : *points) point = place_.from_page(point);
    }
    std::sort(baseline.begin(), baseline.end(), [](Point a, Point b) { return a.x < b.x; });
    // As when a page was scaled, and its polygons were not.
    const Interval rows = Bounds().take(shape_.polygon).y, base = Bounds().take(baseline).y;
    const float away = std::max(rows.low - base.high, base.low - rows.high);
    strays_ = !rows.empty() && away > std::max(least_size, spacing_ > 0 ? spacing_ / 2 : rows.size());
    if (strays_) {
      note("its polygon lies away from its baseline");
      shape_.polygon.clear();
    }
  }

  bool choose_columns() {
    const Bounds own = Bounds().take(shape_.baseline).take(shape_.polygon);
    if (own.x.size() < 1 || (shape_.baseline.empty() && own.y.size() < 1)) {
      note(shape_.polygon.empty() ? "it has no polygon" : "its polygon is empty");
      return false;
    }
    Polyline corners = corners_of({0, 0, page_.columns, page_.rows});
    for (Point& corner : corners) corner = place_.from_page(corner);
    const Bounds page = Bounds().take(corners);
    page_v_ = page.y;
    const Interval columns = own.x.within(page.x);
    if (columns.size() < 1 || own.y.within(page.y).empty()) return false;
    if (columns.size() < 0.8F * own.x.size() || own.y.within(page.y).size() < 0.5F * own.y.size()) {
      note("it is partly off the page");
    } else if (columns.size() < least_size) {
      note(concat("it is only ", std::lround(columns.size()), " pixels wide"));
    }
    // A baseline often ends within the first and the last letter.
    const float margin = shape_.baseline.empty() ? 0 : std::round(std::min(spacing_, columns.size()) / 4);
    place_.first_u = std::floor(columns.low) - margin;
    base_.resize(std::lround(std::ceil(columns.high) + margin - place_.first_u));
    return true;
  }

  float u_of(std::size_t column) const { return place_.first_u + static_cast<float>(column) + 0.5F; }

  void follow_baseline() {
    const Polyline& points = shape_.baseline;
    if (points.empty()) return;
    std::vector<double> sums(base_.size() + 1);
    for (std::size_t x = 0, next = 1; x < base_.size(); ++x) {
      while (next + 1 < points.size() && points[next].x < u_of(x)) ++next;
      const Point a = points[next - 1];
      const Point b = points[next];
      const float share = std::clamp((u_of(x) - a.x) / std::max(b.x - a.x, 1e-3F), 0.F, 1.F);
      sums[x + 1] = sums[x] + page_v_.clamp(a.y + share * (b.y - a.y));
    }
    // A kink in the baseline must not become one in a letter.
    const auto radius = static_cast<std::size_t>(std::max(10.F, spacing_));
    for (std::size_t x = 0; x < base_.size(); ++x) {
      const std::size_t reach = std::min({radius, x, base_.size() - 1 - x});
      base_[x] = static_cast<float>((sums[x + reach + 1] - sums[x - reach]) / static_cast<double>(2 * reach + 1));
    }
  }

  /// Sets each column's outline from where `polygon` first enters it to where it last leaves. Returns their sum.
  float trace(const Polyline& polygon) {
    outline_.assign(base_.size(), {});
    const Interval columns{0, static_cast<float>(base_.size())};
    for (std::size_t i = 0; i < polygon.size(); ++i) {
      Point a = polygon[i], b = polygon[(i + 1) % polygon.size()];
      if (a.x > b.x) std::swap(a, b);
      const auto column = [&](float u) { return std::lround(columns.clamp(std::ceil(u - u_of(0)))); };
      for (Index x = column(a.x), end = column(b.x); x < end; ++x) {
        const float share = std::clamp((u_of(x) - a.x) / (b.x - a.x), 0.F, 1.F);
        outline_[x].take(page_v_.clamp(a.y + share * (b.y - a.y)) - base_[x]);
      }
    }
    float area = 0;
    for (const Interval& rows : outline_) area += rows.size();
    return area;
  }

  bool choose_outline() {
    const Polyline& polygon = shape_.polygon;
    const float area = trace(polygon);
    const bool crossed = area_of(polygon) < 0.75 * area && crosses_itself(polygon);
    const bool empty = area < 1 && area_of(polygon) < 1;
    if (crossed || (empty && !strays_)) note(crossed ? "its polygon crosses itself" : "its polygon is empty");
    if (shape_.baseline.empty()) return crossed || empty ? trace(Bounds().take(polygon).corners()) > 0 : area > 0;

    const float length = Bounds().take(shape_.baseline).x.size();
    const float width = Bounds().take(polygon).x.size();
    const float thickness = area / std::clamp(width, 1.F, static_cast<float>(base_.size()));
    const bool sound = !crossed && area >= 1 && width > length / 2;
    if (sound && spacing_ > 0 && thickness > 0.6F * spacing_) return true;

    const float unspaced = sound ? std::max(3 * thickness, length / 8) : length / 4;
    const float reach = std::ceil(std::min(std::max(spacing_ > 0 ? spacing_ : unspaced, 40.F), page_v_.size()));
    const Seams seams(sample(std::vector<Interval>(base_.size(), {-reach, reach})), std::lround(reach));
    const Interval core = seams.core;
    const bool strip = thickness < core.size() * (thickness < 0.3F * spacing_ ? 4.F : 1.6F);
    if (sound && !strip) return true;
    const float size = std::max(core.size(), least_size / 2);
    const float pitch = spacing_ > 0 ? std::clamp(spacing_, 2.5F * size, 6 * size) : 4 * size;
    const float gap = pitch - size;  // from this line's small letters to its neighbour's
    const float up = std::min(gap, core.low - seams.free.low), down = std::min(gap, seams.free.high - core.high);
    const std::vector<float> above = seams.between({core.low - up, core.low - 0.1F * up}, core.low - 0.6F * up);
    const std::vector<float> below =
        seams.between({core.high + 0.1F * down, core.high + down}, core.high + 0.5F * down);
    for (std::size_t x = 0; x < outline_.size(); ++x) outline_[x] = {above[x], below[x] + 1};
    return true;
  }

  /// Between pixels; negative off the page.
  int grey_at(Point at) const {
    const float x = at.x - 0.5F;
    const float y = at.y - 0.5F;
    const bool on_page =
        x > -1 && y > -1 && x < static_cast<float>(page_.columns) && y < static_cast<float>(page_.rows);
    if (!on_page) return -1;
    const auto left = static_cast<Index>(x + 1) - 1;
    const auto top = static_cast<Index>(y + 1) - 1;
    const auto across = [&](Index row) {
      const std::uint8_t* pixels = page_[std::clamp<Index>(row, 0, page_.rows - 1)];
      const float first = pixels[std::clamp<Index>(left, 0, page_.columns - 1)];
      const float second = pixels[std::min(left + 1, page_.columns - 1)];
      return first + (x - static_cast<float>(left)) * (second - first);
    };
    const float upper = across(top);
    return static_cast<int>(std::lrint(upper + (y - static_cast<float>(top)) * (across(top + 1) - upper)));
  }

  /// What lies within `outline`, on paper of the same shade. Sets `place_.top` and `on_page_`.
  Image sample(const std::vector<Interval>& outline) {
    Interval rows;
    for (const Interval& own : outline) {
      if (!own.empty()) {
        rows.take(own.low);
        rows.take(own.high);
      }
    }
    rows = {std::floor(rows.low), std::ceil(rows.high)};
    Image image = white_image(std::ssize(outline), std::max(1L, std::lround(rows.size())));
    place_.top = base_;
    for (float& top : place_.top) top += rows.low;
    std::vector<bool> taken(image.size());
    Histogram shades;
    for (std::size_t y = 0, i = 0; y < image.shape(0); ++y) {
      const float down = static_cast<float>(y) + 0.5F;
      for (std::size_t x = 0; x < outline.size(); ++x, ++i) {
        if (rows.low + down < outline[x].low - 0.5F || rows.low + down > outline[x].high + 0.5F) continue;
        const int grey = grey_at(place_.to_page(u_of(x), place_.top[x] + down));
        if (grey < 0) continue;
        image.data()[i] = static_cast<std::uint8_t>(grey);
        ++shades.counts[grey];
        taken[i] = true;
      }
    }
    on_page_ = shades.count(0, 256) > 0;
    const auto paper = static_cast<std::uint8_t>(shades.quantile(0.5, 256));
    for (std::size_t i = 0; i < image.size(); ++i) image.data()[i] = taken[i] ? image.data()[i] : paper;
    return image;
  }

  void sample_line() {
    Image image = sample(outline_);
    if (!on_page_) return;
    const Matrix<const std::uint8_t> pixels = pixels_of(image);
    const InkTable ink = measure_ink(pixels);
    place_.ink.resize(pixels.columns);
    for (Index y = 0; y < pixels.rows; ++y) {
      for (Index x = 0; x < pixels.columns; ++x) {
        if (ink[pixels[y][x]] < 0.4F) continue;
        place_.ink[x].take(static_cast<float>(y));
        place_.ink[x].take(static_cast<float>(y + 1));
      }
    }
    line.image = std::move(image);
  }

  Matrix<const std::uint8_t> page_;
  LineShape shape_;  ///< in the cut's axes, once they are chosen
  float spacing_;
  Placement& place_ = line.placement;
  Interval page_v_;
  std::vector<float> base_;        ///< for each column, the v of the baseline
  std::vector<Interval> outline_;  ///< for each column, counted from `base_`
  bool on_page_ = false;
  bool strays_ = false;  ///< whether the polygon was dropped
};

/// `spacing` is as `line_spacing` gives it.
inline CutLine cut_line(const Image& page, const LineShape& shape, float spacing) {
  LineCutter cutter(page, shape, spacing);
  cutter.cut();
  return std::move(cutter.line);
}

/// The polygon, on the page, along which `cut_line` cuts.
inline Polyline outline_of_line(const Image& page, const LineShape& shape, float spacing) {
  LineCutter cutter(page, shape, spacing);
  cutter.cut();
  return cutter.polygon();
}

}  // namespace ductus::detail
