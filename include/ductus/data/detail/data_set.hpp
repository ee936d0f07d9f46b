// The lines of a run: their sizes and texts in memory, and their pixels compressed on disk.
#pragma once

#include <ductus/core/thread_pool.hpp>
#include <ductus/data/detail/packed_ink.hpp>
#include <ductus/front_end/normal_line.hpp>
#include <ductus/sys/detail/spool.hpp>

namespace ductus::detail {

struct StoredLine {
  Extent size;
  Spool::Record ink;

  Index pixels() const { return size.width * size.height; }

  static StoredLine of(const NormalLine& line, Spool& spool) { return {line.size, spool.add(pack_ink(line.ink))}; }
};

/// A line from a `DataSet`, without the way back to its image. Used again, it keeps its memory.
struct FetchedLine {
  NormalLine line;
  std::vector<std::uint8_t> packed;
};

struct DataSet {
  std::vector<StoredLine> lines{};
  std::vector<std::string> texts{};
  std::vector<Index> corpora{};  ///< for each line, its place among the `shares`
  std::vector<double> shares{};  ///< of an epoch; if empty, each line comes once
  std::shared_ptr<Spool> spool{};
  TextDirection direction = TextDirection::ltr;

  Index size() const { return std::ssize(lines); }
  Index pixels() const {
    Index sum = 0;
    for (const StoredLine& line : lines) sum += line.pixels();
    return sum;
  }

  void add(StoredLine line, std::string text, Index corpus = 0) {
    lines.push_back(line);
    texts.push_back(std::move(text));
    corpora.push_back(corpus);
  }

  /// With the most of each measure that any line has.
  StoredLine largest() const {
    StoredLine largest{};
    for (const StoredLine& line : lines) {
      largest.size = {std::max(largest.size.width, line.size.width),
                      std::max(largest.size.height, line.size.height)};
      largest.ink.size = std::max(largest.ink.size, line.ink.size);
    }
    return largest;
  }

  /// So that no later `fetch` into it allocates.
  void make_room(FetchedLine& into) const {
    const StoredLine most = largest();
    into.line.centre.reserve(most.size.width);
    into.line.ink.reserve(most.pixels());
    into.packed.reserve(most.ink.size);
  }

  const NormalLine& fetch(Index index, FetchedLine& into) const {
    NormalLine& line = into.line;
    line.source = line.size = lines[index].size;
    line.direction = direction;
    line.centre.resize(line.size.width);
    line.ink.resize(lines[index].pixels());
    spool->read(lines[index].ink, into.packed);
    unpack_ink(into.packed, line.ink);
    return line;
  }

  /// `count` lines, the `i`th of which is `index_of(i)`.
  template <class IndexOf>
  std::vector<NormalLine> fetch(Index count, const IndexOf& index_of, ThreadPool& pool) const {
    std::vector<NormalLine> some(count);
    pool.run(count, [&](Index i, Index) {
      FetchedLine fetched;
      fetch(index_of(i), fetched);
      some[i] = std::move(fetched.line);
    });
    return some;
  }

  /// Up to `most` lines, evenly spread.
  std::vector<NormalLine> sample(Index most, ThreadPool& pool) const {
    const Index step = ceil_div(size(), most);
    return fetch(ceil_div(size(), step), [&](Index i) { return i * step; }, pool);
  }
};

/// Moves a tenth of `training`, and at most 500 lines, to a set of their own.
inline DataSet hold_out(DataSet& training) {
  if (training.size() < 2) fail("one line is too few to hold some out for validation; add lines, or give --valid");
  const Index count = std::clamp<Index>(training.size() / 10, 1, 500);
  DataSet held{.spool = training.spool, .direction = training.direction};
  for (Index i = 0; i < count; ++i) held.add(training.lines[i], std::move(training.texts[i]));
  training.lines.erase(training.lines.begin(), training.lines.begin() + count);
  training.texts.erase(training.texts.begin(), training.texts.begin() + count);
  training.corpora.erase(training.corpora.begin(), training.corpora.begin() + count);
  return held;
}

}  // namespace ductus::detail
