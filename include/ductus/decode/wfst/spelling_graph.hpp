// Graphs that read one character an arc, with no model of its frames: G or LG, without H. An input label is the
// character's class in the alphabet.
#pragma once

#include <ductus/decode/lexicon.hpp>
#include <ductus/decode/wfst/graph.hpp>
#include <numbers>

namespace ductus::detail {

inline constexpr int no_class = -1;

/// For each input label of a graph with CTC's rules, its class.
inline std::vector<int> classes_of_inputs(const Graph& graph, const Alphabet& alphabet, const Note& note) {
  Index inputs = 1;
  Index outputs = 1;
  for (const Graph::Arc& arc : graph.arcs) {
    inputs = std::max<Index>(inputs, arc.input + Index{1});
    outputs = std::max<Index>(outputs, arc.output + Index{1});
  }
  const Index named = graph.inputs.empty() ? alphabet.classes() + 1 : std::ssize(graph.inputs);
  if (inputs > named) fail("the graph has the input label ", inputs - 1, ", but the classes end at ", named - 1);
  if (!graph.outputs.empty() && outputs > std::ssize(graph.outputs))
    fail("the graph has the output label ", outputs - 1, ", which its symbols lack");
  const auto class_of = [&](const std::string& name) {
    if (name == "<blank>" || name == "<blk>" || name == "<ctc>") return 0;
    const std::vector<int> labels = spell(name == space_token ? " " : name, alphabet);
    return labels.size() == 1 ? labels[0] : no_class;
  };
  std::vector<int> classes(inputs, no_class);
  Unspellable lacking;
  for (int label = 1; label < inputs; ++label) {
    classes[label] = graph.inputs.empty() ? label - 1 : class_of(graph.inputs[label]);
    if (classes[label] == no_class) lacking.add(graph.inputs[label]);
  }
  if (std::ranges::count(classes, 0) == 0)
    fail("the graph has no arc for the blank: it must have CTC's rules in it");
  lacking.report(note, inputs - 1, "input labels of the graph");
  return classes;
}

/// Takes CTC's rules out of a graph, by following each character with one blank.
inline Graph without_ctc(const Graph& graph, const Alphabet& alphabet, const Note& note) {
  const std::vector<int> classes = classes_of_inputs(graph, alphabet, note);
  Graph spelled{.outputs = graph.outputs};
  std::vector<std::int32_t> found{graph.start}, numbers(graph.state_count(), -1);
  numbers[graph.start] = 0;
  const auto add = [&](Graph::Arc arc) {
    if (numbers[arc.next] < 0) {
      numbers[arc.next] = static_cast<std::int32_t>(found.size());
      found.push_back(arc.next);
    }
    arc.next = numbers[arc.next];
    spelled.arcs.push_back(arc);
  };
  while (spelled.states.size() < found.size()) {
    const std::int32_t state = found[spelled.states.size()];
    spelled.begin_state(graph.states[state].final_cost);
    for (const Graph::Arc& arc : graph.epsilon_arcs(state)) add(arc);
    for (const Graph::Arc& arc : graph.emitting_arcs(state)) {
      if (classes[arc.input] < 1) continue;
      const std::span<const Graph::Arc> next = graph.emitting_arcs(arc.next);
      const auto blank = std::ranges::find_if(
          next, [&](const Graph::Arc& other) { return classes[other.input] == 0 && other.output == 0; });
      if (blank == next.end())
        fail("HMMs need a graph in which a blank can follow each character at once, as 'ductus graph' builds it");
      add({classes[arc.input], arc.output, arc.cost + blank->cost, blank->next});
    }
  }
  spelled.finish();
  return spelled;
}

/// Any text, with all characters equally likely.
inline Graph any_spelling(const Alphabet& alphabet) {
  Graph graph;
  graph.begin_state(0);
  for (int label = 1; label < alphabet.classes(); ++label)
    graph.arcs.push_back({label, label, std::log(static_cast<float>(alphabet.classes())), 0});
  graph.finish();
  return graph;
}

class SpellingGraphBuilder {
 public:
  SpellingGraphBuilder(const NgramModel& model, const Alphabet& alphabet)
      : model_(model), alphabet_(alphabet), of_words_(has_spaces_between(model, alphabet)) {}

  Graph build(const Note& note) && {
    graph_.outputs = {"<eps>"};
    for (Token token = 0; token < model_.token_count(); ++token) {
      graph_.outputs.emplace_back(model_.text(token));
      spellings_.push_back(spell(model_.spelling(token), alphabet_));
      if (of_words_ ? model_.spelling(token) == " " : spellings_.back().size() > 1) spellings_.back().clear();
    }
    // A lexicon of all words is made only to tell `note` of those that cannot be spelled.
    if (of_words_) const Lexicon reporting(model_, alphabet_, note);
    graph_.start = static_cast<std::int32_t>(model_.start());
    std::vector<Tree> trees;
    auto next_free = static_cast<std::int32_t>(model_.state_count());
    for (NgramModel::State state = 0; state < model_.state_count(); ++state) {
      std::vector<Lexicon::Entry> words = add_context(state);
      if (words.empty()) continue;
      trees.push_back({Lexicon(words, alphabet_), state, next_free - 1});
      next_free += static_cast<std::int32_t>(trees.back().words.size()) - 1;
      add_node(trees.back(), Lexicon::root);
    }
    for (const Tree& tree : trees) {
      for (Lexicon::Id id = 1; id < tree.words.size(); ++id) {
        graph_.begin_state();
        add_node(tree, id);
      }
    }
    graph_.finish();
    return std::move(graph_);
  }

 private:
  struct Tree {
    Lexicon words;  ///< whose tokens are places among the context's arcs
    NgramModel::State context;
    std::int32_t offset;  ///< from a node to its state
  };

  static float cost(float log10_p) { return -std::numbers::ln10_v<float> * log10_p; }
  static std::int32_t label(std::uint32_t number) { return static_cast<std::int32_t>(number); }

  /// Returns the words that are left to add.
  std::vector<Lexicon::Entry> add_context(NgramModel::State state) {
    graph_.begin_state();
    const NgramContext& context = model_.context(state);
    if (state != NgramModel::no_context)
      graph_.arcs.push_back({0, 0, cost(context.back_off), label(context.shorter)});
    std::vector<Lexicon::Entry> words;
    for (Token place = 0; place < model_.arcs(state).size(); ++place) {
      const NgramArc& arc = model_.arcs(state)[place];
      if (model_.text(arc.token) == end_token) graph_.states.back().final_cost = cost(arc.log10_p);
      if (spellings_[arc.token].empty()) continue;
      if (of_words_) {
        words.push_back({std::string(model_.text(arc.token)), place, arc.log10_p});
      } else {
        graph_.arcs.push_back({spellings_[arc.token][0], label(arc.token + 1), cost(arc.log10_p), label(arc.next)});
      }
    }
    return words;
  }

  void add_node(const Tree& tree, Lexicon::Id id) {
    const Lexicon::Node& node = tree.words[id];
    for (Lexicon::Id child = node.first_child; child < node.end_child; ++child)
      graph_.arcs.push_back(
          {tree.words[child].label, 0, cost(tree.words[child].ahead - node.ahead), tree.offset + label(child)});
    if (node.token == Lexicon::nowhere) return;
    const NgramArc& word = model_.arcs(tree.context)[node.token];
    for (const int input : {0, alphabet_.space()}) {
      if (input >= 0)
        graph_.arcs.push_back({input, label(word.token + 1), cost(word.log10_p - node.ahead), label(word.next)});
    }
  }

  const NgramModel& model_;
  const Alphabet& alphabet_;
  bool of_words_;
  Graph graph_;
  std::vector<std::vector<int>> spellings_;  ///< by token
};

/// Needs no OpenFst. For a model of words, each context gets a tree of its words, so the graph is deterministic
/// but several times as large as the minimal one of `build_graph`.
inline Graph spelling_graph(const NgramModel& model, const Alphabet& alphabet, const Note& note) {
  return SpellingGraphBuilder(model, alphabet).build(note);
}

}  // namespace ductus::detail
