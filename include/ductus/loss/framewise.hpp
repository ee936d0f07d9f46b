// The cross-entropy of each frame or pixel against its one true class.
#pragma once

#include <ductus/loss/loss.hpp>
#include <ductus/simd/lanes.hpp>

namespace ductus {

/// The sum of -ln p(label) over a line's frames or pixels. The hybrids' DNNs learn their aligned states by it.
struct FramewiseLoss {
  static constexpr LossTarget target = LossTarget::classes;

  static std::string name() { return "FramewiseLoss"; }

  /// The line's loss. It adds `weight` times the gradient.
  double operator()(const LineOutput& line, float weight = 1) const {
    double loss = 0;
    for (Index t = 0; t < line.log_p.rows; ++t) {
      const int label = line.labels[t];
      if (label < 0) continue;
      loss -= line.log_p[t][label];
      if (line.gradient.data == nullptr) continue;
      float* gradient = line.gradient[t];
      detail::sweep(0, line.log_p.columns, [&](auto at) {
        at.store(gradient, at.load(gradient) + weight * math::exp(at.load(line.log_p[t])));
      });
      gradient[label] -= weight;
    }
    return loss;
  }
};

}  // namespace ductus
