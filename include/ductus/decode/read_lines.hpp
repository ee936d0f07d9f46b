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

/// Appends the frames of `lines` to a batch.
inline void add_lines(Batch& batch, std::span<const NormalLine> lines, const FrontEnd& front_end,
                      std::vector<Framer>& framers, ThreadPool& pool) {
  const Index first = batch.size();
  for (const NormalLine& line : lines) batch.add(front_end.extent(line.size.width, line.size.height), {}, 0);
  pool.run(std::ssize(lines),
           [&](Index i, Index thread) { framers[thread].fill(batch.values(first + i), lines[i]); });
}

/// The first of `lines`, as many as make a batch.
inline std::span<const NormalLine> batch_to_read(std::span<const NormalLine> lines, const FrontEnd& front_end,
                                                 Index threads) {
  // The papers' lines are larger, and their recurrent layers need several in a batch to run at speed.
  const Index budget = (front_end.steps ? 500'000 : 160'000) * threads;
  return lines.first(end_of_batch(0, std::ssize(lines), budget, [&](Index i) { return std::ssize(lines[i].ink); }));
}

inline void predict_lines(Network& network, const FrontEnd& front_end, std::span<const NormalLine> lines,
                          const PosteriorsHook& hook) {
  std::vector<Framer> framers(network.pool().size(), Framer(front_end));
  Batch batch(front_end.input().channels);
  for (Index first = 0; first < std::ssize(lines); first += batch.size()) {
    batch.clear();
    add_lines(batch, batch_to_read(lines.subspan(first), front_end, network.pool().size()), front_end, framers,
              network.pool());
    const Posteriors posteriors = network.predict(batch);
    network.pool().run(batch.size(), [&](Index i, Index) { hook(first + i, posteriors[i]); });
  }
}

inline std::vector<Transcription> read_lines(Network& network, const Alphabet& alphabet, const FrontEnd& front_end,
                                             std::span<const NormalLine> lines, const PosteriorsHook& hook = {},
                                             const Decoding& decoding = {}) {
  std::vector<Transcription> results(lines.size());
  predict_lines(network, front_end, lines, [&](Index i, Matrix<const float> posteriors) {
    if (hook) hook(i, posteriors);
    if (!is_bare(lines[i])) results[i] = decoding.transcribe(posteriors, alphabet, &lines[i]);
  });
  return results;
}

}  // namespace ductus::detail
