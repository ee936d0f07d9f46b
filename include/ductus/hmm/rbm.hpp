// `Rbm`: a restricted Boltzmann machine, whose weights start a sigmoid layer (Hinton, Osindero and Teh 2006).
//
// It learns by one step of contrastive divergence:
//
//   h₀ = σ(v₀ W + b)    v₁ = σ(a sample of h₀ Wᵀ + a)    h₁ = σ(v₁ W + b)    ΔW ∝ v₀ᵀ h₀ - v₁ᵀ h₁
//
// Gaussian visible units, for standardised features, have no σ in v₁.
#pragma once

#include <ductus/backend/cpu/cpu.hpp>
#include <ductus/core/random.hpp>

namespace ductus {

/// A restricted Boltzmann machine, whose weights start a sigmoid layer.
class Rbm {
 public:
  /// With small random weights. The visible units are `gaussian` for a network's input, and else binary.
  Rbm(Index visible, Index hidden, bool gaussian, Random random, ThreadPool& pool)
      : visible_(visible),
        hidden_(hidden),
        gaussian_(gaussian),
        random_(random),
        cpu_(pool),
        values_((visible + 1) * hidden + visible),
        velocity_(values_.size()),
        gradient_(values_.size()) {
    cpu_.set_parameters(values_);
    for (Index i = 0; i < visible * hidden; ++i) values_[i] = (gaussian ? 0.01F : 0.1F) * random_.normal();
  }

  /// [visible, hidden]
  std::span<const float> weights() const { return std::span(values_).first(visible_ * hidden_); }
  /// What the sigmoid layer's bias starts as.
  std::span<const float> hidden_bias() const { return std::span(values_).subspan(visible_ * hidden_, hidden_); }

  /// One step on `frames` [frames, visible]. Returns the mean of (v₁ - v₀)².
  double learn(Matrix<const float> frames) {
    const Index n = frames.rows;
    v_.resize(2 * n * visible_);
    h_.resize(2 * n * hidden_);
    const Matrix<float> v(v_.data(), 2 * n, visible_), h(h_.data(), 2 * n, hidden_);
    const Matrix<float> v0 = v.middle_rows(0, n), v1 = v.middle_rows(n, n);
    const Matrix<float> h0 = h.middle_rows(0, n), h1 = h.middle_rows(n, n);
    const Weights<float> w(values_.data(), visible_, hidden_);
    const float* const b = w.data + w.size();
    const float* const a = b + hidden_;

    for (Index t = 0; t < n; ++t) {
      std::copy_n(frames[t], visible_, v0[t]);
      std::copy_n(a, visible_, v1[t]);
    }
    // h1 first holds the sample of h0.
    cpu_.project(v0, w, b, h0);
    apply_sigmoid(h0, 1);
    for (Index i = 0; i < h0.size(); ++i) h1.data[i] = random_.chance(h0.data[i]) ? 1 : 0;
    cpu_.project_back(h1, w, v1, true);
    if (!gaussian_) apply_sigmoid(v1, 1);
    cpu_.project(v1, w, b, h1);
    apply_sigmoid(h1, -1);  // so that one product gives the difference

    cpu_.project_gradient(v, h, {gradient_.data(), visible_, hidden_});
    float* const db = gradient_.data() + w.size();
    float* const da = db + hidden_;
    double error = 0;
    for (Index t = 0; t < n; ++t) {
      detail::sweep(0, hidden_, [&](auto at) { at.store(db, at.load(db) + at.load(h0[t]) + at.load(h1[t])); });
      error += detail::VectorTeam().sum(visible_, [&](auto at) {
        const auto difference = at.load(v0[t]) - at.load(v1[t]);
        at.store(da, at.load(da) + difference);
        return difference * difference;
      });
    }
    update(1 / static_cast<float>(n));
    return error / static_cast<double>(v0.size());
  }

 private:
  void apply_sigmoid(Matrix<float> x, float sign) {
    cpu_.for_each(x.size(), [=](auto at) { at.store(x.data, sign * math::sigmoid(at.load(x.data))); });
  }

  /// Nothing bounds a Gaussian unit, so it needs a far lower rate.
  void update(float mean) {
    constexpr float momentum = 0.9F;
    constexpr float decay = 2e-4F;
    const float rate = gaussian_ ? 0.001F : 0.04F;
    cpu_.for_each(std::ssize(values_), [=, values = values_.data(), velocity = velocity_.data(),
                                        gradient = gradient_.data()](auto at) {
      const auto step = momentum * at.load(velocity) + rate * (mean * at.load(gradient) - decay * at.load(values));
      at.store(velocity, step);
      at.store(values, at.load(values) + step);
      at.store(gradient, 0);
    });
    cpu_.weights_changed();
  }

  Index visible_;
  Index hidden_;
  bool gaussian_;
  Random random_;
  Cpu cpu_;
  std::vector<float> values_, velocity_, gradient_;  ///< W, b, a
  std::vector<float> v_;
  std::vector<float> h_;
};

}  // namespace ductus
