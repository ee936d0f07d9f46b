// What reading a line gives, and how it is made from a decoder's characters.
#pragma once

#include <ductus/decode/best_path.hpp>
#include <ductus/image/front_end.hpp>
#include <ductus/text/alphabet.hpp>
#include <ductus/text/unicode.hpp>
#include <span>

namespace ductus {

struct Word {
  std::string text;
  float confidence = 0;  ///< the product of its characters' probabilities
  Box box;               ///< around its ink, in the image
};

struct Transcription {
  std::string text;      ///< UTF-8, as `normalize_text` gives it
  float confidence = 1;  ///< the mean of its words' confidences
  std::vector<Word> words;
};

namespace detail {

/// The box in the image around the ink of the columns [first, end), or around all of them if they have none.
inline Box box_of(const NormalLine& line, Index first, Index end) {
  constexpr int inked = 80;
  float left = HUGE_VALF, right = -HUGE_VALF, top = HUGE_VALF, bottom = -HUGE_VALF;
  for (const int least : {inked, 0}) {
    for (Index x = first; x < end; ++x) {
      for (Index y = 0; y < line.size.height; ++y) {
        if (line.column(x)[y] < least) continue;
        left = std::min(left, line.source_x(static_cast<float>(x) + line.lean(y)));
        right = std::max(right, line.source_x(static_cast<float>(x + 1) + line.lean(y)));
        top = std::min(top, line.source_y(x, static_cast<float>(y)));
        bottom = std::max(bottom, line.source_y(x, static_cast<float>(y + 1)));
      }
    }
    if (left < right) break;
  }
  const Index x = std::clamp<Index>(std::lround(left) - 1, 0, line.source.width - 1);
  const Index y = std::clamp<Index>(std::lround(top) - 1, 0, line.source.height - 1);
  return {x, y, std::clamp<Index>(std::lround(right) + 1, x + 1, line.source.width) - x,
          std::clamp<Index>(std::lround(bottom) + 1, y + 1, line.source.height) - y};
}

/// Where two words part: in the widest, emptiest place among the columns [first, end).
inline Index gap_between(const NormalLine& line, Index first, Index end) {
  constexpr Index radius = 2;
  Index best = first;
  Index least = -1;
  for (Index x = first; x < end; ++x) {
    const std::uint8_t* stop = line.column(std::min(line.size.width, x + radius + 1));
    Index ink = 0;
    for (const std::uint8_t* at = line.column(std::max<Index>(0, x - radius)); at != stop; ++at) ink += *at;
    if (least >= 0 && ink >= least) continue;
    least = ink;
    best = x;
  }
  return best;
}

/// `path` was decoded from `frames` frames that span `line`.
inline Transcription transcribe(std::span<const Emission> path, const Alphabet& alphabet, const NormalLine& line,
                                Index frames) {
  const auto is_gap = [&](const Emission& emission) { return alphabet.character(emission.label) == U' '; };
  const auto column = [&](Index frame) { return frame * line.size.width / frames; };
  Transcription result;
  float total = 0;
  Index left = 0;
  for (auto at = std::find_if_not(path.begin(), path.end(), is_gap); at != path.end();) {
    std::u32string text;
    float confidence = 1;
    for (; at != path.end() && !is_gap(*at); ++at) {
      text += alphabet.character(at->label);
      confidence *= at->confidence;
    }
    const Index after = column(std::prev(at)->end_frame);
    at = std::find_if_not(at, path.end(), is_gap);
    const Index gap = at == path.end() ? line.size.width : gap_between(line, after, column(at->first_frame + 1));
    left = std::min(left, line.size.width - 1);
    const Index right = std::max(gap, left + 1);
    result.words.push_back({encode_utf8(normalize_text(encode_utf8(text))), confidence, box_of(line, left, right)});
    result.text += (result.text.empty() ? "" : " ") + result.words.back().text;
    total += confidence;
    left = right;
  }
  if (!result.words.empty()) result.confidence = total / static_cast<float>(result.words.size());
  return result;
}

}  // namespace detail
}  // namespace ductus
