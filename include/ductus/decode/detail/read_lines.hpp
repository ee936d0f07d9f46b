// The one path from normalised lines to text, which validation, `eval` and `read` share.
#pragma once

#include <ductus/decode/decoding.hpp>
#include <ductus/decode/detail/reading_plan.hpp>
#include <ductus/front_end/framer.hpp>

namespace ductus::detail {

/// A network that has never seen bare paper may read something into it.
inline bool is_bare(const NormalLine& line) {
  return std::ranges::all_of(line.ink, [](int level) { return level < 64; });
}

/// Is shown a line's posteriors [frames, classes], on any thread.
using PosteriorsHook = std::function<void(Index line, Matrix<const float> posteriors)>;

/// Appends the frames of `count` lines to a batch. `line_of(i)` is a `NormalLine`.
template <class LineOf>
void add_lines(Batch& batch, Index count, const LineOf& line_of, const FrontEnd& front_end,
               std::vector<Framer>& framers, ThreadPool& pool) {
  const Index first = batch.size();
  for (Index i = 0; i < count; ++i)
    batch.add(front_end.extent(line_of(i).size.width, line_of(i).size.height), {}, 0);
  pool.run(count, [&](Index i, Index thread) { framers[thread].fill(batch.values(first + i), line_of(i)); });
}

inline void add_lines(Batch& batch, std::span<const NormalLine> lines, const FrontEnd& front_end,
                      std::vector<Framer>& framers, ThreadPool& pool) {
  add_lines(
      batch, std::ssize(lines), [&](Index i) -> const NormalLine& { return lines[i]; }, front_end, framers, pool);
}

inline void predict_lines(Network& network, const FrontEnd& front_end, std::span<const NormalLine> lines,
                          const PosteriorsHook& hook) {
  const ReadingPlan plan(network, front_end, lines);
  std::vector<Batch> batches(plan.readers.size(), Batch(front_end.input().channels));
  std::vector framers(plan.readers.size(), std::vector(plan.readers[0]->pool().size(), Framer(front_end)));
  plan.run([&](std::size_t number, Index reader) {
    const std::vector<Index>& members = plan.batches[number];
    Network& own = *plan.readers[reader];
    Batch& batch = batches[reader];
    batch.clear();
    add_lines(
        batch, std::ssize(members), [&](Index i) -> const NormalLine& { return lines[members[i]]; }, front_end,
        framers[reader], own.pool());
    const Posteriors posteriors = own.predict(batch);
    own.pool().run(batch.size(), [&](Index i, Index) { hook(members[i], posteriors[i]); });
  });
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
