// State-level minimum Bayes risk (Kingsbury 2009; Veselý et al. 2013): the expected number of frames whose state
// is wrong, over the paths of a lattice, and its gradient.
//
//   p(path) ∝ exp(Σ arc.score + κ Σ_t log_p[t, s_t])      E = Σ p(path) errors(path)
//   ∂E / ∂log_p[t, s] = κ Σ over the arcs of s at t of p(arc) (E given the arc - E)
#pragma once

#include <ductus/hmm/text_hmm.hpp>

namespace ductus {

/// Node 0 is the start and the last node the end. All arcs into a node come before those out of it.
struct StateLattice {
  struct Arc {
    std::uint32_t from;
    std::uint32_t to;
    int frame, state;  ///< -1 for an arc that reads no frame
    double score;      ///< all but the network's share: language model, transitions and priors
  };

  Index nodes = 0;
  std::vector<Arc> arcs;
};

/// Returns E against the `reference` states, and adds its gradient to `gradient`, if that has data. A frame's
/// gradient sums to zero, so it is also that for the logits under `log_p`. With `groups`, which has a number for
/// each state, a state is wrong only if it is of another group.
inline double expected_state_errors(const StateLattice& lattice, Matrix<const float> log_p, double optical_scale,
                                    std::span<const int> reference, Matrix<float> gradient = {},
                                    std::span<const int> groups = {}) {
  if (std::ssize(reference) != log_p.rows) detail::fail("the reference needs one state for each frame");
  if (!groups.empty() && std::ssize(groups) != log_p.columns) detail::fail("each state needs one group");
  struct Side {  ///< of the paths up to a node, or on from it
    double log_sum = -HUGE_VAL;
    double errors = 0;  ///< their mean

    void add(double log_weight, double own_errors) {
      if (log_weight == -HUGE_VAL) return;
      log_sum = detail::log_add(log_sum, log_weight);
      errors += std::exp(log_weight - log_sum) * (own_errors - errors);
    }
  };
  const auto weight = [&](const StateLattice::Arc& arc) {
    return arc.score + (arc.frame < 0 ? 0 : optical_scale * log_p[arc.frame][arc.state]);
  };
  const auto error = [&](const StateLattice::Arc& arc) {
    const auto group = [&](int state) { return groups.empty() ? state : groups[state]; };
    return arc.frame >= 0 && group(arc.state) != group(reference[arc.frame]) ? 1 : 0;
  };
  std::vector<Side> before(lattice.nodes), after(lattice.nodes);
  before.at(0).log_sum = after.back().log_sum = 0;
  for (const StateLattice::Arc& arc : lattice.arcs)
    before[arc.to].add(before[arc.from].log_sum + weight(arc), before[arc.from].errors + error(arc));
  const Side all = before.back();
  for (auto arc = lattice.arcs.rbegin(); gradient.data != nullptr && arc != lattice.arcs.rend(); ++arc) {
    const Side rest{weight(*arc) + after[arc->to].log_sum, error(*arc) + after[arc->to].errors};
    after[arc->from].add(rest.log_sum, rest.errors);
    if (arc->frame < 0) continue;
    const double p = std::exp(before[arc->from].log_sum + rest.log_sum - all.log_sum);
    gradient[arc->frame][arc->state] +=
        static_cast<float>(optical_scale * p * (before[arc->from].errors + rest.errors - all.errors));
  }
  return all.errors;
}

}  // namespace ductus
