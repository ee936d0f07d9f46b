// How a `Transcription` is made from a decoder's characters.
#pragma once

#include <cstring>
#include <ductus/decode/best_path.hpp>
#include <ductus/decode/lattice.hpp>
#include <ductus/front_end/front_end.hpp>
#include <ductus/page/transcription.hpp>
#include <ductus/text/alphabet.hpp>
#include <ductus/text/unicode.hpp>
#include <numeric>
#include <span>

namespace ductus {

namespace detail {

/// The box in the image around the ink of the columns [first, end), or around all of them if they have none.
inline Box box_of(const NormalLine& line, Index first, Index end) {
  constexpr int inked = 80;
  float left = HUGE_VALF;
  float right = -HUGE_VALF;
  float top = HUGE_VALF;
  float bottom = -HUGE_VALF;
  for (const int least : {inked, 0}) {
    for (Index x = first; x < end; ++x) {
      Index highest = 0;
      Index lowest = line.size.height - 1;
      // Most of a column is paper, which is passed eight pixels at a time: ink has one of a byte's two high bits.
      const auto is_paper = [&](Index y) {
        std::uint64_t eight = 0;
        std::memcpy(&eight, line.column(x) + y, sizeof eight);
        return least == inked && (eight & 0xC0C0C0C0C0C0C0C0U) == 0;
      };
      while (highest + 7 <= lowest && is_paper(highest)) highest += 8;
      while (highest + 7 <= lowest && is_paper(lowest - 7)) lowest -= 8;
      while (highest <= lowest && line.column(x)[highest] < least) ++highest;
      if (highest > lowest) continue;
      while (line.column(x)[lowest] < least) --lowest;
      for (const Index y : {highest, lowest}) {
        const float lean = line.lean(y);
        left = std::min(left, static_cast<float>(x) + lean);
        right = std::max(right, static_cast<float>(x + 1) + lean);
      }
      top = std::min(top, line.source_y(x, static_cast<float>(highest)));
      bottom = std::max(bottom, line.source_y(x, static_cast<float>(lowest + 1)));
    }
    if (left < right) break;
  }
  const Index x = std::clamp<Index>(std::lround(line.source_x(left)) - 1, 0, line.source.width - 1);
  const Index y = std::clamp<Index>(std::lround(top) - 1, 0, line.source.height - 1);
  const Index width = std::clamp<Index>(std::lround(line.source_x(right)) + 1, x + 1, line.source.width) - x;
  return {line.direction == TextDirection::rtl ? line.source.width - x - width : x, y, width,
          std::clamp<Index>(std::lround(bottom) + 1, y + 1, line.source.height) - y};
}

inline Index sum_of_bytes(std::span<const std::uint8_t> bytes) {
  Integers sums(0);
  for (; std::ssize(bytes) >= lanes; bytes = bytes.subspan(lanes)) sums += load_bytes(bytes.data());
  return std::accumulate(bytes.begin(), bytes.end(), static_cast<Index>(sum_of(xsimd::to_float(sums))));
}

/// Where two words or characters part: in the widest, emptiest place among the columns [first, end).
inline Index gap_between(const NormalLine& line, Index first, Index end) {
  constexpr Index radius = 2;
  Index best = first;
  Index least = -1;
  for (Index x = first; x < end; ++x) {
    const Index ink = sum_of_bytes(
        {line.column(std::max<Index>(0, x - radius)), line.column(std::min(line.size.width, x + radius + 1))});
    if (least >= 0 && ink >= least) continue;
    least = ink;
    best = x;
  }
  return best;
}

/// Where frames lie on a line. With no line, each frame is one pixel.
struct Columns {
  const NormalLine* line;
  Index frames;

  Index width() const { return line != nullptr ? line->size.width : frames; }
  Index of(Index frame) const { return frame * width() / frames; }
  Index gap(const Emission& before, const Emission& after) const {
    const Index first = of(before.end_frame), end = of(after.first_frame + 1);
    return line != nullptr ? gap_between(*line, first, end) : (first + end - 1) / 2;
  }
  Box box(Index first, Index end) const {
    first = std::min(first, width() - 1);
    end = std::max(end, first + 1);
    return line != nullptr ? box_of(*line, first, end) : Box{first, 0, end - first, 1};
  }
};

/// The word of `path`, which lies within the columns [left, right).
inline Word word_of(std::span<const Emission> path, const Alphabet& alphabet, Columns columns, Index left,
                    Index right) {
  Word word{"", 1, {}};
  word.characters.reserve(path.size());
  for (std::size_t i = 0; i < path.size(); ++i) {
    const Index end = i + 1 == path.size() ? right : std::clamp(columns.gap(path[i], path[i + 1]), left, right);
    const char32_t c = alphabet.character(path[i].label);
    word.characters.push_back(
        {encode_utf8({&c, 1}), path[i].confidence, columns.box(std::min(left, right - 1), end)});
    word.text += word.characters.back().text;
    word.confidence *= path[i].confidence;
    left = end;
  }
  return word;
}

inline void average_confidences(Transcription& line) {
  float total = 0;
  for (const Word& word : line.words) total += word.confidence;
  if (!line.words.empty()) line.confidence = total / static_cast<float>(line.words.size());
}

/// Normalises the words' texts, and gives the line its own text and confidence.
inline void sum_up_words(Transcription& line) {
  line.text.clear();
  for (Word& word : line.words) {
    word.text = normal_utf8(word.text);
    line.text += (line.text.empty() ? "" : " ") + word.text;
  }
  average_confidences(line);
}

/// `path` was decoded from `frames` frames that span `line`.
inline Transcription transcribe(std::span<const Emission> path, const Alphabet& alphabet, const NormalLine* line,
                                Index frames) {
  const auto is_gap = [&](const Emission& emission) { return alphabet.character(emission.label) == U' '; };
  const Columns columns{line, frames};
  Transcription result;
  Index left = 0;
  for (auto at = std::find_if_not(path.begin(), path.end(), is_gap); at != path.end();) {
    const std::span<const Emission> word(at, std::find_if(at, path.end(), is_gap));
    at = std::find_if_not(at + std::ssize(word), path.end(), is_gap);
    const Index gap = at == path.end() ? columns.width() : columns.gap(word.back(), *at);
    left = std::min(left, columns.width() - 1);
    const Index right = std::max(gap, left + 1);
    result.words.push_back(word_of(word, alphabet, columns, left, right));
    result.words.back().box = columns.box(left, right);
    left = right;
  }
  sum_up_words(result);
  return result;
}

}  // namespace detail
}  // namespace ductus
