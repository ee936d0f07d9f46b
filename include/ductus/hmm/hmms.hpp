// `Hmms`: a left-to-right hidden Markov model for each character, and two for the space (Bluche et al. 2014).
//
// A state loops or goes on to the next. The states are a network's classes: two for the space before a word, two
// for the space after one, and then those of each character. A space in a text is the space after a word, and
// perhaps also that before the next. Either end of a line may have its space too.
#pragma once

#include <algorithm>
#include <cmath>
#include <ductus/text/alphabet.hpp>
#include <span>

namespace ductus {

/// A left-to-right hidden Markov model for each character, and two for the space. Their states are the classes.
struct Hmms {
  static constexpr int space_states = 2;
  static constexpr int before_word = 0, after_word = space_states;  ///< their first states

  /// With even chances to stay, and even priors.
  explicit Hmms(const Alphabet& alphabet, Index states_of_a_character = 6)
      : states(static_cast<int>(std::clamp<Index>(states_of_a_character, 0, 65))), space(alphabet.space()) {
    if (states < 1 || states > 64) detail::fail("a character needs 1 to 64 states, not ", states_of_a_character);
    loops.assign(first_state(static_cast<int>(alphabet.classes())), 0.5F);
    priors.assign(loops.size(), 1 / static_cast<float>(loops.size()));
  }

  int states;
  int space;                  ///< its label, or -1
  std::vector<float> loops;   ///< for each state, the probability of staying
  std::vector<float> priors;  ///< for each state, its share of the training frames
  /// Whether the network gives likelihoods, as a GMM does, and not posteriors to divide by the priors.
  bool generative = false;

  /// The number of all states.
  Index classes() const { return std::ssize(loops); }
  /// The class of a character's first state.
  int first_state(int label) const {
    if (label == space) return after_word;
    return 2 * space_states + states * (label - (space > 0 && label > space ? 2 : 1));
  }
  /// How many states a character has.
  int states_of(int label) const { return label == space ? space_states : states; }
  /// For each state, the first of its character. Both spaces count as one.
  std::vector<int> characters() const {
    std::vector<int> firsts(loops.size());
    for (int state = 2 * space_states; state < classes(); ++state)
      firsts[state] = state - (state - 2 * space_states) % states;
    return firsts;
  }

  /// A path leaves each state that it enters, so it pays for that on the way in.
  float log_enter(int state) const { return std::log1p(-loops[state]); }
  /// The natural logarithm of the probability of a state's loop.
  float log_stay(int state) const { return std::log(loops[state]); }

  /// Takes the priors from how many frames each state has. One that has none is rare, not impossible.
  void set_priors(std::span<const double> frames) {
    double total = 0;
    for (const double count : frames) total += count + 5;
    for (std::size_t s = 0; s < priors.size(); ++s) priors[s] = static_cast<float>((frames[s] + 5) / total);
  }
};

}  // namespace ductus
