// `Graph`: a weighted transducer from the classes of frames to tokens, laid out for searching.
#pragma once

#include <algorithm>
#include <cmath>
#include <ductus/core/shape.hpp>
#include <span>
#include <vector>

namespace ductus {

/// `load_graph` makes one. Costs are negative natural logarithms, and the label 0 is ε.
struct Graph {
  struct Arc {  ///< as OpenFst stores it
    std::int32_t input;
    std::int32_t output;
    float cost;
    std::int32_t next;
  };

  struct State {
    std::uint32_t first_arc = 0;
    std::uint32_t first_emitting = 0;  ///< the arcs with the input ε come first
    float final_cost = HUGE_VALF;
    std::uint32_t height = 0;  ///< the most ε arcs that can follow each other from here
  };

  std::int32_t start = 0;
  std::vector<State> states;  ///< and one more, where the last one's arcs end
  std::vector<Arc> arcs;
  /// The names of the labels. With no `inputs`, a label is a class plus one.
  std::vector<std::string> inputs, outputs;

  /// The number of states.
  Index state_count() const { return std::ssize(states) - 1; }
  /// A state's arcs that read no frame.
  std::span<const Arc> epsilon_arcs(Index state) const {
    return {arcs.data() + states[state].first_arc, arcs.data() + states[state].first_emitting};
  }
  /// A state's arcs that read a frame, sorted by their inputs.
  std::span<const Arc> emitting_arcs(Index state) const {
    return {arcs.data() + states[state].first_emitting, arcs.data() + states[state + 1].first_arc};
  }

  /// For building: the arcs that are added next leave the state that this returns. `finish` follows the last.
  std::int32_t begin_state(float final_cost = HUGE_VALF) {
    states.push_back({static_cast<std::uint32_t>(arcs.size()), 0, final_cost});
    return static_cast<std::int32_t>(states.size() - 1);
  }
  /// Ends a graph that was built state by state, and calls `prepare`.
  void finish() {
    begin_state();
    prepare();
  }

  /// Checks the arcs, sorts them, and works out `first_emitting` and `height`.
  void prepare() {
    if (start < 0 || start >= state_count()) detail::fail("the graph has no start state");
    for (const Arc& arc : arcs) {
      if (arc.input < 0 || arc.output < 0 || arc.next < 0 || arc.next >= state_count() || !(arc.cost > -HUGE_VALF))
        detail::fail("the graph is damaged");
    }
    const auto by_input = [](const Arc& a, const Arc& b) { return a.input < b.input; };
    for (Index state = 0; state < state_count(); ++state) {
      if (!(states[state].final_cost > -HUGE_VALF)) detail::fail("the graph is damaged");
      const auto first = arcs.begin() + states[state].first_arc;
      const auto end = arcs.begin() + states[state + 1].first_arc;
      if (!std::is_sorted(first, end, by_input)) std::sort(first, end, by_input);
      states[state].first_emitting =
          static_cast<std::uint32_t>(std::upper_bound(first, end, Arc{}, by_input) - arcs.begin());
    }
    measure_heights();
  }

 private:
  void measure_heights() {
    enum Mark : std::uint8_t { unseen, open, done };
    std::vector<Mark> marks(state_count());
    std::vector<std::pair<Index, std::size_t>> stack;  // states, with how many of their arcs are done
    for (Index root = 0; root < state_count(); ++root) {
      if (marks[root] == unseen) stack.emplace_back(root, 0);
      while (!stack.empty()) {
        const auto [state, arc] = stack.back();
        marks[state] = arc == epsilon_arcs(state).size() ? done : open;
        if (marks[state] == done) {
          stack.pop_back();
        } else if (const Index next = epsilon_arcs(state)[arc].next; marks[next] == unseen) {
          stack.emplace_back(next, 0);
        } else if (marks[next] == open) {
          detail::fail("the graph has a cycle of ε arcs, which fstrmepsilon removes");
        } else {
          states[state].height = std::max(states[state].height, states[next].height + 1);
          ++stack.back().second;
        }
      }
    }
  }
};

}  // namespace ductus
