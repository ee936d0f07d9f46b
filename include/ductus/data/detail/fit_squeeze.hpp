// Widens a crowded hand. The front end knows only the strokes, and a hasty hand has few of those for a character.
#pragma once

#include <ductus/data/detail/source_list.hpp>
#include <ductus/data/load_lines.hpp>
#include <ductus/net/network.hpp>
#include <ductus/text/unicode.hpp>

namespace ductus::detail {

/// The frames for a character in each of a sample of the lines. Loading names their faults later.
inline std::vector<float> frames_per_character(const SourceList& sources, const Network& network,
                                               const FrontEnd& front_end) {
  constexpr Index most_images = 200;
  constexpr Index most_pages = 16;
  std::vector<LineSource> sample;
  for (Index at = 0; at < sources.size();) {
    const auto [first, end] = sources.group_around(at);
    for (Index i = first; i < end; ++i) sample.push_back(sources[i]);
    at = std::max(end, at + ceil_div(sources.size(), sample.back().page ? most_pages : most_images));
  }
  const std::vector<LoadedLine> loaded = load_lines(sample, front_end, network.pool());
  std::vector<float> ratios;
  for (std::size_t i = 0; i < loaded.size(); ++i) {
    const Extent size = loaded[i].line.size;
    if (!loaded[i].problem.empty() || loaded[i].stands_in || sample[i].text.empty()) continue;
    const Index frames = network.frames(front_end.extent(size.width, size.height));
    ratios.push_back(static_cast<float>(frames) / static_cast<float>(decode_utf8(sample[i].text).size()));
  }
  return ratios;
}

/// The squeeze at which a typical character has the `wanted` frames, to a twentieth. It is never more than the
/// front end's own, nor less than half of that.
inline float fitted_squeeze(const SourceList& sources, const Network& network, const FrontEnd& front_end,
                            float wanted) {
  if (front_end.steps || wanted == 0) return front_end.squeeze;
  const std::vector<float> ratios = frames_per_character(sources, network, front_end);
  if (ratios.empty()) return front_end.squeeze;
  const float factor = std::clamp(std::round(20 * median_of(ratios) / wanted) / 20, 0.5F, 1.F);
  return std::max(FrontEnd::least_squeeze, factor * front_end.squeeze);
}

}  // namespace ductus::detail
