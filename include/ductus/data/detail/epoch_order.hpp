// The order in which each epoch takes the lines of a run.
#pragma once

#include <ductus/core/random.hpp>
#include <ductus/data/detail/data_set.hpp>
#include <numeric>
#include <optional>

namespace ductus::detail {

/// Fills `order` with its own indices, shuffled.
inline void draw_order(std::span<Index> order, Random random) {
  std::iota(order.begin(), order.end(), 0);
  random.shuffle(order);
}

/// An epoch has as many lines as the set. With shares, each corpus is gone through in rounds that run on from one
/// epoch into the next, so that all its lines are seen equally often.
class EpochOrder {
 public:
  EpochOrder(const DataSet& data, std::uint64_t seed)
      : seed_(seed), order_(data.size()), corpora_(data.shares.size()) {
    if (data.shares.empty()) return;
    for (Index line = 0; line < data.size(); ++line) corpora_.at(data.corpora[line]).lines.push_back(line);
    double left = std::accumulate(data.shares.begin(), data.shares.end(), 0.0);
    for (Index k = 0, places = data.size(); k < std::ssize(corpora_); left -= data.shares[k++]) {
      if (corpora_[k].lines.empty()) fail("input ", k + 1, " has a share, but no lines to train on");
      const Index later = std::ssize(corpora_) - 1 - k;
      corpora_[k].count = later == 0 ? places
                                     : std::clamp(std::lround(static_cast<double>(places) * data.shares[k] / left),
                                                  1L, places - later);
      places -= corpora_[k].count;
    }
  }

  /// Valid until it is asked for another epoch.
  std::span<const Index> of(Index epoch) {
    if (epoch_ == epoch) return order_;
    epoch_ = epoch;
    if (corpora_.empty()) {
      draw_order(order_, stream(seed_, Stream::order, epoch));
      return order_;
    }
    order_.clear();
    for (Index k = 0; k < std::ssize(corpora_); ++k) {
      const auto& [lines, count] = corpora_[k];
      std::vector<Index> round(lines.size());
      for (Index first = std::abs(epoch) * count, at = first; at < first + count; ++at) {
        const Index place = at % std::ssize(lines);
        if (at == first || place == 0)
          draw_order(round, stream(seed_, Stream::order, at / std::ssize(lines), k + 1));
        order_.push_back(lines[round[place]]);
      }
    }
    stream(seed_, Stream::order, epoch).shuffle(std::span(order_));
    return order_;
  }

 private:
  struct Corpus {
    std::vector<Index> lines;
    Index count = 0;  ///< in each epoch
  };

  std::uint64_t seed_;
  std::optional<Index> epoch_;
  std::vector<Index> order_;
  std::vector<Corpus> corpora_;
};

}  // namespace ductus::detail
