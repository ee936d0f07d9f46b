// Exact prefix search (Graves et al. 2006): the text with the highest sum over its paths, with no language model.
//
// It extends whichever prefix has the most probability left in longer texts, until none has more than the best
// whole text. That is quick on confident posteriors, but can take time exponential in the line's length.
#pragma once

#include <ductus/decode/best_path.hpp>
#include <ductus/decode/search.hpp>
#include <queue>

namespace ductus {

/// Finds the text with the highest sum over its paths, with no language model (Graves et al. 2006).
class ExactPrefixSearch final : public Decoder {
 public:
  /// It throws a `SearchFailure` rather than extend more than `most_prefixes`.
  explicit ExactPrefixSearch(Index classes, Index most_prefixes = 200'000)
      : Decoder(classes), most_prefixes_(most_prefixes) {}
  SearchOptions defaults() const override { return {}; }

 private:
  /// For each number of frames, the probability that they spell the prefix and end in a blank, or in its label.
  struct Sums {
    std::vector<double> in_blank;
    std::vector<double> in_label;
    double whole() const { return in_blank.back() + in_label.back(); }
  };

  struct Prefix {
    double longer;  ///< the probability of all texts that go on from it
    std::vector<int> labels;
    bool operator<(const Prefix& other) const { return longer < other.longer; }
  };

  /// Each frame sums to one.
  struct Line {
    Index frames;
    std::vector<double> p;  ///< [classes, frames]

    Sums empty() const {
      Sums sums{std::vector<double>(frames + 1, 1), std::vector<double>(frames + 1)};
      for (Index t = 0; t < frames; ++t) sums.in_blank[t + 1] = sums.in_blank[t] * p[t];
      return sums;
    }

    /// The probability that a text starts with the prefix and `label`.
    double onset(const Sums& from, int label, bool repeats) const {
      double sum = 0;
      for (Index t = 0; t < frames; ++t)
        sum += p[label * frames + t] * (from.in_blank[t] + (repeats ? 0 : from.in_label[t]));
      return sum;
    }

    Sums extended(const Sums& from, int label, bool repeats) const {
      Sums to{std::vector<double>(frames + 1), std::vector<double>(frames + 1)};
      for (Index t = 0; t < frames; ++t) {
        to.in_label[t + 1] =
            p[label * frames + t] * (to.in_label[t] + from.in_blank[t] + (repeats ? 0 : from.in_label[t]));
        to.in_blank[t + 1] = p[t] * (to.in_blank[t] + to.in_label[t]);
      }
      return to;
    }

    /// Waiting prefixes are many, so they keep no sums.
    Sums of(const std::vector<int>& labels) const {
      Sums sums = empty();
      for (std::size_t i = 0; i < labels.size(); ++i)
        sums = extended(sums, labels[i], i > 0 && labels[i] == labels[i - 1]);
      return sums;
    }
  };

  SearchResult run(const Frames& frames, const SearchOptions& options) const override {
    if (options.lattice || options.count > 1) detail::fail("exact prefix search gives one text, and no lattice");
    const Index classes = frames.log_p.columns;
    Line line{frames.log_p.rows, std::vector<double>(frames.log_p.size())};
    double shift = 0;
    std::vector<float> row(classes);
    for (Index t = 0; t < line.frames; ++t) {
      const float top = frames.fill(t, row.data());
      double sum = 0;
      for (const float score : row) sum += std::exp(double{score - top});
      for (Index c = 0; c < classes; ++c) line.p[c * line.frames + t] = std::exp(double{row[c] - top}) / sum;
      shift += top + std::log(sum);
    }

    std::vector<int> best;
    for (const Emission& emission : best_path(frames.log_p)) best.push_back(emission.label);
    double highest = line.of(best).whole();
    if (line.empty().whole() > highest) {
      best.clear();
      highest = line.empty().whole();
    }
    std::priority_queue<Prefix> waiting;
    waiting.push({1, {}});
    for (Index done = 0; !waiting.empty() && waiting.top().longer > highest; ++done) {
      if (done == most_prefixes_)
        throw SearchFailure(detail::concat("exact prefix search gave up after ", done, " prefixes; use a beam"));
      const std::vector<int> labels = waiting.top().labels;
      waiting.pop();
      const Sums sums = line.of(labels);
      for (int label = 1; label < classes; ++label) {
        const bool repeats = !labels.empty() && labels.back() == label;
        const double onset = line.onset(sums, label, repeats);
        if (onset <= highest) continue;
        const double whole = line.extended(sums, label, repeats).whole();
        Prefix next{onset - whole, labels};
        next.labels.push_back(label);
        if (whole > highest) {
          best = next.labels;
          highest = whole;
        }
        if (next.longer > highest) waiting.push(std::move(next));
      }
    }
    return {{{{shift + std::log(highest), 0, std::ssize(best)}, best}}};
  }

  Index most_prefixes_;
};

}  // namespace ductus
