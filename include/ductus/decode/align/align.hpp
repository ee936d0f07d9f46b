// Forced alignment, for CTC and for HMMs: the likeliest path through the frames that spells a given text (Viterbi).
#pragma once

#include <ductus/decode/best_path.hpp>
#include <ductus/decode/posteriors.hpp>
#include <ductus/hmm/text_hmm.hpp>
#include <span>
#include <utility>

namespace ductus {
namespace detail {

inline xt::xtensor<float, 2> scaled_likelihoods(Matrix<const float> log_p, const Hmms& hmms) {
  std::vector<float> log_priors;
  log_priors.reserve(hmms.priors.size());
  for (const float prior : hmms.priors) log_priors.push_back(hmms.generative ? 0 : std::log(prior));
  auto scores = xt::xtensor<float, 2>::from_shape({static_cast<std::size_t>(log_p.rows), log_priors.size()});
  for (Index t = 0; t < log_p.rows; ++t)
    std::transform(log_p[t], log_p[t] + hmms.classes(), log_priors.begin(), &scores(t, 0), std::minus());
  return scores;
}

/// The best CTC path that spells `labels`.
struct CtcViterbi {
  Index states;                        ///< the labels, with blanks around them
  std::vector<std::uint8_t> advances;  ///< [frames, states]: by how many states the best path came there
  Index last = 0;                      ///< the state in which it ends
  double score = 0;                    ///< not finite if there is none

  CtcViterbi(Matrix<const float> log_p, std::span<const int> labels)
      : states(2 * std::ssize(labels) + 1), advances(log_p.rows * states) {
    const auto class_of = [&](Index s) { return s % 2 == 0 ? 0 : labels[s / 2]; };
    std::vector<double> best(states, -HUGE_VAL);
    best.at(0) = 0;
    std::vector<std::uint8_t> may_skip(states);
    for (Index s = 2; s < states; ++s) may_skip[s] = class_of(s) != class_of(s - 2) ? 1 : 0;
    for (Index t = 0; t < log_p.rows; ++t) {
      for (Index s = std::min(states - 1, 2 * t + 1); s >= 0; --s) {
        // Which way is best cannot be foreseen, so this has no branches.
        const double stay = best[s];
        const double step = s > 0 ? best[s - 1] : -HUGE_VAL;
        const double skip = may_skip[s] != 0 ? best[s - 2] : -HUGE_VAL;
        const double near = std::max(stay, step);
        advances[t * states + s] = static_cast<std::uint8_t>(std::max(step > stay ? 1 : 0, skip > near ? 2 : 0));
        best[s] = std::max(near, skip) + log_p[t][class_of(s)];
      }
    }
    last = states - (states > 1 && best[states - 2] > best[states - 1] ? 2 : 1);
    score = best[last];
  }
};

}  // namespace detail

/// `log_p` [frames, classes] are log-probabilities with the blank first. It gives every decoder's text the
/// positions and confidences that `best_path` gives its own.
inline std::vector<Emission> align(Matrix<const float> log_p, std::span<const int> labels) {
  for (const int label : labels) {
    if (label < 1 || label >= log_p.columns)
      detail::fail("a text holds label ", label, ", which is no character's");
  }
  if (labels.empty()) return {};
  const detail::CtcViterbi best(log_p, labels);
  if (!std::isfinite(best.score))
    detail::fail("the ", log_p.rows, " frames cannot spell the ", labels.size(), " characters");
  std::vector<Emission> path(labels.size());
  for (Index t = log_p.rows - 1, s = best.last; t >= 0; s -= best.advances[t * best.states + s], --t) {
    if (s % 2 == 0) continue;
    Emission& emission = path[s / 2];
    emission = {labels[s / 2], t, std::max(emission.end_frame, t + 1),
                std::max(emission.confidence, std::exp(log_p[t][labels[s / 2]]))};
  }
  return path;
}

/// The same for `log_p` [frames, states]. Spaces at the ends of the text get no frames, and are left out. A
/// character's confidence is the mean, over its frames, of the probability of all its states.
inline std::vector<Emission> align(Matrix<const float> log_p, std::span<const int> labels, const Hmms& hmms) {
  if (log_p.columns != hmms.classes())
    detail::fail("the posteriors have ", log_p.columns, " classes, but the HMMs have ", hmms.classes(), " states");
  if (labels.empty()) return {};
  const TextHmm text(hmms, labels);
  const std::vector<Index> places = text.best_path(detail::view_of(detail::scaled_likelihoods(log_p, hmms)));
  std::vector<Emission> path;
  for (Index t = 0, last = -1; t < log_p.rows; ++t) {
    const Index character = text.places()[places[t]].character;
    if (character < 0) continue;
    if (character != std::exchange(last, character)) path.push_back({labels[character], t});
    Emission& emission = path.back();
    float p = 0;
    for (int s = 0; s < hmms.states_of(emission.label); ++s)
      p += std::exp(log_p[t][hmms.first_state(emission.label) + s]);
    emission.end_frame = t + 1;
    emission.confidence +=
        (std::min(p, 1.F) - emission.confidence) / static_cast<float>(t + 1 - emission.first_frame);
  }
  return path;
}

}  // namespace ductus
