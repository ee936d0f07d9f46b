// Makes distorted batches. A batch depends only on the seed, the epoch and its place in the epoch.
#pragma once

#include <ductus/data/detail/epoch_order.hpp>
#include <ductus/front_end/detail/degrade.hpp>
#include <ductus/front_end/framer.hpp>
#include <ductus/loss/ctc.hpp>
#include <ductus/net/network.hpp>
#include <ductus/text/alphabet.hpp>
#include <ductus/text/bidi.hpp>

namespace ductus::detail {

/// May make a line and its text, to take the place of one with so many characters.
using StandIn = std::function<bool(Index length, Random& random, NormalLine& line, std::vector<int>& text)>;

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
        fetched_(network.pool().size()),
        squares_(network.pool().size()),
        degraders_(network.pool().size()),
        batch_(front_end.input().channels) {
    labels_.reserve(data.size());
    for (const std::string& text : data.texts)
      labels_.push_back(data.spool->add(alphabet.encode(scan_order(decode_utf8(text), front_end.direction))));
    for (FetchedLine& fetched : fetched_) data.make_room(fetched);
    for (InkSquares& squares : squares_) squares.make_room(data.largest().size);
  }

  /// As `Recipe::degrade`.
  void set_degradation(float strength) {
    degradation_ = strength;
    // A distortion may widen a line.
    for (Degrader& degrader : degraders_) degrader.make_room(strength > 0 ? 2 * data_->largest().pixels() : 0);
  }

  /// This rank's part of the batch that starts at line `first` of `epoch`, valid until the next call. `pixels` are
  /// those of all ranks together.
  const Batch& make(Index epoch, Index first, Index pixels, float augment, const StandIn& stand_in = {}) {
    const std::span<const Index> order = order_.of(epoch);
    choose_places(order, first, pixels);
    batch_.clear();
    distortions_.clear();
    if (made_.size() < places_.size()) made_.resize(places_.size());
    // With shares a line may come twice in an epoch, and must then look different.
    for (const Index place : places_)
      add(order[place], epoch, data_->shares.empty() ? order[place] : place, augment, stand_in);
    network_->pool().run(batch_.size(), [&](Index i, Index thread) {
      const NormalLine& line = !made_[i].ink.empty() ? made_[i] : data_->fetch(order[places_[i]], fetched_[thread]);
      if (augment == 0 && degradation_ == 0) return framers_[thread].fill(batch_.values(i), line);
      framers_[thread].fill(batch_.values(i), [&](std::span<float> out) {
        distort_with(squares_[thread], line, distortions_[i], out);
        if (degradation_ == 0) return;
        const Matrix<float> ink(out.data(), std::ssize(out) / line.size.height, line.size.height);
        degraders_[thread].degrade(ink, degradation_, stream(distortions_[i].seed, Stream::degradation));
      });
    });
    return batch_;
  }

  /// The lines by which the last batch moves the epoch on.
  Index taken() const { return taken_; }

 private:
  /// Each rank needs a line, also of the epoch's last batch, since all take part in the batch's statistics.
  void choose_places(std::span<const Index> order, Index first, Index pixels) {
    const Index ranks = network_->ranks().size(), count = std::ssize(order);
    const auto pixels_at = [&](Index place) { return data_->lines[order[place]].pixels(); };
    Index end = std::max(first + ranks, end_of_batch(first, count, pixels, pixels_at));
    if (count - end < ranks) end = count;
    taken_ = end - first;
    places_.resize(std::max(taken_, ranks));
    std::iota(places_.begin(), places_.end(), end - std::ssize(places_));
    if (ranks == 1) return;
    // From the largest line down, each goes to the rank that has the least so far.
    std::ranges::sort(places_, {}, [&](Index place) { return std::pair(-pixels_at(place), place); });
    loads_.assign(ranks, 0);
    Index own = 0;
    for (const Index place : places_) {
      const auto lightest = std::ranges::min_element(loads_);
      *lightest += pixels_at(place);
      if (lightest - loads_.begin() == network_->ranks().rank()) places_[own++] = place;
    }
    places_.resize(own);
  }

  void add(Index index, Index epoch, Index key, float augment, const StandIn& stand_in) {
    Random random = stream(seed_, Stream::augmentation, epoch, key);
    Distortion distortion = Distortion::draw(random, augment);
    data_->spool->read(labels_[index], text_);
    NormalLine& made = made_[batch_.size()];
    const auto fits = [&] {
      return network_->frames(front_end_.extent(made.size.width, made.size.height)) >= frames_needed(made_text_);
    };
    if (stand_in && stand_in(std::ssize(text_), random, made, made_text_) && fits()) {
      text_ = made_text_;
    } else {
      made.ink.clear();
    }
    const NormalLine outline{.size = made.ink.empty() ? data_->lines[index].size : made.size};
    const auto extent = [&] { return front_end_.extent(distortion.width_of(outline), outline.size.height); };
    if (network_->frames(extent()) < frames_needed(text_)) distortion.scale_x = 1;
    batch_.add(extent(), text_, static_cast<std::uint32_t>(key));
    distortions_.push_back(distortion);
  }

  const DataSet* data_;
  const Network* network_;
  FrontEnd front_end_;
  std::uint64_t seed_;
  std::vector<Spool::Record> labels_;
  EpochOrder order_;
  std::vector<Index> places_;  ///< in the epoch, of this rank's lines
  std::vector<Index> loads_;
  Index taken_ = 0;
  std::vector<int> text_;
  std::vector<int> made_text_;
  std::vector<NormalLine> made_;  ///< for each line of the batch, its stand-in; without ink if it has none
  std::vector<Distortion> distortions_;
  std::vector<Framer> framers_;       ///< one a thread
  std::vector<FetchedLine> fetched_;  ///< likewise
  std::vector<InkSquares> squares_;   ///< likewise
  std::vector<Degrader> degraders_;   ///< likewise
  float degradation_ = 0;
  Batch batch_;
};

}  // namespace ductus::detail
