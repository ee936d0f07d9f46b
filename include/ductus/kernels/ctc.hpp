// Log-softmax, and the CTC loss and gradient of one line (Graves et al. 2006).
//
// These are kernels for `for_each_team`. A team works on one item: one thread with its vectors on the CPU, a
// block on a device. Each of its loops is finished by all members before the next begins.
//
// The states are the labels with a blank before, between and after them. In logarithms:
//
//   α_t(s) = e_t(s) + logsum(α_t-1(s), α_t-1(s-1), α_t-1(s-2) + skip(s))
//   β_t(s) = logsum over k = 0, 1, 2 of β_t+1(s+k) + e_t+1(s+k), with skip(s+2) for k = 2
//   d loss / d logit_t(c) = p_t(c) - Σ softmax_s(α_t + β_t) over the states s of class c
//
// Each frame's α and β are shifted to a maximum of 0, and the shifts are summed in double precision. That
// keeps single precision accurate on any number of frames.
#pragma once

#include <ductus/core/matrix.hpp>
#include <ductus/kernels/math.hpp>

namespace ductus {

/// Whether a line's text has any alignment with its frames.
enum class CtcStatus : std::uint8_t {
  ok,
  impossible,  ///< no alignment exists, as when the text needs more frames than the line has
};

/// The loss of one line, by CTC or any other `Loss`.
struct CtcResult {
  double loss = 0;  ///< -ln p(text); infinite when impossible
  CtcStatus status = CtcStatus::ok;
};

namespace kernels {

/// Stands for ln 0. It is finite so that differences of it are not NaN.
inline constexpr float log_zero = -1e30F;

/// y = ln softmax(x) for one row; x and y may be the same.
template <class Team, class T>
DUCTUS_KERNEL void log_softmax(const Team& team, const T* x, T* y, Index count) {
  const T top = team.max(count, [&](auto at) { return at.load(x); });
  const T log_sum = math::log(team.sum(count, [&](auto at) { return math::exp(at.load(x) - top); }));
  team.for_each(count, [&](auto at) {
    using V = typename decltype(at)::Value;
    at.store(y, math::max(V(log_zero), at.load(x) - top - log_sum));
  });
}

/// One team a row.
template <class T>
struct LogSoftmax {
  Matrix<const T> x;
  Matrix<T> y;
  template <class Team>
  DUCTUS_KERNEL void operator()(const Team& team, Index row) const {
    log_softmax(team, x[row], y[row], x.columns);
  }
};

/// Where one line's share of each buffer of `Ctc` lies.
struct CtcLine {
  Index first_frame;
  Index frames;
  Index first_label;
  Index labels;
  Index first_work;

  DUCTUS_KERNEL Index states() const { return 2 * labels + 1; }
  /// A row of states has two of padding at each end, so that s-2 and s+2 need no test.
  DUCTUS_KERNEL Index stride() const { return states() + 4; }
  /// The four rows that every frame uses. The rows of α follow them.
  DUCTUS_KERNEL Index hot_size() const { return 4 * stride(); }
  DUCTUS_KERNEL Index work_size() const { return hot_size() + frames * stride(); }
};

/// One team a line.
template <class T>
struct Ctc {
  const CtcLine* lines;
  const int* labels;
  int blank;
  Matrix<const T> log_p;  ///< [frames, classes]
  Matrix<T> gradient;     ///< of the logits, times `scale`; no data when only the loss is wanted
  T scale;
  T* work;
  CtcResult* results;
  Index team_memory = 0;  ///< the largest `work_size`: what a team with a fast memory of its own should have there

  /// One line's rows of states.
  struct Trellis {
    CtcLine line;
    const int* text;
    T* skip;      ///< 0 where a state may be entered from two states back
    T* emission;  ///< e_t
    T* beta;
    T* beta_emitted;  ///< β_t + e_t
    T* first_alpha;
    DUCTUS_KERNEL T* alpha(Index t) const { return first_alpha + t * line.stride(); }
  };

  template <class Team>
  DUCTUS_KERNEL void operator()(const Team& team, Index index) const {
    const Trellis trellis = prepare(team, lines[index]);
    const double log_likelihood = forward(team, trellis);
    const bool impossible = log_likelihood < log_zero / 2;
    team.for_each_index(1, [&](Index) {
      results[index] = impossible ? CtcResult{HUGE_VAL, CtcStatus::impossible} : CtcResult{-log_likelihood};
    });
    if (!gradient.data) return;
    if (impossible) {
      T* rows = gradient[trellis.line.first_frame];
      team.for_each_index(trellis.line.frames * gradient.stride, [&](Index i) { rows[i] = 0; });
      return;
    }
    backward(team, trellis);
    write_gradient(team, trellis);
  }

 private:
  template <class V>
  DUCTUS_KERNEL static V log_sum(V a, V b, V c) {
    const V top = math::max(a, math::max(b, c));
    return top + math::log(math::exp(a - top) + math::exp(b - top) + math::exp(c - top));
  }

  DUCTUS_KERNEL int class_of(const Trellis& trellis, Index s) const {
    return s % 2 == 0 ? blank : trellis.text[s / 2];
  }

  template <class Team>
  DUCTUS_KERNEL Trellis prepare(const Team& team, const CtcLine& line) const {
    T* hot = work + line.first_work;
    T* alphas = hot + line.hot_size();
    if constexpr (requires { team.memory(); }) {
      if (line.hot_size() <= team.memory_size()) hot = team.memory();
      if (line.work_size() <= team.memory_size()) alphas = hot + line.hot_size();
    }
    const Index stride = line.stride();
    team.for_each_index(line.hot_size(), [&](Index i) { hot[i] = log_zero; });
    team.for_each_index(line.frames * stride, [&](Index i) { alphas[i] = log_zero; });
    T* first = hot + 2;
    const Trellis trellis{
        line, labels + line.first_label, first, first + stride, first + 2 * stride, first + 3 * stride, alphas + 2};
    team.for_each_index(line.labels - 1, [&](Index i) {
      if (trellis.text[i] != trellis.text[i + 1]) trellis.skip[2 * i + 3] = 0;
    });
    return trellis;
  }

  template <class Team>
  DUCTUS_KERNEL void gather_emissions(const Team& team, const Trellis& trellis, Index t) const {
    const T* frame = log_p[trellis.line.first_frame + t];
    team.for_each_index(trellis.line.states(), [&](Index s) { trellis.emission[s] = frame[class_of(trellis, s)]; });
  }

  /// Shifts `row` to a maximum of 0, and returns the shift.
  template <class Team>
  DUCTUS_KERNEL static T level(const Team& team, T* row, Index states) {
    const T top = team.max(states, [&](auto at) { return at.load(row); });
    team.for_each(states, [&](auto at) { at.store(row, at.load(row) - top); });
    return top;
  }

  /// Fills α and returns ln p(text).
  template <class Team>
  DUCTUS_KERNEL double forward(const Team& team, const Trellis& trellis) const {
    const Index states = trellis.line.states();
    if (trellis.line.frames == 0) return states == 1 ? 0 : log_zero;
    double shifts = 0;
    for (Index t = 0; t < trellis.line.frames; ++t) {
      T* alpha = trellis.alpha(t);
      gather_emissions(team, trellis, t);
      if (t == 0) {
        team.for_each_index(states > 1 ? 2 : 1, [&](Index s) { alpha[s] = trellis.emission[s]; });
      } else {
        const T* before = trellis.alpha(t - 1);
        team.for_each(states, [&](auto at) {
          at.store(alpha, at.load(trellis.emission) + log_sum(at.load(before), at.load(before - 1),
                                                              at.load(before - 2) + at.load(trellis.skip)));
        });
      }
      shifts += level(team, alpha, states);
    }
    const T* last = trellis.alpha(trellis.line.frames - 1) + states - 1;
    return shifts + log_sum<double>(last[0], last[-1], log_zero);
  }

  /// Turns each α_t into the probabilities of the states at t.
  template <class Team>
  DUCTUS_KERNEL void backward(const Team& team, const Trellis& trellis) const {
    const Index states = trellis.line.states();
    T* beta = trellis.beta;
    T* after = trellis.beta_emitted;
    team.for_each_index(states > 1 ? 2 : 1, [&](Index k) { beta[states - 1 - k] = 0; });
    for (Index t = trellis.line.frames - 1; t >= 0; --t) {
      T* alpha = trellis.alpha(t);
      gather_emissions(team, trellis, t);
      team.for_each(states, [&](auto at) {
        at.store(alpha, at.load(alpha) + at.load(beta));
        at.store(after, at.load(beta) + at.load(trellis.emission));
      });
      log_softmax(team, alpha, alpha, states);
      team.for_each(states, [&](auto at) {
        at.store(alpha, math::exp(at.load(alpha)));
        at.store(beta, log_sum(at.load(after), at.load(after + 1), at.load(after + 2) + at.load(trellis.skip + 2)));
      });
      level(team, beta, states);
    }
  }

  template <class Team>
  DUCTUS_KERNEL void write_gradient(const Team& team, const Trellis& trellis) const {
    const Index first = trellis.line.first_frame;
    for (Index t = first; t < first + trellis.line.frames; ++t) {
      team.for_each(log_p.columns, [&](auto at) { at.store(gradient[t], scale * math::exp(at.load(log_p[t]))); });
    }
    // A frame belongs to one member, so states of the same class need no atomic addition.
    team.for_each_index(trellis.line.frames, [&](Index t) {
      for (Index s = 0; s < trellis.line.states(); ++s) {
        gradient[first + t][class_of(trellis, s)] -= scale * trellis.alpha(t)[s];
      }
    });
  }
};

}  // namespace kernels
}  // namespace ductus
