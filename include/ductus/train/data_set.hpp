// The lines of a run in memory, and the batches that are made of them.
#pragma once

#include <ductus/image/augment.hpp>
#include <ductus/image/framer.hpp>
#include <ductus/io/line_list.hpp>
#include <ductus/loss/ctc.hpp>
#include <ductus/net/network.hpp>
#include <ductus/text/alphabet.hpp>

namespace ductus::detail {

struct DataSet {
  std::vector<NormalLine> lines;
  std::vector<std::string> texts;

  Index size() const { return std::ssize(lines); }
  void add(NormalLine line, std::string text) {
    lines.push_back(std::move(line));
    texts.push_back(std::move(text));
  }
};

/// Fills `order` with its own indices, shuffled.
inline void draw_order(std::span<Index> order, Random random) {
  std::iota(order.begin(), order.end(), 0);
  random.shuffle(order);
}

/// Loads lines on all of a network's threads.
struct DataLoader {
  const Network& network;
  const FrontEnd& front_end;
  std::uint64_t seed;
  Complaint complain;

  /// The good lines, in a random order, so that any first part of them is a fair sample. With an `alphabet`,
  /// they are for training, and a text must fit its line. `enough` can end the loading early.
  DataSet load(const std::vector<LineSource>& sources, const Alphabet* alphabet,
               const std::function<bool(Index loaded)>& enough) const {
    const Index count = std::ssize(sources);
    std::vector<Index> order(count);
    draw_order(order, stream(seed, Stream::hold_out));
    std::vector<LoadedLine> loaded(count);
    Index done = 0;
    do {
      const Index chunk = std::min(count - done, 16 * network.pool().size());
      network.pool().run(chunk, [&](Index i, Index) {
        const Index index = order[done + i];
        loaded[index] = LoadedLine(sources[index], front_end);
        if (alphabet != nullptr && loaded[index].problem.empty())
          check_fit(sources[index], *alphabet, loaded[index]);
      });
      done += chunk;
    } while (done < count && !enough(done));

    for (const LoadedLine& line : loaded) {
      if (!line.problem.empty()) complain(line.problem);
    }
    DataSet set;
    for (const Index index : std::span(order).first(done)) {
      if (loaded[index].problem.empty()) set.add(std::move(loaded[index].line), sources[index].text);
    }
    return set;
  }

 private:
  void check_fit(const LineSource& source, const Alphabet& alphabet, LoadedLine& loaded) const {
    const std::vector<int> labels = alphabet.encode(decode_utf8(source.text));
    const Index frames = network.frames(front_end.extent(loaded.line.size.width, loaded.line.size.height));
    if (frames_needed(labels) <= frames) return;
    loaded.problem =
        concat(source.origin, source.image, ": the text is too long for its image: its ", labels.size(),
               " characters need ", frames_needed(labels), " frames, and the image gives ", frames);
  }
};

/// Moves a tenth of `training`, and at most 500 lines, to a set of their own.
inline DataSet hold_out(DataSet& training) {
  if (training.size() < 2) fail("one line is too few to hold some out for validation; add lines, or give --valid");
  const Index count = std::clamp<Index>(training.size() / 10, 1, 500);
  DataSet held;
  for (Index i = 0; i < count; ++i) held.add(std::move(training.lines[i]), std::move(training.texts[i]));
  training.lines.erase(training.lines.begin(), training.lines.begin() + count);
  training.texts.erase(training.texts.begin(), training.texts.begin() + count);
  return held;
}

/// Makes distorted batches. A batch depends only on the seed, the epoch and its place in the epoch.
class Batcher {
 public:
  Batcher(const DataSet& data, const Alphabet& alphabet, const Network& network, const FrontEnd& front_end,
          std::uint64_t seed)
      : data_(&data),
        network_(&network),
        front_end_(front_end),
        seed_(seed),
        order_(data.size()),
        framers_(network.pool().size(), Framer(front_end)),
        batch_(front_end.input().channels) {
    for (const std::string& text : data.texts) labels_.push_back(alphabet.encode(decode_utf8(text)));
  }

  /// The batch that starts at line `first` of `epoch`, valid until the next call.
  const Batch& make(Index epoch, Index first, Index pixels, float augment) {
    if (epoch != epoch_) {
      draw_order(order_, stream(seed_, Stream::order, epoch));
      epoch_ = epoch;
    }
    const auto line_at = [&](Index place) -> const NormalLine& { return data_->lines[order_[place]]; };
    const Index end =
        end_of_batch(first, data_->size(), pixels, [&](Index place) { return std::ssize(line_at(place).ink); });
    batch_.clear();
    distortions_.clear();
    for (Index place = first; place < end; ++place) add(order_[place], augment);
    network_->pool().run(end - first, [&](Index i, Index thread) {
      const NormalLine& line = line_at(first + i);
      if (augment == 0) return framers_[thread].fill(batch_.values(i), line);
      framers_[thread].fill(batch_.values(i), [&](std::span<float> out) { distort(line, distortions_[i], out); });
    });
    return batch_;
  }

 private:
  void add(Index index, float augment) {
    Random random = stream(seed_, Stream::augmentation, epoch_, index);
    Distortion distortion = Distortion::draw(random, augment);
    const NormalLine& line = data_->lines[index];
    const auto extent = [&] { return front_end_.extent(distortion.width_of(line), line.size.height); };
    if (network_->frames(extent()) < frames_needed(labels_[index])) distortion.scale_x = 1;
    batch_.add(extent(), labels_[index], static_cast<std::uint32_t>(index));
    distortions_.push_back(distortion);
  }

  const DataSet* data_;
  const Network* network_;
  FrontEnd front_end_;
  std::uint64_t seed_;
  std::vector<std::vector<int>> labels_;
  Index epoch_ = -1;
  std::vector<Index> order_;
  std::vector<Distortion> distortions_;
  std::vector<Framer> framers_;  ///< one a thread
  Batch batch_;
};

}  // namespace ductus::detail
