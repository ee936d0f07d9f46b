// Viterbi beam search through a graph: the states that each frame reaches, and the best way to each.
#pragma once

#include <ductus/decode/search.hpp>
#include <ductus/decode/wfst/graph.hpp>

namespace ductus::detail {

/// Costs are -total / optical_scale, so that the beam is measured as the optical score is.
class Trellis {
 public:
  using Id = std::uint32_t;

  /// A state at a frame.
  struct Point {
    double cost;
    std::int32_t state;
    Id previous;
    const Graph::Arc* arc;  ///< from `previous`; null at the start
  };

  /// Any way between two points that was within the beam. All links into a point come before those out of it.
  struct Link {
    Id from;
    Id to;
    const Graph::Arc* arc;
    std::int32_t frames;  ///< read after it
    float cost;
  };

  Trellis(const Graph& graph, const SearchOptions& options, bool keeps_links)
      : graph_(graph),
        options_(options),
        keeps_links_(keeps_links),
        scale_(1 / double{options.optical_scale}),
        penalty_(options.insertion_penalty * scale_) {
    points.reserve(4096);
    reach(0, nullptr, graph.start, 0);
    follow_epsilons(HUGE_VAL);
  }

  std::vector<Point> points;
  std::vector<Link> links;
  Id first_active = 0;  ///< the points from here on are those of the latest frame

  double graph_cost(const Graph::Arc& arc) const { return arc.cost * scale_ + (arc.output != 0 ? penalty_ : 0); }

  /// `scores` are the frame's, by input label. Returns false if no arc could read it.
  bool advance(const float* scores) {
    const Id first = std::exchange(first_active, static_cast<Id>(points.size()));
    ++frames_;
    const auto [best, cutoff] = survivors(first);
    double limit = HUGE_VAL;
    const auto expand = [&](Id from) {
      const double cost = points[from].cost;
      for (const Graph::Arc& arc : graph_.emitting_arcs(points[from].state)) {
        const double next = cost - scores[arc.input] + graph_cost(arc);
        if (next >= limit) continue;
        limit = std::min(limit, next + options_.beam);
        reach(from, &arc, arc.next, next);
      }
    };
    expand(best);  // which sets a tight limit early
    for (Id from = first; from < first_active; ++from) {
      if (from != best && points[from].cost <= cutoff) expand(from);
    }
    follow_epsilons(limit);
    return first_active < points.size();
  }

  /// What it costs to end at each of the latest points. If none is final, all may end for nothing.
  std::vector<double> final_costs() const {
    std::vector<double> costs;
    for (const Point& point : std::span(points).subspan(first_active)) {
      costs.push_back(graph_.states[point.state].final_cost * scale_);
    }
    if (std::ranges::min(costs) == HUGE_VAL) std::ranges::fill(costs, 0);
    return costs;
  }

  /// For each point, the lowest cost from it to the end. It needs the links.
  std::vector<double> costs_ahead() const {
    std::vector<double> ahead(points.size(), HUGE_VAL);
    std::ranges::copy(final_costs(), ahead.begin() + first_active);
    for (auto link = links.rbegin(); link != links.rend(); ++link)
      ahead[link->from] = std::min(ahead[link->from], link->cost + ahead[link->to]);
    return ahead;
  }

 private:
  /// The best of the last frame's points, and the highest cost that the beam and the width let through.
  std::pair<Id, double> survivors(Id first) {
    Id best = first;
    for (Id id = first; id < first_active; ++id) best = points[id].cost < points[best].cost ? id : best;
    const double cutoff = points[best].cost + options_.beam;
    if (first_active - first <= options_.width) return {best, cutoff};
    costs_.clear();
    for (Id id = first; id < first_active; ++id) costs_.push_back(points[id].cost);
    std::nth_element(costs_.begin(), costs_.begin() + options_.width - 1, costs_.end());
    return {best, std::min(cutoff, costs_[options_.width - 1])};
  }

  /// Fibonacci hashing, with linear probing. The table needs no clearing: an entry from before `first_active`
  /// counts as empty.
  Id& slot_of(std::int32_t state) {
    std::size_t slot = static_cast<std::uint32_t>(state) * 0x9E3779B97F4A7C15U >> (64 - bits_);
    while (table_[slot] > first_active && points[table_[slot] - 1].state != state)
      slot = (slot + 1) & (table_.size() - 1);
    return table_[slot];
  }

  void reach(Id from, const Graph::Arc* arc, std::int32_t state, double cost) {
    if (2 * (points.size() - first_active) > table_.size()) {
      table_.assign(std::size_t{1} << ++bits_, 0);
      for (Id id = first_active; id < points.size(); ++id) slot_of(points[id].state) = id + 1;
    }
    Id& slot = slot_of(state);
    if (slot <= first_active) {
      points.push_back({cost, state, from, arc});
      slot = static_cast<Id>(points.size());
      const std::uint32_t height = graph_.states[state].height;
      if (height >= by_height_.size()) by_height_.resize(height + 1);
      if (height > 0) by_height_[height].push_back(slot - 1);
    } else if (cost < points[slot - 1].cost) {
      points[slot - 1] = {cost, state, from, arc};
    }
    if (keeps_links_ && arc != nullptr)
      links.push_back({from, slot - 1, arc, frames_, static_cast<float>(cost - points[from].cost)});
  }

  /// An ε arc leads to a lower height, so each point's cost is settled before its turn.
  void follow_epsilons(double limit) {
    for (Index height = std::ssize(by_height_) - 1; height > 0; --height) {
      for (const Id from : by_height_[height]) {
        const double cost = points[from].cost;
        if (cost >= limit) continue;
        for (const Graph::Arc& arc : graph_.epsilon_arcs(points[from].state)) {
          if (const double next = cost + graph_cost(arc); next < limit) reach(from, &arc, arc.next, next);
        }
      }
      by_height_[height].clear();
    }
  }

  const Graph& graph_;
  const SearchOptions& options_;
  bool keeps_links_;
  double scale_;
  double penalty_;
  std::int32_t frames_ = 0;
  unsigned bits_ = 9;
  std::vector<Id> table_ = std::vector<Id>(std::size_t{1} << bits_);  ///< by state: a point plus one
  std::vector<std::vector<Id>> by_height_;
  std::vector<double> costs_;
};

}  // namespace ductus::detail
