// Makes batches of distorted lines for a hybrid's network, with a state for each frame.
//
// A line is aligned once, as it is. A frame of its distorted copy has the state of the frame that it shows.
#pragma once

#include <ductus/core/batch.hpp>
#include <ductus/data/detail/data_set.hpp>
#include <ductus/front_end/augment.hpp>
#include <ductus/front_end/framer.hpp>

namespace ductus::detail {

/// For each line, the state of each of its frames.
using Alignments = std::vector<std::vector<int>>;

/// The states of frames of `shift` columns, given the place in the aligned line that each column shows.
inline void carry_states(std::span<const int> aligned, std::span<const float> origins, Index shift,
                         std::span<int> states) {
  for (Index t = 0; t < std::ssize(states); ++t) {
    const Index frame = std::lround(origins[t * shift + shift / 2]) / shift;
    states[t] = aligned[std::clamp<Index>(frame, 0, std::ssize(aligned) - 1)];
  }
}

/// A batch depends only on the seed, the epoch and its lines.
class AlignedBatcher {
 public:
  /// `strength` is as `Recipe::augment`.
  AlignedBatcher(const DataSet& data, const FrontEnd& front_end, ThreadPool& pool, std::uint64_t seed,
                 float strength)
      : data_(data),
        front_end_(front_end),
        pool_(pool),
        seed_(seed),
        strength_(strength),
        workers_(pool.size(), Worker{Framer(front_end)}),
        batch_(front_end.input().channels) {}

  /// Valid until the next call, as are the states.
  const Batch& make(std::span<const Index> lines, const Alignments& alignments, Index epoch) {
    batch_.clear();
    distortions_.clear();
    for (const Index line : lines) {
      Random random = stream(seed_, Stream::augmentation, epoch, line);
      const Distortion& distortion = distortions_.emplace_back(Distortion::draw(random, strength_));
      const NormalLine outline{.size = data_.lines[line].size};
      batch_.add(front_end_.extent(distortion.width_of(outline), outline.size.height), {}, 0);
    }
    states_.resize(batch_.pixels());
    pool_.run(batch_.size(),
              [&](Index i, Index thread) { fill(i, lines[i], alignments[lines[i]], workers_[thread]); });
    return batch_;
  }

  /// Those of all frames of the batch, line after line.
  std::span<const int> states() const { return states_; }
  std::span<const int> states(Index i) const {
    return states().subspan(batch_.lines()[i].first, batch_.lines()[i].width);
  }

 private:
  struct Worker {
    Framer framer;
    FetchedLine fetched{};
    InkSquares squares{};
    std::vector<float> origins{};
  };

  void fill(Index i, Index number, std::span<const int> aligned, Worker& worker) {
    const NormalLine& line = data_.fetch(number, worker.fetched);
    const std::span<int> states = std::span(states_).subspan(batch_.lines()[i].first, batch_.lines()[i].width);
    if (strength_ == 0) {
      worker.framer.fill(batch_.values(i), line);
      std::ranges::copy(aligned, states.begin());
      return;
    }
    worker.framer.fill(batch_.values(i), [&](std::span<float> columns) {
      worker.origins.resize(std::ssize(columns) / line.size.height);
      distort_with(worker.squares, line, distortions_[i], columns, worker.origins);
    });
    carry_states(aligned, worker.origins, front_end_.shift(), states);
  }

  const DataSet& data_;
  const FrontEnd& front_end_;
  ThreadPool& pool_;
  std::uint64_t seed_;
  float strength_;
  std::vector<Worker> workers_;  ///< one a thread
  std::vector<Distortion> distortions_;
  Batch batch_;
  std::vector<int> states_;
};

}  // namespace ductus::detail
