// The one path from normalised lines to text, which validation, `eval` and `read` share.
#pragma once

#include <ductus/backend/cpu/tile.hpp>
#include <ductus/decode/decoding.hpp>
#include <ductus/image/framer.hpp>
#include <ductus/net/network.hpp>

namespace ductus::detail {

/// A network that has never seen bare paper may read something into it.
inline bool is_bare(const NormalLine& line) { return *std::max_element(line.ink.begin(), line.ink.end()) < 64; }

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

/// Which lines are read together, and by whom. Given enough lines, each thread takes batches of its own through
/// all layers and the search: none waits for another, and what a layer writes is still in its cache for the next.
class ReadingPlan {
 public:
  ReadingPlan(Network& network, const FrontEnd& front_end, std::span<const NormalLine> lines)
      : pool_(&network.pool()) {
    // The papers' lines are larger, and their recurrent layers need several in a batch to run at speed.
    const Index budget = front_end.steps ? 500'000 : 160'000, count = std::ssize(lines);
    // From the longest down, so that a batch's recurrences end together.
    std::vector<Index> order(count);
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](Index line) { return std::pair(-std::ssize(lines[line].ink), line); });
    const auto pixels_at = [&](Index place) { return std::ssize(lines[order[place]].ink); };
    // A huge line would swell the buffers of every reader in turn.
    if (count >= 2 * pool_->size() && pixels_at(0) <= 4 * budget) readers = network.readers();
    if (readers.empty()) readers = {&network};

    Index left = 0;
    for (const NormalLine& line : lines) left += std::ssize(line.ink);
    for (Index first = 0, end = 0; first < count; first = end) {
      // The last batches shrink, so that the readers finish together.
      const Index share = std::max(left / std::ssize(readers), budget / 4);
      end = end_of_batch(first, count, std::min(share, budget * readers[0]->pool().size()), pixels_at);
      if (end < count && end - first > tile_rows) end -= (end - first) % tile_rows;
      for (Index place = first; place < end; ++place) left -= pixels_at(place);
      batches.emplace_back(order.begin() + first, order.begin() + end);
    }
  }

  /// Calls `body(batch, reader)`, with their numbers, for each batch.
  template <class Body>
  void run(const Body& body) const {
    std::atomic<std::size_t> next = 0;
    const auto take_batches = [&](Index reader, Index) {
      for (std::size_t batch = next++; batch < batches.size(); batch = next++) body(batch, reader);
    };
    if (readers.size() == 1) return take_batches(0, 0);
    pool_->run(std::ssize(readers), take_batches);
  }

  std::vector<Network*> readers;
  std::vector<std::vector<Index>> batches;

 private:
  ThreadPool* pool_;
};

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
