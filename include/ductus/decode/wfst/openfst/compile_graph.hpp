// Builds decoding graphs with OpenFst (Mohri, Pereira and Riley 2002), as C++17, for the target ductus::openfst:
//
//   HG = min(H ∘ G)        HLG = min(H ∘ min(det(L ∘ G)))
//
// H has one state for each class and CTC's rules. It is deterministic, so composing with it keeps a graph so,
// apart from the ε arcs that back off or end a word without a space.
//
// Its arcs are the square of the classes, which suits alphabets of hundreds and not of thousands. This is a unit of
// its own because OpenFst's headers are not C++20, and a program that only reads graphs needs no OpenFst.
#pragma once

#include <fst/arcsort.h>
#include <fst/compose.h>
#include <fst/determinize.h>
#include <fst/project.h>
#include <fst/vector-fst.h>

#include <ductus/decode/wfst/openfst/flat.hpp>
#include <ductus/decode/wfst/openfst/source.hpp>
#include <sstream>

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace ductus::detail::openfst {

using Arc = fst::StdArc;
using Fst = fst::StdVectorFst;

inline constexpr int epsilon = 0;
inline constexpr int blank = 1;
inline constexpr float precision = 1e-5F;  ///< OpenFst's own would round each weight to a thousandth

/// The labels that keep L ∘ G unambiguous, beyond those of the classes. Each word ends in one of its own two,
/// with a space and without. L ∘ G can thus be determinised as an acceptor, which takes far less time and memory,
/// and gives each word out at its end.
struct Marks {
  int back_off;
  int end_of(int word, bool spaced) const { return back_off + 2 * word + (spaced ? 1 : 0); }
  int word_of(int mark) const { return (mark - back_off) / 2; }
  bool spaced(int mark) const { return (mark - back_off) % 2 == 1; }
};

inline Fst make_h(int labels) {
  Fst h;
  for (int label = blank; label < labels; ++label) h.SetFinal(h.AddState(), 0);
  h.SetStart(0);
  for (int last = blank; last < labels; ++last) {
    for (int label = blank; label < labels; ++label) {
      h.AddArc(last - blank, Arc(label, label == blank || label == last ? epsilon : label, 0, label - blank));
    }
  }
  fst::ArcSort(&h, fst::OLabelCompare<Arc>());
  return h;
}

/// For words, it backs off on the label after the last word's. For characters, it reads their classes.
inline Fst make_g(const GraphSource& source) {
  Fst g;
  for (const float cost : source.final_costs) g.SetFinal(g.AddState(), cost);
  g.SetStart(source.start);
  for (const GraphSource::Arc& arc : source.arcs) {
    const int word = arc.token > 0 ? arc.token : static_cast<int>(source.tokens.size()) + 1;
    const int character = arc.token > 0 ? source.tokens[arc.token - 1].labels[0] : epsilon;
    g.AddArc(arc.from, Arc(source.of_words ? word : character, arc.token, arc.cost, arc.to));
  }
  fst::ArcSort(&g, fst::ILabelCompare<Arc>());
  return g;
}

inline Fst make_l(const GraphSource& source, Marks marks) {
  Fst l;
  l.SetStart(l.AddState());
  l.SetFinal(0, 0);
  int word = 0;
  for (const GraphSource::Token& token : source.tokens) {
    ++word;
    int state = 0;
    for (const int label : token.labels) {
      const int next = l.AddState();
      l.AddArc(state, Arc(label, state == 0 ? word : epsilon, 0, next));
      state = next;
    }
    l.AddArc(state, Arc(marks.end_of(word, false), epsilon, 0, 0));
    if (source.space > 0) l.AddArc(state, Arc(marks.end_of(word, true), epsilon, 0, 0));
  }
  l.AddArc(0, Arc(marks.back_off, word + 1, 0, 0));
  fst::ArcSort(&l, fst::OLabelCompare<Arc>());
  return l;
}

/// Hands what is free back to the system. Otherwise OpenFst's many small blocks would lie idle beside the next
/// step's large ones.
inline void release_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

/// Runs a lazy operation to its end. Such an operation numbers its states as it finds them. Empty if it fails.
inline FlatFst flatten(const fst::Fst<Arc>& lazy) {
  FlatFst flat;
  flat.start = lazy.Start();
  std::vector<FlatFst::Arc> arcs;
  for (int state = 0, last = flat.start; state <= last; ++state) {
    arcs.clear();
    for (fst::ArcIterator<fst::Fst<Arc>> at(lazy, state); !at.Done(); at.Next()) {
      const Arc& arc = at.Value();
      if (!arc.weight.Member()) return {};
      arcs.push_back({arc.ilabel, arc.olabel, arc.weight.Value(), arc.nextstate});
      last = std::max(last, arc.nextstate);
    }
    std::sort(arcs.begin(), arcs.end(), [](const FlatFst::Arc& a, const FlatFst::Arc& b) {
      return std::tie(a.input, a.output) < std::tie(b.input, b.output);
    });
    flat.arcs.insert(flat.arcs.end(), arcs.begin(), arcs.end());
    flat.first_arcs.push_back(flat.arcs.size());
    flat.final_costs.push_back(lazy.Final(state).Value());
    if (!lazy.Final(state).Member()) return {};
  }
  if (lazy.Properties(fst::kError, false) != 0) return {};
  return flat;
}

inline void minimise(FlatFst& graph) {
  release_memory();
  Minimiser(graph).run();
}

inline fst::CacheOptions no_cache() { return fst::CacheOptions(true, 0); }

inline FlatFst determinised_lg(const GraphSource& source, Marks marks) {
  Fst lg;
  fst::Compose(make_l(source, marks), make_g(source), &lg);
  fst::Project(&lg, fst::ProjectType::INPUT);
  release_memory();
  return flatten(fst::DeterminizeFst<Arc>(lg, fst::DeterminizeFstOptions<Arc>(no_cache(), precision)));
}

inline Fst make_lg(const GraphSource& source) {
  const Marks marks{static_cast<int>(source.inputs.size())};
  FlatFst flat = determinised_lg(source, marks);
  minimise(flat);
  Fst lg;
  for (int state = 0; state < flat.state_count(); ++state) {
    lg.SetFinal(lg.AddState(), flat.final_costs[state]);
    const std::size_t count = flat.first_arcs[state + 1] - flat.first_arcs[state];
    lg.ReserveArcs(state, count);
    for (std::size_t i = 0; i < count; ++i, flat.arcs.pop_front()) {
      auto [input, output, cost, next] = flat.arcs.front();
      output = input > marks.back_off ? marks.word_of(input) : epsilon;
      if (input >= marks.back_off) input = marks.spaced(input) ? source.space : epsilon;
      lg.AddArc(state, Arc(input, output, cost, next));
    }
  }
  if (flat.state_count() > 0) lg.SetStart(flat.start);
  fst::ArcSort(&lg, fst::ILabelCompare<Arc>());
  return lg;
}

/// As the type `vector`. It uses the arcs up as it goes.
inline std::string encode(FlatFst& graph, const GraphSource& source) {
  fst::FstHeader header;
  header.SetFstType("vector");
  header.SetArcType(Arc::Type());
  header.SetVersion(2);
  header.SetFlags(fst::FstHeader::HAS_ISYMBOLS | fst::FstHeader::HAS_OSYMBOLS);
  header.SetProperties(fst::kExpanded | fst::kMutable | fst::kILabelSorted);
  header.SetStart(graph.start);
  header.SetNumStates(graph.state_count());
  fst::SymbolTable inputs(source.format), outputs(source.of_words ? "words" : "characters");
  for (const std::string& name : source.inputs) inputs.AddSymbol(name);
  outputs.AddSymbol("<eps>");
  for (const GraphSource::Token& token : source.tokens) outputs.AddSymbol(token.text);
  std::ostringstream head;
  if (!header.Write(head, "graph") || !inputs.Write(head) || !outputs.Write(head)) return {};

  std::string bytes = head.str();
  bytes.reserve(bytes.size() + graph.final_costs.size() * 12 + graph.arcs.size() * sizeof(FlatFst::Arc));
  const auto put = [&](auto value) { bytes.append(reinterpret_cast<const char*>(&value), sizeof value); };
  for (int state = 0; state < graph.state_count(); ++state) {
    auto count = static_cast<std::int64_t>(graph.first_arcs[state + 1] - graph.first_arcs[state]);
    put(graph.final_costs[state]);
    put(count);
    for (; count > 0; --count, graph.arcs.pop_front()) put(graph.arcs.front());
  }
  return bytes;
}

inline std::string compile(GraphSource source) {
  FlatFst graph;
  {
    const Fst below = source.of_words ? make_lg(source) : make_g(source);
    source.arcs = std::vector<GraphSource::Arc>();
    graph = flatten(fst::ComposeFst<Arc>(make_h(static_cast<int>(source.inputs.size())), below, no_cache()));
  }
  minimise(graph);
  std::string bytes = graph.state_count() > 0 ? encode(graph, source) : std::string();
  release_memory();
  return bytes;
}

}  // namespace ductus::detail::openfst
