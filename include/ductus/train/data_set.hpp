// Loads the lines of a run, and makes batches of them.
#pragma once

#include <ductus/hmm/hmms.hpp>
#include <ductus/image/augment.hpp>
#include <ductus/image/framer.hpp>
#include <ductus/io/line_list.hpp>
#include <ductus/loss/ctc.hpp>
#include <ductus/net/network.hpp>
#include <ductus/text/alphabet.hpp>
#include <ductus/text/bidi.hpp>
#include <ductus/train/epoch_order.hpp>

namespace ductus::detail {

/// The classes of a text's characters in scan order, without those that the alphabet lacks.
inline std::vector<int> known_labels(const std::string& text, const Alphabet& alphabet, TextDirection direction) {
  std::u32string scanned = scan_order(decode_utf8(text), direction);
  std::erase_if(scanned, [&](char32_t c) { return !alphabet.contains(c); });
  return alphabet.encode(scanned);
}

/// Whether a line can be trained on; if not, `loaded` gets the reason. On a page, that is only a warning.
/// `hmm_states` are those of a character, or 0 for CTC.
inline bool fit_for_training(const LineSource& source, const Network& network, const FrontEnd& front_end,
                             LoadedLine& loaded, Index hmm_states = 0) {
  if (!loaded.problem.empty() || loaded.stands_in) return false;
  const std::u32string text = scan_order(decode_utf8(source.text), front_end.direction);
  const Index spaces = std::ranges::count(text, U' ');
  const Index needed = hmm_states == 0
                           ? frames_needed(std::vector<int>(text.begin(), text.end()))
                           : std::max<Index>(Hmms::space_states, hmm_states * (std::ssize(text) - spaces) +
                                                                     Hmms::space_states * spaces);
  const Index frames = network.frames(front_end.extent(loaded.line.size.width, loaded.line.size.height));
  if (needed <= frames) return true;
  const std::string reason = concat(place_of(source), ": the text is too long for its image: its ", text.size(),
                                    " characters need ", needed, " frames, and the image gives ", frames);
  if (source.page) loaded.warnings.push_back(reason + ", so it is not trained on");
  if (!source.page) loaded.problem = reason;
  return false;
}

/// Loads lines on all of a network's threads.
struct DataLoader {
  const Network& network;
  const FrontEnd& front_end;
  std::uint64_t seed;
  Complaint complain;
  Note warn;
  Index hmm_states = 0;  ///< as `fit_for_training` takes them

  /// The good lines, in a random order, so that any first part of them is a fair sample. If they are for
  /// `training`, a text must fit its line. `enough` can end the loading early.
  DataSet load(const std::vector<LineSource>& sources, bool training,
               const std::function<bool(Index loaded)>& enough) const {
    const Index count = std::ssize(sources);
    std::vector<Index> order(count);
    draw_order(order, stream(seed, Stream::hold_out));
    std::vector<LoadedLine> loaded(count);
    std::vector<bool> taken(count);
    for (Index next = 0, done = 0; done < count && (done == 0 || !enough(done));) {
      std::vector<Index> groups;
      const Index pool_size = network.pool().size();
      for (const Index before = done;
           next < count && (done - before < 16 * pool_size || std::ssize(groups) % pool_size != 0); ++next) {
        if (taken[order[next]]) continue;
        const auto [first, end] = group_around(sources, order[next]);
        std::fill(taken.begin() + first, taken.begin() + end, true);
        groups.push_back(first);
        done += end - first;
      }
      network.pool().run(std::ssize(groups), [&](Index i, Index) {
        load_group(sources, groups[i], front_end, loaded);
        for (auto [line, end] = group_around(sources, groups[i]); line < end; ++line) loaded[line].placement = {};
      });
    }

    for (Index i = 0; i < count; ++i) {
      if (taken[i])
        taken[i] = training ? fit_for_training(sources[i], network, front_end, loaded[i], hmm_states)
                            : loaded[i].problem.empty();
    }
    tell_faults(loaded, complain, warn);
    DataSet set;
    for (const Index index : order) {
      if (taken[index]) set.add(std::move(loaded[index].line), sources[index].text, sources[index].input);
    }
    return set;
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
  training.corpora.erase(training.corpora.begin(), training.corpora.begin() + count);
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
        order_(data, seed),
        framers_(network.pool().size(), Framer(front_end)),
        batch_(front_end.input().channels) {
    for (const std::string& text : data.texts)
      labels_.push_back(alphabet.encode(scan_order(decode_utf8(text), front_end.direction)));
  }

  /// The batch that starts at line `first` of `epoch`, valid until the next call.
  const Batch& make(Index epoch, Index first, Index pixels, float augment) {
    const std::span<const Index> order = order_.of(epoch);
    const auto line_at = [&](Index place) -> const NormalLine& { return data_->lines[order[place]]; };
    const Index end =
        end_of_batch(first, data_->size(), pixels, [&](Index place) { return std::ssize(line_at(place).ink); });
    batch_.clear();
    distortions_.clear();
    // With shares a line may come twice in an epoch, and must then look different.
    for (Index place = first; place < end; ++place)
      add(order[place], epoch, data_->shares.empty() ? order[place] : place, augment);
    network_->pool().run(end - first, [&](Index i, Index thread) {
      const NormalLine& line = line_at(first + i);
      if (augment == 0) return framers_[thread].fill(batch_.values(i), line);
      framers_[thread].fill(batch_.values(i), [&](std::span<float> out) { distort(line, distortions_[i], out); });
    });
    return batch_;
  }

 private:
  void add(Index index, Index epoch, Index key, float augment) {
    Random random = stream(seed_, Stream::augmentation, epoch, key);
    Distortion distortion = Distortion::draw(random, augment);
    const NormalLine& line = data_->lines[index];
    const auto extent = [&] { return front_end_.extent(distortion.width_of(line), line.size.height); };
    if (network_->frames(extent()) < frames_needed(labels_[index])) distortion.scale_x = 1;
    batch_.add(extent(), labels_[index], static_cast<std::uint32_t>(key));
    distortions_.push_back(distortion);
  }

  const DataSet* data_;
  const Network* network_;
  FrontEnd front_end_;
  std::uint64_t seed_;
  std::vector<std::vector<int>> labels_;
  EpochOrder order_;
  std::vector<Distortion> distortions_;
  std::vector<Framer> framers_;  ///< one a thread
  Batch batch_;
};

}  // namespace ductus::detail
