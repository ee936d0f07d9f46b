// Cuts the lines to be read into batches, and shares those among the threads.
#pragma once

#include <ductus/front_end/front_end.hpp>
#include <ductus/net/network.hpp>
#include <ductus/simd/tile.hpp>

namespace ductus::detail {

/// Which lines are read together, and by whom. Given enough lines, each thread takes batches of its own through
/// all layers and the search: none waits for another, and what a layer writes is still in its cache for the next.
class ReadingPlan {
 public:
  ReadingPlan(Network& network, const FrontEnd& front_end, std::span<const NormalLine> lines)
      : pool_(&network.pool()) {
    // Recurrent layers need about six lines in a batch to run at speed, and a higher line is also wider.
    const Index height = std::clamp<Index>(front_end.height, 32, 56);
    const Index budget = front_end.steps ? 900'000 : 200 * height * height;
    const Index count = std::ssize(lines);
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
      end = end_of_batch(first, count, std::min(share, budget * readers[0]->reading_width()), pixels_at);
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

}  // namespace ductus::detail
