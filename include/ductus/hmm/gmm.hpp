// `Gmm`: a mixture of diagonal Gaussians for each HMM state, and its re-estimation by EM (Baum-Welch).
//
// The layer `Mixtures` holds the same in the form that reading needs, and scores all states at once. This class
// scores only those of a known text.
#pragma once

#include <ductus/hmm/text_hmm.hpp>
#include <ductus/layers/mixtures.hpp>
#include <ductus/simd/lanes.hpp>
#include <numbers>

namespace ductus {

/// A mixture of diagonal Gaussians for each HMM state, which EM re-estimates.
class Gmm {
 public:
  /// For standardised features. Those of bare paper do not vary at all.
  static constexpr double least_variance = 0.05;

  struct Gaussian {
    double weight = 1;
    std::vector<double> mean;
    std::vector<double> variance;
  };

  /// What the E step gathers.
  struct Sums {
    double log_likelihood = 0;
    std::vector<std::vector<double>> moments;  ///< for each state, [Gaussians, (x, x², 1)]
    std::vector<double> frames, stays;         ///< for each state

    void add(const Sums& other) {
      const auto add_all = [](std::vector<double>& to, const std::vector<double>& from) {
        for (std::size_t i = 0; i < to.size(); ++i) to[i] += from[i];
      };
      log_likelihood += other.log_likelihood;
      for (std::size_t s = 0; s < moments.size(); ++s) add_all(moments[s], other.moments[s]);
      add_all(frames, other.frames);
      add_all(stays, other.stays);
    }
  };

  /// The flat start: every state is the standard normal distribution.
  Gmm(Index states, Index features)
      : features_(features),
        states_(states, {Gaussian{1, std::vector<double>(features), std::vector<double>(features, 1)}}) {
    pack();
  }

  /// From the `W` and `b` of a `Mixtures` layer.
  Gmm(Index states, Matrix<const float> w, const float* b) : features_(w.rows / 2), states_(states) {
    for (Index column = 0; column < w.columns; ++column) {
      if (b[column] <= detail::unused_gaussian) continue;
      Gaussian gaussian;
      for (Index d = 0; d < features_; ++d) {
        if (!(w[features_ + d][column] < 0)) detail::fail("its mixtures are not Gaussians");
        gaussian.variance.push_back(-0.5 / w[features_ + d][column]);
        gaussian.mean.push_back(w[d][column] * gaussian.variance.back());
      }
      gaussian.weight = std::exp(b[column] - constant_of(gaussian));
      states_[column % states].push_back(std::move(gaussian));
    }
    if (std::ranges::any_of(states_, &std::vector<Gaussian>::empty))
      detail::fail("one of its states has no Gaussian");
    pack();
  }

  /// The way back.
  void store(Matrix<float> w, float* b) const {
    const Index states = std::ssize(states_);
    for (Index column = 0; column < w.columns; ++column) {
      const Index s = column % states;
      const Index m = column / states;
      const bool used = m < std::ssize(states_[s]);
      for (Index row = 0; row < w.rows; ++row) w[row][column] = used ? packed(s)[row][m] : 0;
      b[column] = used ? packed(s)[w.rows][m] : detail::unused_gaussian;
    }
  }

  /// The Gaussians of a state.
  const std::vector<Gaussian>& operator[](Index state) const { return states_[state]; }
  /// The number of them in all states.
  Index gaussians() const {
    Index count = 0;
    for (const std::vector<Gaussian>& state : states_) count += std::ssize(state);
    return count;
  }

  /// Splits the heaviest of a state's Gaussians until it has `count`.
  void grow(Index state, Index count, Random& random) {
    for (std::vector<Gaussian>& mixture = states_[state]; std::ssize(mixture) < count;) {
      Gaussian& heaviest = *std::ranges::max_element(mixture, {}, &Gaussian::weight);
      heaviest.weight /= 2;
      Gaussian twin = heaviest;
      for (Index d = 0; d < features_; ++d) {
        const double step = (random.chance(0.5F) ? 0.2 : -0.2) * std::sqrt(twin.variance[d]);
        heaviest.mean[d] += step;
        twin.mean[d] -= step;
      }
      mixture.push_back(std::move(twin));
    }
    pack(state);
  }

  /// The state at each of the `frames` [frames, features], on the likeliest path.
  std::vector<int> align(const TextHmm& text, Matrix<const float> frames) const {
    const std::vector<float> scores = scores_of(text, expanded(frames), frames.rows);
    return text.best_states({scores.data(), frames.rows, std::ssize(states_)});
  }

  /// Sums of zero, for `expect` to add to.
  Sums no_sums() const {
    Sums sums{0, {}, std::vector<double>(states_.size()), std::vector<double>(states_.size())};
    for (const std::vector<Gaussian>& state : states_) sums.moments.emplace_back(state.size() * terms());
    return sums;
  }

  /// The E step, for one line.
  void expect(const TextHmm& text, Matrix<const float> frames, Sums& sums) const {
    const std::vector<float> values = expanded(frames), scores = scores_of(text, values, frames.rows);
    const Matrix<const float> x(values.data(), frames.rows, terms());
    const Matrix<const float> log_p(scores.data(), frames.rows, std::ssize(states_));
    const TextHmm::Sum sum = text.forward_backward(log_p);
    sums.log_likelihood += sum.log_likelihood;
    for (std::size_t p = 0; p < sum.stays.size(); ++p) sums.stays[text.places()[p].state] += sum.stays[p];
    std::vector<float> z;
    for (const auto& [t, s, share] : sum.occupancies) {
      sums.frames[s] += share;
      z.resize(packed(s).columns);
      detail::VectorTeam::multiply(x.middle_rows(t, 1), packed(s), {z.data(), 1, std::ssize(z)}, false);
      for (std::size_t m = 0; m < states_[s].size(); ++m) {
        if (z[m] < log_p[t][s] - 12) continue;  // its share is below 10⁻⁵
        const double own = share * std::exp(z[m] - log_p[t][s]);
        double* const moments = &sums.moments[s][m * terms()];
        for (Index i = 0; i < terms(); ++i) moments[i] += own * x[t][i];
      }
    }
  }

  /// The M step. What too few frames speak for stays as it is, which cannot lower the likelihood either.
  void maximise(const Sums& sums, Hmms& hmms) {
    for (std::size_t s = 0; s < states_.size(); ++s) {
      if (sums.frames[s] < 1) continue;
      hmms.loops[s] = static_cast<float>(std::clamp(sums.stays[s] / sums.frames[s], 0.02, 0.98));
      const double* moments = sums.moments[s].data();
      for (Gaussian& gaussian : states_[s]) {
        const double count = moments[2 * features_];
        gaussian.weight = std::max(1e-9, count / sums.frames[s]);
        for (Index d = 0; d < features_ && count >= least_frames; ++d) {
          const double mean = moments[d] / count;
          gaussian.mean[d] = mean;
          gaussian.variance[d] = std::max(least_variance, moments[features_ + d] / count - mean * mean);
        }
        moments += terms();
      }
    }
    hmms.set_priors(sums.frames);
    pack();
  }

 private:
  static constexpr double least_frames = 10;  ///< to move a Gaussian by

  Index terms() const { return 2 * features_ + 1; }
  /// [(x, x², 1), Gaussians], padded with unused ones.
  Matrix<const float> packed(Index state) const {
    return {packed_[state].data(), terms(), std::ssize(packed_[state]) / terms()};
  }

  /// The logarithm of the density at x = 0.
  static double constant_of(const Gaussian& gaussian) {
    double sum = 0;
    for (std::size_t d = 0; d < gaussian.mean.size(); ++d) {
      sum += gaussian.mean[d] * gaussian.mean[d] / gaussian.variance[d] +
             std::log(2 * std::numbers::pi * gaussian.variance[d]);
    }
    return -sum / 2;
  }

  void pack() {
    packed_.resize(states_.size());
    for (Index s = 0; s < std::ssize(states_); ++s) pack(s);
  }

  void pack(Index state) {
    const Index columns = detail::round_up(std::ssize(states_[state]), 16);
    packed_[state].assign(terms() * columns, 0);
    const Matrix<float> w(packed_[state].data(), terms(), columns);
    std::fill_n(w[2 * features_], columns, detail::unused_gaussian);
    for (Index m = 0; const Gaussian& gaussian : states_[state]) {
      for (Index d = 0; d < features_; ++d) {
        w[d][m] = static_cast<float>(gaussian.mean[d] / gaussian.variance[d]);
        w[features_ + d][m] = static_cast<float>(-0.5 / gaussian.variance[d]);
      }
      w[2 * features_][m++] = static_cast<float>(std::log(gaussian.weight) + constant_of(gaussian));
    }
  }

  std::vector<float> expanded(Matrix<const float> frames) const {
    if (frames.columns != features_) detail::fail("the frames have ", frames.columns, " features, not ", features_);
    std::vector<float> values(frames.rows * terms(), 1);
    for (Index t = 0; t < frames.rows; ++t)
      detail::sweep(0, features_, kernels::WithSquares<float>{frames, {values.data(), frames.rows, terms()}}, t);
    return values;
  }

  /// [frames, states]
  std::vector<float> scores_of(const TextHmm& text, const std::vector<float>& x, Index frames) const {
    // A state has few Gaussians, so the vectors run along the frames.
    const Index width = detail::round_up(frames, 16);
    std::vector<float> scores(frames * states_.size()), across(terms() * width), z, sums(width);
    for (Index t = 0; t < frames; ++t) {
      for (Index i = 0; i < terms(); ++i) across[i * width + t] = x[t * terms() + i];
    }
    std::vector<bool> done(states_.size());
    for (const TextHmm::Place& place : text.places()) {
      if (done.at(place.state)) continue;
      done[place.state] = true;
      const Matrix<const float> own = packed(place.state);
      const Index count = std::ssize(states_[place.state]);
      z.resize(count * width);
      detail::multiply_tiles({.a = own.data,
                              .a_row = 1,
                              .a_depth = own.stride,
                              .b = across.data(),
                              .b_vector = detail::lanes,
                              .b_depth = width,
                              .depth = terms(),
                              .c = z.data(),
                              .c_row = width},
                             count, width);
      detail::sweep(0, width, kernels::MixtureSum<float>{{z.data(), 1, count * width}, {sums.data(), 1, width}}, 0);
      for (Index t = 0; t < frames; ++t) scores[t * states_.size() + place.state] = sums[t];
    }
    return scores;
  }

  Index features_;
  std::vector<std::vector<Gaussian>> states_;
  std::vector<std::vector<float>> packed_;
};

}  // namespace ductus
