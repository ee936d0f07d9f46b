// Cuts the paths of a finished graph search at their spaces, which makes a lattice of words.
//
// It holds the paths within the beam of the best, or for HMMs within 0.35 times the beam. Of the unfinished words
// that meet in one state it keeps the best eight, or as many as texts are wanted, or a 256th of the search's width,
// whichever is most.
#pragma once

#include <ductus/decode/wfst/trellis.hpp>

namespace ductus::detail {

/// What a graph's arcs mean for one line.
struct ArcReader {
  const Graph& graph;
  std::span<const int> classes;  ///< by input label
  std::span<const int> writes;   ///< for HMMs: by input label, the character that starts there, or 0
  int space;
  bool of_words;
  std::function<float(Index frame, int input)> optical;

  /// Extends `path`, whose latest frame had the class `last` under CTC's rules. True if that wrote a space.
  bool extend(Lattice::Arc& path, int& last, const Graph::Arc& arc, Index frames) const {
    path.language -= arc.cost;
    path.tokens += arc.output != 0 ? 1 : 0;
    if (of_words && arc.output != 0) path.words.push_back(graph.outputs[arc.output]);
    if (arc.input == 0) return false;
    path.optical += optical(frames - 1, arc.input);
    const int label = writes.empty() ? classes[arc.input] : writes[arc.input];
    if ((writes.empty() && label == std::exchange(last, label)) || label == 0) return false;
    path.labels.push_back(label);
    return label == space;
  }
};

class LatticeCutter {
  using Id = Trellis::Id;

 public:
  LatticeCutter(const Trellis& trellis, const ArcReader& reader, const SearchOptions& options)
      : trellis_(trellis), reader_(reader), options_(options), ahead_(trellis.costs_ahead()) {}

  Lattice cut(Index frames, double beam) {
    const std::vector<double> final_costs = trellis_.final_costs();
    limit_ = ahead_[0] + beam + 1e-3;  // the margin is for rounding
    lattice_ = {{0}, {}, reader_.of_words};
    node_costs_ = {0};
    open_[0].emplace_back();
    for (const Trellis::Link& link : trellis_.links) follow(link);

    lattice_.frames.push_back(frames);
    for (std::size_t i = 0; i < final_costs.size(); ++i) {
      for (Partial& word : open_[static_cast<Id>(trellis_.first_active + i)]) {
        word.language -= final_costs[i] * options_.optical_scale;
        if (std::isfinite(word.language) && cost_of(word) <= limit_) close(word, lattice_.end());
      }
    }
    std::ranges::sort(lattice_.arcs, {},
                      [](const Lattice::Arc& arc) { return std::tie(arc.from, arc.to, arc.labels); });
    return std::move(lattice_);
  }

 private:
  /// A word that has begun.
  struct Partial : Lattice::Arc {
    int last = 0;
  };

  double cost_of(const Lattice::Arc& word) const {
    return node_costs_[word.from] - word.total(options_) / options_.optical_scale;
  }

  void follow(const Trellis::Link& link) {
    const double rest = link.cost + ahead_[link.to];
    if (rest == HUGE_VAL || trellis_.points[link.from].cost + rest > limit_) return;
    const auto begun = open_.find(link.from);
    if (begun == open_.end()) return;
    for (const Partial& so_far : begun->second) {
      if (cost_of(so_far) + rest > limit_) continue;
      Partial word = so_far;
      const bool ends = reader_.extend(word, word.last, *link.arc, link.frames);
      if (!ends) {
        keep(open_[link.to], std::move(word));
        continue;
      }
      const auto [node, fresh] = nodes_.emplace(link.to, std::ssize(lattice_.frames));
      if (fresh) {
        lattice_.frames.push_back(link.frames);
        node_costs_.push_back(HUGE_VAL);
        Partial& next = open_[link.to].emplace_back();
        next.from = node->second;
        next.last = reader_.space;
      }
      node_costs_[node->second] = std::min(node_costs_[node->second], cost_of(word));
      close(word, node->second);
    }
  }

  /// Of the ways to spell the same from the same node, only the best counts.
  void keep(std::vector<Partial>& words, Partial word) const {
    auto rival = std::ranges::find_if(words, [&](const Partial& other) {
      return other.from == word.from && other.last == word.last && other.labels == word.labels;
    });
    if (rival == words.end() && std::ssize(words) < most_open_) return words.push_back(std::move(word));
    if (rival == words.end())
      rival = std::ranges::max_element(words, {}, [&](const Partial& other) { return cost_of(other); });
    if (cost_of(word) < cost_of(*rival)) *rival = std::move(word);
  }

  void close(Lattice::Arc arc, Index node) {
    arc.to = node;
    const auto [place, fresh] = closed_.emplace(std::tuple(arc.from, arc.to, arc.labels), lattice_.arcs.size());
    if (fresh) return lattice_.arcs.push_back(std::move(arc));
    if (cost_of(arc) < cost_of(lattice_.arcs[place->second])) lattice_.arcs[place->second] = std::move(arc);
  }

  const Trellis& trellis_;
  const ArcReader& reader_;
  const SearchOptions& options_;
  /// Words at one point. They share all their future, so only the best few can matter.
  Index most_open_ = std::max({Index{8}, options_.count, options_.width / 256});
  std::vector<double> ahead_;  ///< for each point, the lowest cost from it to the end
  double limit_ = 0;
  std::map<Id, std::vector<Partial>> open_;
  std::map<Id, Index> nodes_;
  std::map<std::tuple<Index, Index, std::vector<int>>, std::size_t> closed_;
  std::vector<double> node_costs_;
  Lattice lattice_;
};

}  // namespace ductus::detail
