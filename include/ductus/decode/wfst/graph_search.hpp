// `GraphSearch`: WFST decoding as in the papers, for CTC and for HMMs. The text is what the best path's frames
// spell, so it shows whether an optional space was there.
#pragma once

#include <ductus/decode/wfst/hmm_graph.hpp>
#include <ductus/decode/wfst/spelling_graph.hpp>
#include <ductus/decode/wfst/word_lattice.hpp>
#include <ductus/hmm/smbr.hpp>
#include <optional>

namespace ductus {

/// A Viterbi beam search through a WFST, for CTC or for HMMs. It can give lattices and rescore them.
class GraphSearch final : public Decoder {
 public:
  /// With a `rescorer`, the graph's lattice gets that model's language scores before the best text is chosen.
  GraphSearch(Graph graph, const Alphabet& alphabet, std::optional<NgramModel> rescorer = {}, const Note& note = {})
      : GraphSearch(alphabet.classes(), std::move(graph), alphabet, std::move(rescorer)) {
    classes_ = detail::classes_of_inputs(graph_, alphabet, note);
    transitions_.resize(classes_.size());
    defaults_.optical_scale = 2;
    defaults_.insertion_penalty = of_words_ ? 0.F : -2.F;
    defaults_.beam = of_words_ ? 14.F : 10.F;
    defaults_.width = of_words_ ? 500 : 200;
  }

  /// The same graph, for a network whose classes are the states of `hmms`.
  GraphSearch(const Graph& graph, const Alphabet& alphabet, const Hmms& hmms,
              std::optional<NgramModel> rescorer = {}, const Note& note = {})
      : GraphSearch(hmms, detail::without_ctc(graph, alphabet, note), alphabet, std::move(rescorer)) {}

  /// For HMMs, with a model of characters or of words, or with none.
  GraphSearch(const Alphabet& alphabet, const Hmms& hmms, const std::optional<NgramModel>& model = {},
              const Note& note = {})
      : GraphSearch(hmms, model ? detail::spelling_graph(*model, alphabet, note) : detail::any_spelling(alphabet),
                    alphabet, {}) {}

  SearchOptions defaults() const override { return defaults_; }

  /// The paths near the best, frame by frame, for `expected_state_errors`.
  StateLattice state_lattice(Matrix<const float> log_p, const SearchOptions& options) const {
    const std::vector<float> offsets = checked_offsets(log_p, options);
    const detail::Trellis trellis = searched({log_p, offsets.data()}, options, true);
    const std::vector<double> ahead = trellis.costs_ahead();
    const std::vector<double> final_costs = trellis.final_costs();
    const double limit = ahead[0] + for_states * options.beam + 1e-3;  // the margin is for rounding
    const double scale = options.optical_scale;
    StateLattice lattice;
    std::vector<std::uint32_t> nodes(ahead.size());
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      if (trellis.points[i].cost + ahead[i] <= limit + 1e-3) nodes[i] = static_cast<std::uint32_t>(lattice.nodes++);
    }
    for (const detail::Trellis::Link& link : trellis.links) {
      if (!(trellis.points[link.from].cost + link.cost + ahead[link.to] <= limit) || ahead[link.to] == HUGE_VAL)
        continue;
      const int input = link.arc->input;
      const int state = classes_[input];
      const double own = input == 0 ? 0 : transition(input, options) + offsets[state];
      lattice.arcs.push_back({nodes[link.from], nodes[link.to], input == 0 ? -1 : link.frames - 1, state,
                              scale * (own - trellis.graph_cost(*link.arc))});
    }
    const auto end = static_cast<std::uint32_t>(lattice.nodes++);
    for (std::size_t i = 0; i < final_costs.size(); ++i) {
      if (trellis.points[trellis.first_active + i].cost + final_costs[i] <= limit)
        lattice.arcs.push_back({nodes[trellis.first_active + i], end, -1, -1, -scale * final_costs[i]});
    }
    return lattice;
  }

 private:
  GraphSearch(Index classes, Graph graph, Alphabet alphabet, std::optional<NgramModel> rescorer)
      : Decoder(classes), graph_(std::move(graph)), alphabet_(std::move(alphabet)), rescorer_(std::move(rescorer)) {
    if (rescorer_) rescorer_unit_ = rescorer_->unit();
    of_words_ = std::ranges::any_of(graph_.outputs, [](const std::string& name) {
      return detail::character_size(name) < name.size() && !name.starts_with('<');
    });
  }

  GraphSearch(const Hmms& hmms, const Graph& spelled, const Alphabet& alphabet, std::optional<NgramModel> rescorer)
      : GraphSearch(hmms.classes(), detail::with_hmms(spelled, hmms), alphabet, std::move(rescorer)) {
    classes_ = {detail::no_class};
    transitions_ = {0};
    for (int state = 0; state < hmms.classes(); ++state) {
      classes_.insert(classes_.end(), 2, state);
      transitions_.insert(transitions_.end(), {hmms.log_stay(state), hmms.log_enter(state)});
    }
    writes_.resize(classes_.size());
    for (int label = 1; label < alphabet.classes(); ++label)
      writes_[detail::entering(hmms.first_state(label))] = label;
    // Neighbouring frames tell much the same, but each is counted in full.
    defaults_.optical_scale = hmms.generative ? 0.1F : 0.25F;
    defaults_.insertion_penalty = 0;
    defaults_.prior_scale = hmms.generative ? 0 : 0.75F;
    defaults_.priors = hmms.priors;
    defaults_.beam = 14 / defaults_.optical_scale;
    defaults_.width = of_words_ ? 2000 : 1000;
  }

  /// Shares of the beam. HMMs can shift each boundary by a few frames at little cost, so their lattices grow far
  /// faster.
  static constexpr double for_states = 0.5, for_words_of_hmms = 0.35;

  float transition(int input, const SearchOptions& options) const {
    const bool starts_space = !writes_.empty() && input == detail::entering(Hmms::after_word);
    return transitions_[input] + (starts_space ? options.space_bonus : 0);
  }

  detail::Trellis searched(const Frames& frames, const SearchOptions& options, bool keeps_links) const {
    detail::Trellis trellis(graph_, options, keeps_links);
    std::vector<float> row(frames.log_p.columns), scores(classes_.size());
    std::vector<float> transitions(classes_.size());
    for (int input = 0; input < std::ssize(transitions); ++input) transitions[input] = transition(input, options);
    for (Index t = 0; t < frames.log_p.rows; ++t) {
      frames.fill(t, row.data());
      for (std::size_t i = 0; i < scores.size(); ++i)
        scores[i] = classes_[i] == detail::no_class ? -HUGE_VALF : row[classes_[i]] + transitions[i];
      if (!trellis.advance(scores.data()))
        throw SearchFailure(detail::concat("no path of the graph can read frame ", t + 1));
    }
    return trellis;
  }

  SearchResult run(const Frames& frames, const SearchOptions& options) const override {
    const bool needs_lattice = options.lattice || options.count > 1 || rescorer_;
    const detail::Trellis trellis = searched(frames, options, needs_lattice);
    const detail::ArcReader reader{
        graph_, classes_, writes_, alphabet_.space(), of_words_ && needs_lattice, [&](Index t, int input) {
          return frames.log_p[t][classes_[input]] + frames.offsets[classes_[input]] + transition(input, options);
        }};
    if (!needs_lattice) return {{best_of(trellis, reader, options)}};
    const double beam = options.beam * (writes_.empty() ? 1 : for_words_of_hmms);
    Lattice lattice = detail::LatticeCutter(trellis, reader, options).cut(frames.log_p.rows, beam);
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
  std::vector<int> classes_, writes_;  ///< as `ArcReader` takes them
  std::vector<float> transitions_;     ///< by input label
  SearchOptions defaults_;
  bool of_words_ = false;
};

}  // namespace ductus
