// `GraphSearch`: WFST decoding as in the papers. The text is what the best path's frames spell, so it shows
// whether an optional space was there.
#pragma once

#include <ductus/decode/word_lattice.hpp>
#include <optional>

namespace ductus {

class GraphSearch final : public Decoder {
 public:
  /// With a `rescorer`, the graph's lattice gets that model's language scores before the best text is chosen.
  GraphSearch(Graph graph, const Alphabet& alphabet, std::optional<NgramModel> rescorer = {}, const Note& note = {})
      : Decoder(alphabet.classes()), graph_(std::move(graph)), alphabet_(alphabet), rescorer_(std::move(rescorer)) {
    if (rescorer_) rescorer_unit_ = rescorer_->unit();
    match_labels(note);
    of_words_ = std::ranges::any_of(graph_.outputs, [](const std::string& name) {
      return detail::character_size(name) < name.size() && !name.starts_with('<');
    });
  }

  SearchOptions defaults() const override {
    SearchOptions options{{2, of_words_ ? 0.F : -2.F}};
    options.beam = of_words_ ? 14 : 10;
    options.width = of_words_ ? 500 : 200;
    return options;
  }

 private:
  static constexpr int no_class = -1;

  void match_labels(const Note& note) {
    Index inputs = 1, outputs = 1;
    for (const Graph::Arc& arc : graph_.arcs) {
      inputs = std::max<Index>(inputs, arc.input + Index{1});
      outputs = std::max<Index>(outputs, arc.output + Index{1});
    }
    const Index named = graph_.inputs.empty() ? alphabet_.classes() + 1 : std::ssize(graph_.inputs);
    if (inputs > named)
      detail::fail("the graph has the input label ", inputs - 1, ", but the classes end at ", named - 1);
    if (!graph_.outputs.empty() && outputs > std::ssize(graph_.outputs))
      detail::fail("the graph has the output label ", outputs - 1, ", which its symbols lack");
    classes_.assign(inputs, no_class);
    detail::Unspellable lacking;
    for (int label = 1; label < inputs; ++label) {
      classes_[label] = graph_.inputs.empty() ? label - 1 : class_of(graph_.inputs[label]);
      if (classes_[label] == no_class) lacking.add(graph_.inputs[label]);
    }
    if (std::ranges::count(classes_, 0) == 0)
      detail::fail("the graph has no arc for the blank: it must have CTC's rules in it");
    lacking.report(note, inputs - 1, "input labels of the graph");
  }

  int class_of(const std::string& name) const {
    if (name == "<blank>" || name == "<blk>" || name == "<ctc>") return 0;
    const std::vector<int> labels = detail::spell(name == detail::space_token ? " " : name, alphabet_);
    return labels.size() == 1 ? labels[0] : no_class;
  }

  SearchResult run(const Frames& frames, const SearchOptions& options) const override {
    const bool needs_lattice = options.lattice || options.count > 1 || rescorer_;
    detail::Trellis trellis(graph_, options, needs_lattice);
    std::vector<float> row(frames.log_p.columns), scores(classes_.size());
    for (Index t = 0; t < frames.log_p.rows; ++t) {
      frames.fill(t, row.data());
      for (std::size_t i = 0; i < scores.size(); ++i)
        scores[i] = classes_[i] == no_class ? -HUGE_VALF : row[classes_[i]];
      if (!trellis.advance(scores.data()))
        throw SearchFailure(detail::concat("no path of the graph can read frame ", t + 1));
    }
    const detail::ArcReader reader{
        graph_, classes_, detail::space_of(alphabet_), of_words_ && needs_lattice,
        [&](Index t, int label) { return frames.log_p[t][label] + frames.offsets[label]; }};
    if (!needs_lattice) return {{best_of(trellis, reader, options)}};
    Lattice lattice = detail::LatticeCutter(trellis, reader, options).cut(frames.log_p.rows);
    if (rescorer_) lattice = rescore(lattice, *rescorer_, rescorer_unit_, alphabet_);
    return {n_best(lattice, options, options.count), options.lattice ? std::move(lattice) : Lattice()};
  }

  static Hypothesis best_of(const detail::Trellis& trellis, const detail::ArcReader& reader,
                            const SearchOptions& options) {
    const std::vector<double> final_costs = trellis.final_costs();
    const detail::Trellis::Point* const latest = &trellis.points[trellis.first_active];
    std::size_t best = 0;
    for (std::size_t i = 1; i < final_costs.size(); ++i) {
      if (latest[i].cost + final_costs[i] < latest[best].cost + final_costs[best]) best = i;
    }
    std::vector<const Graph::Arc*> arcs;
    for (const auto* point = latest + best; point->arc != nullptr; point = &trellis.points[point->previous]) {
      arcs.push_back(point->arc);
    }
    Lattice::Arc path;
    path.language = -final_costs[best] * options.optical_scale;
    int last = 0;
    Index frames = 0;
    for (auto arc = arcs.rbegin(); arc != arcs.rend(); ++arc) {
      frames += (*arc)->input != 0 ? 1 : 0;
      reader.extend(path, last, **arc, frames);
    }
    return {Scores(path), std::move(path.labels)};
  }

  Graph graph_;
  Alphabet alphabet_;
  std::optional<NgramModel> rescorer_;
  Unit rescorer_unit_ = Unit::word;
  std::vector<int> classes_;  ///< by input label
  bool of_words_ = false;
};

}  // namespace ductus
