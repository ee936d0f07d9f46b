// Forced alignment for CTC: the likeliest path through the frames that spells a given text (Viterbi).
#pragma once

#include <ductus/decode/best_path.hpp>
#include <span>

namespace ductus {

/// `log_p` [frames, classes] are log-probabilities with the blank first. It gives every decoder's text the
/// positions and confidences that `best_path` gives its own.
inline std::vector<Emission> align(Matrix<const float> log_p, std::span<const int> labels) {
  for (const int label : labels) {
    if (label < 1 || label >= log_p.columns)
      detail::fail("a text holds label ", label, ", which is no character's");
  }
  if (labels.empty()) return {};
  const Index states = 2 * std::ssize(labels) + 1;  // the labels, with blanks around them
  const auto class_of = [&](Index s) { return s % 2 == 0 ? 0 : labels[s / 2]; };
  std::vector<double> best(states, -HUGE_VAL);
  std::vector<std::uint8_t> advances(log_p.rows * states);
  best[0] = 0;
  for (Index t = 0; t < log_p.rows; ++t) {
    for (Index s = std::min(states - 1, 2 * t + 1); s >= 0; --s) {
      std::uint8_t advance = s > 0 && best[s - 1] > best[s] ? 1 : 0;
      if (s > 1 && class_of(s) != class_of(s - 2) && best[s - 2] > best[s - advance]) advance = 2;
      best[s] = best[s - advance] + log_p[t][class_of(s)];
      advances[t * states + s] = advance;
    }
  }
  Index s = states - (best[states - 2] > best[states - 1] ? 2 : 1);
  if (!std::isfinite(best[s]))
    detail::fail("the ", log_p.rows, " frames cannot spell the ", labels.size(), " characters");
  std::vector<Emission> path(labels.size());
  for (Index t = log_p.rows - 1; t >= 0; s -= advances[t * states + s], --t) {
    if (s % 2 == 0) continue;
    Emission& emission = path[s / 2];
    emission = {class_of(s), t, std::max(emission.end_frame, t + 1),
                std::max(emission.confidence, std::exp(log_p[t][class_of(s)]))};
  }
  return path;
}

}  // namespace ductus
