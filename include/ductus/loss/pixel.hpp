// The logistic loss of each pixel and class, for maps such as those of a page's baselines and regions:
//
//   loss = -t ln σ(x) - (1 - t) ln σ(-x) = (1 - t) x - ln σ(x)        d loss / dx = σ(x) - t
#pragma once

#include <ductus/loss/loss.hpp>

namespace ductus {

namespace kernels {

template <class V>
DUCTUS_KERNEL V log_sigmoid(V x) {
  // min(x, 0) - ln(1 + exp(-|x|)), which overflows nowhere.
  return -math::max(-x, V(0)) - math::log(1 + math::exp(-math::max(x, -x)));
}

/// For `for_each`, in place.
template <class T>
struct LogSigmoid {
  T* values;

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at) const {
    at.store(values, log_sigmoid(at.load(values)));
  }
};

/// For `for_each_pixel`.
template <class T>
struct LogisticTerms {
  const Line* lines;
  Matrix<const T> x;
  Matrix<const T> targets;
  T scale;
  Matrix<T> terms;
  Matrix<T> gradient;

  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at, Pixel pixel) const {
    using V = typename Lane::Value;
    const V logit = at.load(x[pixel.row]);
    const V target = at.load(targets[pixel.row]);
    const V weight = math::select(target < V(0), V(0), V(1 / static_cast<T>(lines[pixel.line].pixels())));
    at.store(terms[pixel.row], weight * ((1 - target) * logit - log_sigmoid(logit)));
    at.store(gradient[pixel.row], scale * weight * (math::sigmoid(logit) - target));
  }
};

/// One team a line.
template <class T>
struct SumLine {
  const Line* lines;
  Matrix<const T> terms;
  CtcResult* losses;

  template <class Team>
  DUCTUS_KERNEL void operator()(const Team& team, Index index) const {
    const T* first = terms[lines[index].first];
    const T sum = team.sum(lines[index].pixels() * terms.columns, [&](auto at) { return at.load(first); });
    team.for_each_index(1, [&](Index) { losses[index] = CtcResult{sum}; });
  }
};

}  // namespace kernels

/// For a network that gives an image, with a map of its own for each class. A target is from 0 to 1, or negative
/// where the truth is not known. An image's loss is the sum over the classes, and the mean over its pixels.
struct PixelLoss {
  static constexpr LossTarget target = LossTarget::values;
  static constexpr Normalisation normalisation = Normalisation::sigmoid;

  static std::string name() { return "PixelLoss"; }

  template <class B>
  void evaluate(LossPass<B>& pass) const {
    using T = typename B::Scalar;
    const Layout& layout = pass.logits.layout;
    const Matrix<T> terms = pass.scratch(pass.logits.rows, pass.logits.columns);
    pass.backend.for_each_pixel(layout, terms.columns,
                                kernels::LogisticTerms<T>{layout.kernel_lines, pass.logits, pass.targets,
                                                          pass.scale, terms, pass.gradient});
    pass.backend.for_each_team(pass.batch.size(), kernels::SumLine<T>{layout.kernel_lines, terms, pass.losses});
  }
};

}  // namespace ductus
