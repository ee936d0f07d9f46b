// The one path from normalised lines to text, which validation, `eval` and `read` share.
#pragma once

#include <ductus/decode/decoding.hpp>
#include <ductus/image/framer.hpp>
#include <ductus/net/network.hpp>

namespace ductus::detail {

/// A network that has never seen bare paper may read something into it.
inline bool is_bare(const NormalLine& line) { return *std::max_element(line.ink.begin(), line.ink.end()) < 64; }

/// Is shown a line's posteriors [frames, classes], on any thread.
using PosteriorsHook = std::function<void(Index line, Matrix<const float> posteriors)>;

inline std::vector<Transcription> read_lines(Network& network, const Alphabet& alphabet, const FrontEnd& front_end,
                                             std::span<const NormalLine> lines, const PosteriorsHook& hook = {},
                                             const Decoding& decoding = {}) {
  // The papers' lines are larger, and their recurrent layers need several in a batch to run at speed.
  const Index budget = (front_end.steps ? 500'000 : 160'000) * network.pool().size();
  const Index count = std::ssize(lines);
  std::vector<Transcription> results(count);
  std::vector<Framer> framers(network.pool().size(), Framer(front_end));
  Batch batch(front_end.input().channels);
  for (Index first = 0, end = 0; first < count; first = end) {
    end = end_of_batch(first, count, budget, [&](Index i) { return std::ssize(lines[i].ink); });
    batch.clear();
    for (Index i = first; i < end; ++i)
      batch.add(front_end.extent(lines[i].size.width, lines[i].size.height), {}, 0);
    network.pool().run(end - first,
                       [&](Index i, Index thread) { framers[thread].fill(batch.values(i), lines[first + i]); });
    const Posteriors posteriors = network.predict(batch);
    network.pool().run(end - first, [&](Index i, Index) {
      if (hook) hook(first + i, posteriors[i]);
      if (is_bare(lines[first + i])) return;
      results[first + i] = decoding.transcribe(posteriors[i], alphabet, &lines[first + i]);
    });
  }
  return results;
}

}  // namespace ductus::detail
