// Finds the regions and lines of a page with a layout network, and tells a page from a line.
//
// An image is a page if the network finds two whole rows of writing on it, or one with much paper around it, or if
// it is at least 600 pixels high and at most four times as wide.
#pragma once

#include <ductus/page/layout/found_layout.hpp>
#include <ductus/page/layout/image_edges.hpp>
#include <ductus/page/layout/outline.hpp>
#include <ductus/page/layout/reading_order.hpp>
#include <ductus/page/layout/several_rows.hpp>
#include <ductus/page/layout/survey.hpp>

namespace ductus::detail {

/// By a test that costs far less than the network.
inline bool is_surely_line(const Image& image, ImageKind kind) {
  const Matrix<const std::uint8_t> pixels = pixels_of(image);
  check_image_size(pixels.columns, pixels.rows);
  if (kind != ImageKind::automatic) return kind == ImageKind::line;
  return !could_be_page(pixels.columns, pixels.rows) && !may_hold_several_rows(pixels);
}

/// An image of one line may show parts of its neighbours, but they are not whole, or not sure.
inline bool shows_page(const PageView& view, Extent size) {
  constexpr Index highest_line = 600;  // pixels
  if (size.height >= highest_line && could_be_page(size.width, size.height)) return true;
  if (view.lines.empty()) return false;
  const float height = typical_height(view.lines);
  const auto rows = static_cast<float>(size_of(view.image).height);
  if (rows > 4 * height && could_be_page(size.width, size.height)) return true;
  std::vector<TextLine> whole = view.lines;
  std::erase_if(whole, [&](const TextLine& line) {
    const float y = point_along(line.baseline, 0.5F).y;
    return y < 0.8F * line.ascent || y + 0.6F * line.descent > rows || line.confidence < 0.6F ||
           norm(line.chord()) < 2 * height;
  });
  std::ranges::sort(whole, std::greater(), [](const TextLine& line) { return norm(line.chord()); });
  return std::ranges::any_of(whole, [&](const TextLine& line) {
    const Point middle = point_along(line.baseline, 0.5F);
    const std::vector<float> beside = heights_at(whole[0].baseline, middle.x);
    return !beside.empty() && std::abs(beside[0] - middle.y) > 0.7F * height &&
           norm(line.chord()) > 0.2F * norm(whole[0].chord());
  });
}

/// The part of a line that lies in a region, or near it. A line that runs through two is cut between them.
inline std::vector<std::vector<TextLine>> share_out(std::span<const TextLine> lines,
                                                    std::span<const Polyline> regions) {
  std::vector<std::vector<TextLine>> shares(regions.size());
  for (const TextLine& line : lines) {
    const Point up = (-0.3F * line.ascent / norm(line.chord())) * below(line.chord());
    const Polyline points = resampled(line.baseline, line.height() / 4);
    const auto region_at = [&](Point at) {
      return std::ranges::find_if(regions, [&](const Polyline& outline) { return contains(outline, at + up); }) -
             regions.begin();
    };
    // Each piece starts where the line first enters another region, so it keeps what sticks out of its own.
    std::vector<std::pair<Index, Polyline>> pieces{{std::ssize(regions), {}}};
    for (const Point point : points) {
      const Index region = region_at(point);
      if (pieces.back().first == std::ssize(regions)) pieces.back().first = region;
      if (region != std::ssize(regions) && region != pieces.back().first) pieces.push_back({region, {}});
      pieces.back().second.push_back(point);
    }
    for (const auto& [region, piece] : pieces) {
      if (region == std::ssize(regions) || piece.size() < 3) continue;
      shares[region].push_back(line);
      if (pieces.size() > 1) shares[region].back().baseline = resampled(piece, 2 * line.height());
    }
  }
  return shares;
}

/// Turns the lines of a view into a `FoundLayout`.
class LayoutBuilder {
 public:
  LayoutBuilder(const PageView& view, Extent page, TextDirection direction, TableOrder tables)
      : view_(view), page_(page), direction_(direction), tables_(tables) {}

  FoundLayout build(const std::vector<PageRegion>& within) {
    found_ = {.is_page = true, .blocks = within, .line_height = typical_height(view_.lines) / view_.scale};
    if (within.empty()) {
      for (const LineGroup& group : group_in_reading_order(view_.lines, direction_, tables_)) add_region(group);
      return std::move(found_);
    }
    std::vector<Polyline> outlines;
    outlines.reserve(within.size());
    for (const PageRegion& region : within) outlines.push_back(scaled(turn_(region.polygon), scale_));
    for (std::size_t region = 0; const std::vector<TextLine>& lines : share_out(view_.lines, outlines)) {
      for (const LineGroup& group : group_in_reading_order(lines, direction_, tables_)) {
        for (const std::size_t place : group.lines) add_line(lines[place], region);
      }
      ++region;
    }
    return std::move(found_);
  }

 private:
  /// In whole pixels, as a file will hold them, so that reading that gives the same text. They are rounded while
  /// the page is upright, so that its turn does not matter.
  Polyline on_page(const Polyline& points) const {
    Polyline moved = scaled(points, {1 / scale_.x, 1 / scale_.y});
    for (Point& point : moved) {
      point = turn_.inverse()(Point{std::round(point.x), std::round(point.y)});
      point = {std::clamp(point.x, 0.F, static_cast<float>(page_.width - 1)),
               std::clamp(point.y, 0.F, static_cast<float>(page_.height - 1))};
    }
    return moved;
  }

  void add_line(const TextLine& line, std::size_t region) {
    LineShape shape{on_page(line.baseline), on_page(outline_of(line, view_.image))};
    const Point chord = shape.baseline.back() - shape.baseline.front();
    shape.angle = -90 * std::round(std::atan2(chord.y, chord.x) * 2 / std::numbers::pi_v<float>);
    found_.shapes.push_back(std::move(shape));
    found_.regions.push_back(region);
  }

  void add_region(const LineGroup& group) {
    Polyline corners;
    for (const std::size_t place : group.lines) {
      add_line(view_.lines[place], found_.blocks.size());
      corners.insert(corners.end(), found_.shapes.back().polygon.begin(), found_.shapes.back().polygon.end());
    }
    found_.blocks.push_back({concat("region", found_.blocks.size() + 1), hull_of(std::move(corners)), group.kind});
  }

  const PageView& view_;
  Extent page_;
  TextDirection direction_;
  TableOrder tables_;
  Extent upright_ = view_.turns % 2 == 0 ? page_ : Extent{page_.height, page_.width};
  Point scale_{static_cast<float>(size_of(view_.image).width) / static_cast<float>(upright_.width),
               static_cast<float>(size_of(view_.image).height) / static_cast<float>(upright_.height)};
  Similarity turn_ = quarter_turns(page_, view_.turns);
  FoundLayout found_;
};

/// For an image that is not surely a line.
inline FoundLayout find_by_network(Network& network, const Image& image, const LayoutRequest& request,
                                   TextDirection direction, const LayoutOptions& options) {
  const Extent size = size_of(image);
  // The bundled network knows the Latin script, and cannot tell the top of one that runs from the right.
  const bool may_turn =
      !options.upright && (request.kind == ImageKind::page || could_be_page(size.width, size.height));
  const Turning turning{may_turn, may_turn && direction == TextDirection::ltr};
  PageView view = Survey(network, image, turning).best_view();
  drop_lines_at_edges(view.lines, size_of(view.image));
  if (request.kind == ImageKind::automatic && !shows_page(view, size)) return {};
  add_turned_notes(network, view, turning);
  return LayoutBuilder(view, size, direction, options.tables).build(request.within);
}

}  // namespace ductus::detail
