// `TextHmm`: the states of a known text in a row, with its likeliest path and the sum over all (Rabiner 1989).
#pragma once

#include <ductus/core/matrix.hpp>
#include <ductus/hmm/hmms.hpp>

namespace ductus {
namespace detail {

/// ln(eᵃ + eᵇ)
inline double log_add(double a, double b) {
  if (a < b) std::swap(a, b);
  constexpr double negligible = 36;  // e to minus that is below the precision of a double
  return b > a - negligible ? a + std::log1p(std::exp(b - a)) : a;
}

}  // namespace detail

/// All `scores` are [frames, states]: log-likelihoods, but for a constant in each frame. Only the columns of the
/// text's own states are read.
class TextHmm {
 public:
  struct Place {
    int state;
    Index character;  ///< among the labels; -1 in the spaces at the ends of the line
    bool skips;       ///< whether it may also be entered from before the space that it follows
    double enter;
    double stay;
  };

  /// The share of all paths that are in a state at a frame.
  struct Occupancy {
    Index frame;
    int state;
    double share;
  };

  struct Sum {
    double log_likelihood = -HUGE_VAL;
    std::vector<Occupancy> occupancies{};  ///< by falling frame, and without those below `least`
    std::vector<double> stays{};           ///< for each place, how often its loop is expected to be taken
  };

  /// For the text whose characters have those classes.
  TextHmm(const Hmms& hmms, std::span<const int> labels) {
    bool optional = false;
    const auto add = [&](int first, int count, Index character, bool may_lack) {
      if (first < 0 || first + count > hmms.classes()) detail::fail("a text holds a label that has no HMM");
      for (int state = first; state < first + count; ++state)
        places_.push_back(
            {state, character, optional && state == first, hmms.log_enter(state), hmms.log_stay(state)});
      optional = may_lack;
      needed_ += may_lack ? 0 : count;
    };
    Index first = 0;
    Index end = std::ssize(labels);
    while (first < end && labels[first] == hmms.space) ++first;
    while (first < end && labels[end - 1] == hmms.space) --end;
    add(Hmms::before_word, Hmms::space_states, -1, true);
    for (Index i = first; i < end; ++i) {
      add(labels[i] > 0 ? hmms.first_state(labels[i]) : -1, hmms.states_of(labels[i]), i, false);
      if (labels[i] == hmms.space) add(Hmms::before_word, Hmms::space_states, i, true);
    }
    add(Hmms::after_word, Hmms::space_states, -1, true);
  }

  /// The text's states, from left to right.
  const std::vector<Place>& places() const { return places_; }
  /// The fewest frames that a path through it takes.
  Index frames_needed() const { return std::max<Index>(needed_, Hmms::space_states); }

  /// The place at each frame (Viterbi).
  std::vector<Index> best_path(Matrix<const float> scores) const {
    check(scores);
    std::vector<double> best(size());
    std::vector<std::uint8_t> advances(scores.rows * size());
    for (Index p = 0; p < size(); ++p) best[p] = start(p) + scores[0][places_[p].state];
    for (Index t = 1; t < scores.rows; ++t) {
      for (Index p = size() - 1; p >= 0; --p) {
        const Place& place = places_[p];
        Index advance = may_skip(p) && best[p - skip] > best[p - 1] ? skip : 1;
        if (p == 0 || best[p] + place.stay >= best[p - advance] + place.enter) advance = 0;
        best[p] = best[p - advance] + (advance == 0 ? place.stay : place.enter) + scores[t][place.state];
        advances[t * size() + p] = static_cast<std::uint8_t>(advance);
      }
    }
    Index p = best[size() - skip] > best[size() - 1] ? size() - skip : size() - 1;
    if (!std::isfinite(best[p])) detail::fail("the frames' scores rule the text out");
    std::vector<Index> path(scores.rows);
    for (Index t = scores.rows - 1; t >= 0; p -= advances[t * size() + p], --t) path[t] = p;
    return path;
  }

  /// The state at each frame.
  std::vector<int> best_states(Matrix<const float> scores) const {
    std::vector<int> states;
    for (const Index p : best_path(scores)) states.push_back(places_[p].state);
    return states;
  }

  /// The sum over all paths, for `scores` [frames, states] as log-likelihoods.
  Sum forward_backward(Matrix<const float> scores, double least = 1e-5) const {
    check(scores);
    const std::vector<double> alphas = forward(scores);
    const Matrix<const double> alpha(alphas.data(), scores.rows, size());
    Sum sum{detail::log_add(alpha[scores.rows - 1][size() - 1], alpha[scores.rows - 1][size() - skip])};
    if (!std::isfinite(sum.log_likelihood)) detail::fail("the frames' scores rule the text out");
    sum.stays.resize(size());
    // Backwards, each place hands its share on to those that it was reached from. That is α β without β, and
    // passes over the many places that have none.
    std::vector<double> shares(size()), earlier(size());
    for (const Index p : {size() - 1, size() - skip})
      shares[p] = std::exp(alpha[scores.rows - 1][p] - sum.log_likelihood);
    for (Index t = scores.rows - 1; t >= 0; --t, shares.swap(earlier)) {
      std::ranges::fill(earlier, 0);
      for (Index p = 0; p < size(); ++p) {
        const Place& place = places_[p];
        if (shares[p] > least) sum.occupancies.push_back({t, place.state, shares[p]});
        if (t == 0 || shares[p] < 1e-16) continue;
        const auto from = [&](Index before, double step) {
          const double share =
              shares[p] * std::exp(alpha[t - 1][before] + step + scores[t][place.state] - alpha[t][p]);
          earlier[before] += share;
          return share;
        };
        sum.stays[p] += from(p, place.stay);
        if (p > 0) from(p - 1, place.enter);
        if (may_skip(p)) from(p - skip, place.enter);
      }
    }
    return sum;
  }

 private:
  static constexpr Index skip = Hmms::space_states + 1;

  Index size() const { return std::ssize(places_); }
  bool may_skip(Index p) const { return places_[p].skips && p >= skip; }
  double start(Index p) const { return p == 0 || p == Hmms::space_states ? places_[p].enter : -HUGE_VAL; }

  void check(Matrix<const float> scores) const {
    if (scores.rows < frames_needed())
      detail::fail("the text needs ", frames_needed(), " frames, and the line gives ", scores.rows);
    if (std::ranges::max(places_, {}, &Place::state).state >= scores.columns)
      detail::fail("the scores have ", scores.columns, " classes, which are too few for the HMMs' states");
  }

  std::vector<double> forward(Matrix<const float> scores) const {
    std::vector<double> alphas(scores.rows * size());
    const Matrix<double> alpha(alphas.data(), scores.rows, size());
    for (Index p = 0; p < size(); ++p) alpha[0][p] = start(p) + scores[0][places_[p].state];
    for (Index t = 1; t < scores.rows; ++t) {
      for (Index p = 0; p < size(); ++p) {
        const Place& place = places_[p];
        double entering = p > 0 ? alpha[t - 1][p - 1] : -HUGE_VAL;
        if (may_skip(p)) entering = detail::log_add(entering, alpha[t - 1][p - skip]);
        alpha[t][p] =
            detail::log_add(alpha[t - 1][p] + place.stay, entering + place.enter) + scores[t][place.state];
      }
    }
    return alphas;
  }

  std::vector<Place> places_;
  Index needed_ = 0;
};

}  // namespace ductus
