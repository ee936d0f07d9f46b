// Brings other tools' scores into the form that decoders take.
#pragma once

#include <algorithm>
#include <cmath>
#include <ductus/core/matrix.hpp>
#include <xtensor/xtensor.hpp>

namespace ductus {
namespace detail {

inline Matrix<const float> view_of(const xt::xtensor<float, 2>& array) {
  return {array.data(), static_cast<Index>(array.shape(0)), static_cast<Index>(array.shape(1))};
}

/// Within what half precision keeps.
inline bool are_probabilities(Matrix<const float> scores) {
  for (Index t = 0; t < scores.rows; ++t) {
    double sum = 0;
    for (Index c = 0; c < scores.columns; ++c) sum += scores[t][c] >= 0 ? scores[t][c] : HUGE_VAL;
    if (std::abs(sum - 1) > 0.01) return false;
  }
  return true;
}

}  // namespace detail

/// `scores` [frames, classes] are probabilities, their logarithms, or logits. The blank moves to the front, and
/// the other classes keep their order. A negative `blank` counts from the end.
inline xt::xtensor<float, 2> to_log_posteriors(const xt::xtensor<float, 2>& scores, int blank = 0) {
  constexpr float lowest = -1e4F;  // stands for ln 0, so that sums stay finite
  const Index classes = detail::view_of(scores).columns;
  if (blank < -classes || blank >= classes)
    detail::fail("the blank is class ", blank, ", but there are ", classes, " classes");
  const Index place = blank < 0 ? blank + classes : blank;
  const bool linear = detail::are_probabilities(detail::view_of(scores));
  xt::xtensor<float, 2> log_p = scores;
  for (std::size_t t = 0; t < log_p.shape(0); ++t) {
    float* const row = &log_p(t, 0);
    std::rotate(row, row + place, row + place + 1);
    if (linear) std::transform(row, row + classes, row, [](float p) { return std::log(p); });
    const float top = *std::max_element(row, row + classes);
    double sum = 0;
    for (Index c = 0; c < classes; ++c) sum += std::exp(row[c] - top);
    if (!std::isfinite(sum)) detail::fail("the scores of frame ", t + 1, " are not finite");
    for (Index c = 0; c < classes; ++c) row[c] = std::max(lowest, row[c] - top - static_cast<float>(std::log(sum)));
  }
  return log_p;
}

}  // namespace ductus
