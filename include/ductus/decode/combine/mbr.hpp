// Minimum-Bayes-risk decoding and lattice combination (Xu, Povey, Mangu and Zhu 2011): the text with the fewest
// expected word errors, which need not be any path's.
//
// The expected edit distance to a text has an upper bound that one pass over the graph gives. The way back through
// that pass tells which words stand against each place of the text, and the likeliest of them make the next text.
#pragma once

#include <ductus/decode/combine/rover.hpp>
#include <ductus/hmm/text_hmm.hpp>
#include <ductus/lm/detail/tokens.hpp>

namespace ductus {

/// Node 0 is the start and the last node the end. Arcs lead to higher nodes, and are sorted by where they start.
struct WordGraph {
  struct Arc {
    Index from;
    Index to;
    std::string word;   ///< perhaps empty
    double log_weight;  ///< a path's probability is in proportion to the product of its weights
  };

  Index nodes = 0;
  std::vector<Arc> arcs;

  WordGraph() = default;

  /// The weights are the totals times `scale`.
  WordGraph(const Lattice& lattice, const Alphabet& alphabet, const SearchWeights& weights, double scale = 1)
      : nodes(std::ssize(lattice.frames)) {
    for (const Lattice::Arc& arc : lattice.arcs)
      arcs.push_back({arc.from, arc.to, detail::text_of(arc.labels, alphabet), scale * arc.total(weights)});
  }

  /// A path for each text of an n-best list.
  explicit WordGraph(std::span<const Alternative> texts, double scale = 1) : nodes(1) {
    std::vector<Index> lasts;
    for (const Alternative& text : texts) {
      Index& last = lasts.emplace_back();
      for (const std::string_view word : detail::tokens_of(text.text, Unit::word)) {
        arcs.push_back({std::exchange(last, nodes), nodes, std::string(word), 0});
        ++nodes;
      }
    }
    for (std::size_t i = 0; i < texts.size(); ++i) arcs.push_back({lasts[i], nodes, "", scale * texts[i].total});
    ++nodes;
    std::ranges::sort(arcs, {}, [](const Arc& arc) { return std::pair(arc.from, arc.to); });
  }
};

namespace detail {

/// For each place of a text, the words that stand against it, with their probabilities.
using Rivals = std::vector<std::map<std::string_view, double>>;

/// The paths of one graph against `places`: a text's words with an empty one around each, where words may be added.
class RiskPass {
 public:
  /// The pass forward, after which it knows the risk.
  static RiskPass forward(const WordGraph& graph, std::span<const std::string_view> places) {
    RiskPass pass(graph, places);
    pass.fill_distances();
    return pass;
  }

  double risk() const { return distances_.back(); }

  void add_rivals(Rivals& rivals, double weight) {
    std::vector<double> flows(distances_.size());
    flows.back() = weight;
    for (auto arc = graph_.arcs.rbegin(); arc != graph_.arcs.rend(); ++arc) {
      const double share = follow(*arc);
      double flow = 0;
      for (std::size_t q = width_; q-- > 0;) {
        flow += share * flows[arc->to * width_ + q];
        if (flow == 0) continue;
        if (moves_[q] != Move::word_only)
          rivals[q - 1][moves_[q] == Move::both ? std::string_view(arc->word) : ""] += flow;
        if (moves_[q] != Move::place_only)
          flows[arc->from * width_ + q - (moves_[q] == Move::both ? 1 : 0)] += std::exchange(flow, 0);
      }
    }
    for (std::size_t q = width_ - 1; q > 0; --q) {
      rivals[q - 1][""] += flows[q];
      flows[q - 1] += flows[q];
    }
  }

 private:
  RiskPass(const WordGraph& graph, std::span<const std::string_view> places)
      : graph_(graph),
        places_(places),
        width_(places.size() + 1),
        distances_(graph.nodes * width_),
        log_sums_(graph.nodes, -HUGE_VAL),
        along_(width_),
        moves_(width_) {}

  void fill_distances() {
    log_sums_.at(0) = 0;
    for (const WordGraph::Arc& arc : graph_.arcs) {
      if (arc.from < 0 || arc.to <= arc.from || arc.to >= graph_.nodes)
        fail("a word graph's arcs must lead to higher nodes");
      log_sums_[arc.to] = log_add(log_sums_[arc.to], log_sums_[arc.from] + arc.log_weight);
    }
    if (!std::isfinite(log_sums_.back())) fail("a word graph has no path to its end");
    for (std::size_t q = 1; q < width_; ++q) distances_[q] = distances_[q - 1] + (places_[q - 1].empty() ? 0 : 1);
    for (const WordGraph::Arc& arc : graph_.arcs) {
      const double share = follow(arc);
      for (std::size_t q = 0; q < width_; ++q) distances_[arc.to * width_ + q] += share * along_[q];
    }
  }

  enum class Move : std::uint8_t { both, word_only, place_only };

  /// Fills `along_` and `moves_`, and returns the arc's share of the paths into its end.
  double follow(const WordGraph::Arc& arc) {
    const double* const before = &distances_[arc.from * width_];
    const double alone = arc.word.empty() ? 0 : 1 + 1e-6;  // so that a word takes an empty place if there is one
    along_[0] = before[0] + alone;
    moves_[0] = Move::word_only;
    for (std::size_t q = 1; q < width_; ++q) {
      const std::array costs{before[q - 1] + (arc.word == places_[q - 1] ? 0 : 1), before[q] + alone,
                             along_[q - 1] + (places_[q - 1].empty() ? 0 : 1)};
      const auto* const least = std::ranges::min_element(costs);
      along_[q] = *least;
      moves_[q] = static_cast<Move>(least - costs.data());
    }
    const double log_weight = log_sums_[arc.from] + arc.log_weight;
    return log_weight == -HUGE_VAL ? 0 : std::exp(log_weight - log_sums_[arc.to]);
  }

  const WordGraph& graph_;
  std::span<const std::string_view> places_;
  std::size_t width_;
  std::vector<double> distances_;  ///< [nodes, places read], each the mean over the paths into the node
  std::vector<double> log_sums_;
  std::vector<double> along_;
  std::vector<Move> moves_;
};

}  // namespace detail

/// The words with the fewest expected errors.
struct Consensus {
  std::vector<Word> words;  ///< with their probabilities as confidences, and no boxes
  double risk = 0;          ///< at least the expected word errors
};

/// Improves the text `start` for as long as its risk falls. Without `shares`, the graphs count equally.
inline Consensus minimum_risk(std::span<const WordGraph> graphs, std::string_view start,
                              const std::vector<double>& shares = {}) {
  const std::vector<double> weights = detail::relative_shares(shares, graphs.size());
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  Consensus best{{}, HUGE_VAL};
  for (std::vector<std::string_view> words = detail::tokens_of(start, Unit::word);;) {
    std::vector<std::string_view> places{""};
    for (const std::string_view word : words) places.insert(places.end(), {word, ""});
    detail::Rivals rivals(places.size());
    double risk = 0;
    for (std::size_t i = 0; i < graphs.size(); ++i) {
      detail::RiskPass pass = detail::RiskPass::forward(graphs[i], places);
      risk += weights[i] / total * pass.risk();
      pass.add_rivals(rivals, weights[i] / total);
    }
    if (!(risk < best.risk - 1e-9)) return best;
    best = {{}, risk};
    words.clear();
    for (std::size_t q = 0; q < places.size(); ++q) {
      std::string_view likeliest = places[q];
      double highest = rivals[q][likeliest];
      if (!likeliest.empty())
        best.words.push_back({std::string(likeliest), std::min(1.F, static_cast<float>(highest)), {}});
      for (const auto& [word, p] : rivals[q]) {
        if (p > highest) {
          highest = p;
          likeliest = word;
        }
      }
      if (!likeliest.empty()) words.push_back(likeliest);
    }
  }
}

/// Lattice combination, of the `graphs` that came with the `readings`. A word takes its box from them.
inline Transcription minimum_risk(std::span<const WordGraph> graphs, std::span<const Transcription> readings,
                                  const std::vector<double>& shares = {}) {
  Consensus best{{}, HUGE_VAL};
  for (const Transcription& reading : readings) {
    if (Consensus own = minimum_risk(graphs, reading.text, shares); own.risk < best.risk) best = std::move(own);
  }
  Transcription result;
  Box box;  // a word that no reading has shares its neighbour's
  for (const detail::Slot& slot : detail::with_reading(detail::slots_of(readings), readings.size(), best.words)) {
    const Word* like = nullptr;
    for (const Word* word : std::span(slot).first(readings.size())) {
      if (word != nullptr && (like == nullptr || (slot.back() != nullptr && word->text == slot.back()->text)))
        like = word;
    }
    if (like != nullptr) box = like->box;
    if (slot.back() == nullptr) continue;
    Word& word = result.words.emplace_back(*slot.back());
    word.box = box;
    if (like != nullptr && like->text == word.text) word.characters = like->characters;
  }
  detail::sum_up_words(result);
  return result;
}

}  // namespace ductus
