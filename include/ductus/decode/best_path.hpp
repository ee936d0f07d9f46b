// Best-path decoding (Graves et al. 2006): each frame's likeliest class, without repeats and blanks.
#pragma once

#include <algorithm>
#include <cmath>
#include <ductus/core/matrix.hpp>
#include <vector>
#include <xtensor/xtensor.hpp>

namespace ductus {

/// One character of a decoded line.
struct Emission {
  int label = 0;
  Index first_frame = 0;
  Index end_frame = 0;
  float confidence = 0;  ///< its highest probability in those frames
};

/// `scores` [frames, classes] are logits or log-probabilities.
inline std::vector<Emission> best_path(Matrix<const float> scores, int blank = 0) {
  if (blank < 0 || blank >= scores.columns) {
    detail::fail("the blank is class ", blank, ", but there are ", scores.columns, " classes");
  }
  std::vector<Emission> path;
  int previous = blank;
  for (Index t = 0; t < scores.rows; ++t) {
    const float* row = scores[t];
    const auto label = static_cast<int>(std::max_element(row, row + scores.columns) - row);
    if (label != blank) {
      if (label != previous) path.push_back({label, t});
      float total = 0;
      for (Index c = 0; c < scores.columns; ++c) total += std::exp(row[c] - row[label]);
      path.back().end_frame = t + 1;
      path.back().confidence = std::max(path.back().confidence, 1 / total);
    }
    previous = label;
  }
  return path;
}

inline std::vector<Emission> best_path(const xt::xtensor<float, 2>& scores, int blank = 0) {
  return best_path({scores.data(), static_cast<Index>(scores.shape(0)), static_cast<Index>(scores.shape(1))},
                   blank);
}

}  // namespace ductus
