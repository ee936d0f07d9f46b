// Builds decoding graphs with OpenFst (Mohri, Pereira and Riley 2002), for the target ductus::openfst:
//
//   HG = min(H ∘ G)        HLG = min(H ∘ min(det(L ∘ G)))
//
// H has one state for each class and CTC's rules. It is deterministic, so composing with it keeps a graph so,
// apart from the ε arcs that back off or end a word without a space.
#include <fst/arcsort.h>
#include <fst/compose.h>
#include <fst/determinize.h>
#include <fst/encode.h>
#include <fst/minimize.h>
#include <fst/project.h>
#include <fst/vector-fst.h>

#include <ductus/decode/openfst/source.hpp>
#include <sstream>

namespace ductus::detail {
namespace {

using Arc = fst::StdArc;
using Fst = fst::StdVectorFst;

constexpr int epsilon = 0, blank = 1;
constexpr float precision = 1e-5F;  ///< OpenFst's own would round each weight to a thousandth

/// The labels that keep L ∘ G unambiguous, beyond those of the classes. Each word ends in one of its own two,
/// with a space and without. L ∘ G can thus be determinised as an acceptor, which takes far less time and memory,
/// and gives each word out at its end.
struct Marks {
  int back_off;
  int end_of(int word, bool spaced) const { return back_off + 2 * word + (spaced ? 1 : 0); }
  int word_of(int mark) const { return (mark - back_off) / 2; }
  bool spaced(int mark) const { return (mark - back_off) % 2 == 1; }
};

Fst make_h(int labels) {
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
Fst make_g(const GraphSource& source) {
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

Fst make_l(const GraphSource& source, Marks marks) {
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

Fst compose(const Fst& first, const Fst& second) {
  Fst both;
  fst::Compose(first, second, &both);
  return both;
}

/// With each arc's labels and weight as one symbol, so that no weight moves: pushing them fails on the negative
/// cycles that back-off weights can make.
void minimise(Fst& graph) {
  fst::EncodeMapper<Arc> encoder(fst::kEncodeLabels | fst::kEncodeWeights, fst::ENCODE);
  fst::Encode(&graph, &encoder);
  fst::internal::AcceptorMinimize(&graph);
  fst::Decode(&graph, encoder);
}

Fst make_lg(const GraphSource& source) {
  const Marks marks{static_cast<int>(source.inputs.size())};
  Fst lg = compose(make_l(source, marks), make_g(source));
  fst::Project(&lg, fst::ProjectType::INPUT);
  lg = fst::DeterminizeFst<Arc>(lg, fst::DeterminizeFstOptions<Arc>(fst::CacheOptions(true, 0), precision));
  minimise(lg);
  for (int state = 0; state < lg.NumStates(); ++state) {
    for (fst::MutableArcIterator<Fst> at(&lg, state); !at.Done(); at.Next()) {
      Arc arc = at.Value();
      arc.olabel = arc.ilabel > marks.back_off ? marks.word_of(arc.ilabel) : epsilon;
      if (arc.ilabel >= marks.back_off) arc.ilabel = marks.spaced(arc.ilabel) ? source.space : epsilon;
      at.SetValue(arc);
    }
  }
  fst::ArcSort(&lg, fst::ILabelCompare<Arc>());
  return lg;
}

}  // namespace

std::string compile_graph(GraphSource source) {
  Fst graph = source.of_words ? make_lg(source) : make_g(source);
  source.arcs = {};
  graph = compose(make_h(static_cast<int>(source.inputs.size())), graph);
  minimise(graph);
  fst::ArcSort(&graph, fst::ILabelCompare<Arc>());

  fst::SymbolTable inputs(source.format), outputs(source.of_words ? "words" : "characters");
  for (const std::string& name : source.inputs) inputs.AddSymbol(name);
  outputs.AddSymbol("<eps>");
  for (const GraphSource::Token& token : source.tokens) outputs.AddSymbol(token.text);
  graph.SetInputSymbols(&inputs);
  graph.SetOutputSymbols(&outputs);
  std::ostringstream bytes;
  const bool sound = graph.Properties(fst::kError, false) == 0 && graph.Write(bytes, fst::FstWriteOptions("graph"));
  return sound ? bytes.str() : std::string();
}

}  // namespace ductus::detail
