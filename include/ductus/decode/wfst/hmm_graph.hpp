// Puts the characters' HMMs into a graph that reads one character an arc.
#pragma once

#include <ductus/decode/wfst/graph.hpp>
#include <ductus/hmm/hmms.hpp>
#include <unordered_map>

namespace ductus::detail {

/// Each state has two input labels, so that transitions can count with the frames and not with the language model.
constexpr std::int32_t staying_in(int state) { return 2 * state + 1; }
constexpr std::int32_t entering(int state) { return 2 * state + 2; }

class HmmGraphBuilder {
 public:
  explicit HmmGraphBuilder(const Hmms& hmms) : hmms_(hmms) {}

  Graph build(const Graph& spelled) && {
    // Three new states allow a space before the first word and after the last. The HMMs' states follow them.
    const auto start = static_cast<std::int32_t>(spelled.state_count());
    const auto last_word = start + 1;
    const auto end = start + 2;
    next_free_ = end + 1;
    graph_.start = start;
    graph_.outputs = spelled.outputs;
    for (std::int32_t state = 0; state < start; ++state) {
      graph_.begin_state();
      for (const Graph::Arc& arc : spelled.epsilon_arcs(state)) graph_.arcs.push_back(arc);
      if (const float cost = spelled.states[state].final_cost; cost < HUGE_VALF)
        graph_.arcs.push_back({0, 0, cost, last_word});
      for (const Graph::Arc& arc : spelled.emitting_arcs(state))
        enter({hmms_.first_state(arc.input), hmms_.states_of(arc.input), arc.next}, arc.output, arc.cost);
    }
    graph_.begin_state();
    perhaps_space_before(spelled.start);
    graph_.begin_state(0);
    enter({Hmms::after_word, Hmms::space_states, end});
    graph_.begin_state(0);
    for (std::size_t i = 0; i < chains_.size(); ++i) {  // NOLINT(*-loop-convert): the list grows
      const Chain chain = chains_[i];
      add_states(chain);
      if (chain.first == Hmms::after_word && chain.next != end) {
        perhaps_space_before(chain.next);
      } else {
        graph_.arcs.push_back({0, 0, 0, chain.next});
      }
    }
    graph_.finish();
    return std::move(graph_);
  }

 private:
  struct Chain {
    int first;  ///< among the HMMs' states
    int count;
    std::int32_t next;
  };

  void enter(Chain chain, std::int32_t output = 0, float cost = 0) {
    const auto [place, fresh] = starts_.emplace(Index{chain.next} * hmms_.classes() + chain.first, next_free_);
    if (fresh) {
      if (next_free_ > 1'000'000'000) fail("the graph is too large to hold its characters' HMMs");
      chains_.push_back(chain);
      next_free_ += chain.count;
    }
    graph_.arcs.push_back({entering(chain.first), output, cost, place->second});
  }

  void perhaps_space_before(std::int32_t next) {
    graph_.arcs.push_back({0, 0, 0, next});
    enter({Hmms::before_word, Hmms::space_states, next});
  }

  void add_states(Chain chain) {
    for (int state = chain.first; state < chain.first + chain.count; ++state) {
      const std::int32_t own = graph_.begin_state();
      graph_.arcs.push_back({staying_in(state), 0, 0, own});
      if (state + 1 < chain.first + chain.count) graph_.arcs.push_back({entering(state + 1), 0, 0, own + 1});
    }
  }

  const Hmms& hmms_;
  Graph graph_;
  std::vector<Chain> chains_;
  std::unordered_map<Index, std::int32_t> starts_;
  std::int32_t next_free_ = 0;
};

/// The states of `spelled` keep their numbers. All arcs that bring one character to one of them share its HMM.
inline Graph with_hmms(const Graph& spelled, const Hmms& hmms) { return HmmGraphBuilder(hmms).build(spelled); }

}  // namespace ductus::detail
