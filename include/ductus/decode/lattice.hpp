// The n-best list of a `Lattice`, and its rescoring.
#pragma once

#include <ductus/decode/lexicon.hpp>
#include <ductus/text/lattice.hpp>
#include <map>
#include <numbers>
#include <queue>
#include <set>

namespace ductus {

namespace detail {

inline std::string text_of(std::span<const int> labels, const Alphabet& alphabet) {
  std::u32string text;
  for (const int label : labels) text += alphabet.character(label);
  return normal_utf8(encode_utf8(text));
}

/// For each node, the place of its first arc; and one more for the end.
inline std::vector<std::size_t> first_arcs(const Lattice& lattice) {
  std::vector<std::size_t> first(lattice.frames.size() + 1);
  for (const Lattice::Arc& arc : lattice.arcs) ++first[arc.from + 1];
  for (std::size_t node = 1; node < first.size(); ++node) first[node] += first[node - 1];
  return first;
}

}  // namespace detail

/// The `count` best different texts, each with the scores of its best path.
inline std::vector<Hypothesis> n_best(const Lattice& lattice, const SearchWeights& weights, Index count) {
  std::vector<Hypothesis> best;
  if (lattice.frames.empty()) return best;
  std::vector<double> ahead(lattice.frames.size(), -HUGE_VAL);  // the best total from each node on
  ahead.back() = 0;
  for (auto arc = lattice.arcs.rbegin(); arc != lattice.arcs.rend(); ++arc) {
    ahead[arc->from] = std::max(ahead[arc->from], arc->total(weights) + ahead[arc->to]);
  }
  struct Path : Hypothesis {
    Index node;
    double promise;
    bool operator<(const Path& other) const { return promise < other.promise; }
  };
  const std::vector<std::size_t> first = detail::first_arcs(lattice);
  std::priority_queue<Path> waiting;
  std::set<std::pair<Index, std::vector<int>>> seen;
  for (waiting.push({{}, 0, 0}); !waiting.empty() && std::ssize(best) < count;) {
    const Path path = waiting.top();
    waiting.pop();
    if (!seen.emplace(path.node, path.labels).second) continue;
    if (path.node == lattice.end()) best.push_back({Scores(path), path.labels});
    for (std::size_t i = first[path.node]; i < first[path.node + 1]; ++i) {
      const Lattice::Arc& arc = lattice.arcs[i];
      Path next{{path + arc, path.labels}, arc.to, (path + arc).total(weights) + ahead[arc.to]};
      next.labels.insert(next.labels.end(), arc.labels.begin(), arc.labels.end());
      if (std::isfinite(next.promise)) waiting.push(std::move(next));
    }
  }
  return best;
}

/// The same paths with the language scores of `model`, such as one of a higher order. A node is split for each
/// state that the model can be in there, so its states must be ordered.
template <LanguageModel M>
  requires std::totally_ordered<typename M::State>
Lattice rescore(const Lattice& lattice, const M& model, Unit unit, const Alphabet& alphabet) {
  using State = typename M::State;
  Lattice scored{.of_words = lattice.of_words};
  if (lattice.frames.empty()) return scored;
  const std::vector<std::size_t> first = detail::first_arcs(lattice);
  std::vector<std::map<State, std::vector<std::size_t>>> arriving(lattice.frames.size());  // the new arcs
  arriving[0][model.start()];
  for (Index node = 0; node <= lattice.end(); ++node) {
    for (const auto& [state, arcs] : arriving[node]) {
      scored.frames.push_back(lattice.frames[node]);
      for (const std::size_t arc : arcs) scored.arcs[arc].to = scored.end();
      for (std::size_t i = first[node]; i < first[node + 1]; ++i) {
        Lattice::Arc arc = lattice.arcs[i];
        Scored<State> sum{0, state};
        const auto add = [&](std::string_view text) {
          const Scored<State> next = model.score(sum.state, model.token(text));
          sum = {sum.log10_p + next.log10_p, next.state};
        };
        if (unit == Unit::character) {
          for (const int label : arc.labels) add(encode_utf8(std::u32string(1, alphabet.character(label))));
        } else if (lattice.of_words) {
          for (const std::string& word : arc.words) add(word);
        } else if (const std::string word = detail::text_of(arc.labels, alphabet); !word.empty()) {
          add(word);
        }
        if (arc.to == lattice.end())
          sum = {sum.log10_p + static_cast<float>(model.finish(sum.state)), model.start()};
        arc.language = std::numbers::ln10 * sum.log10_p;
        arc.from = scored.end();
        arriving[arc.to][sum.state].push_back(scored.arcs.size());
        scored.arcs.push_back(std::move(arc));
      }
    }
  }
  return scored;
}

}  // namespace ductus
