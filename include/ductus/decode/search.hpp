// `Decoder`: what all searches take and give. Each looks for the text with the highest
//
//   total = optical_scale × optical + language - insertion_penalty × tokens
//
// in natural logarithms, where `optical` comes from the posteriors divided by prior ^ prior_scale (Pham et al.
// 2014), and `tokens` counts the language model's words or characters.
#pragma once

#include <ductus/decode/lattice.hpp>
#include <ductus/decode/posteriors.hpp>
#include <ductus/simd/lanes.hpp>

namespace ductus {

/// The weights of a search, how wide it is, and what it returns.
struct SearchOptions : SearchWeights {
  std::vector<float> priors{};  ///< by class, with the blank first; if empty, there are none to divide by
  /// Drops what falls so far behind the best, measured as `optical` is. HUGE_VALF opens the beam.
  float beam = 9;
  Index width = 24;      ///< the most hypotheses that a frame keeps
  Index count = 1;       ///< of the texts wanted
  bool lattice = false;  ///< whether that is wanted too, which only a graph gives
  /// For HMMs, what each space adds to `optical`. A graph's spaces are optional, and the priors weigh against their
  /// common states, so without it a search runs words together.
  float space_bonus = 0;

  /// Throws an `Error` for values that cannot work with so many classes.
  void check(Index classes) const {
    const bool sound = optical_scale > 0 &&
                       std::isfinite(optical_scale + insertion_penalty + prior_scale + space_bonus) &&
                       spelling_share > 0 && spelling_share < 1 && beam > 0 && width > 0 && count > 0;
    if (!sound) {
      detail::fail(
          "a search needs finite weights, an optical scale, a beam, a width and a count above 0, "
          "and a spelling share between 0 and 1");
    }
    if (!priors.empty() && (std::ssize(priors) != classes || !(std::ranges::min(priors) > 0)))
      detail::fail("the priors must be ", classes, " numbers above 0, one for each class");
  }
};

/// A search found no text for one line. Other lines may fare better.
class SearchFailure : public Error {
 public:
  using Error::Error;
};

/// What a `Decoder` found.
struct SearchResult {
  std::vector<Hypothesis> best;  ///< at least one, from the highest total down
  Lattice lattice{};
  /// From a prefix search: the part of the best text's `language` score that falls to each of its words.
  std::vector<float> word_scores{};
};

namespace detail {

inline void check_classes(Matrix<const float> log_p, Index classes) {
  if (log_p.columns != classes)
    fail("the posteriors have ", log_p.columns, " classes, but the alphabet and the blank make ", classes);
}

inline std::string describe(const SearchOptions& search) {
  return concat("optical scale ", search.optical_scale, ", insertion penalty ", search.insertion_penalty,
                ", prior scale ", search.prior_scale, ", spelling share ", search.spelling_share, ", beam ",
                search.beam, ", width ", search.width,
                search.space_bonus != 0 ? concat(", space bonus ", search.space_bonus) : "");
}

}  // namespace detail

/// Several threads may use a decoder at once.
class Decoder {
 public:
  virtual ~Decoder() = default;

  /// `log_p` [frames, classes] are log-probabilities with the blank first, as networks give them.
  SearchResult search(Matrix<const float> log_p, const SearchOptions& options) const {
    const std::vector<float> offsets = checked_offsets(log_p, options);
    SearchResult result = run({log_p, offsets.data()}, options);
    if (result.best.empty()) throw SearchFailure("the search found no text");
    return result;
  }

  /// For another tool's scores; see `to_log_posteriors`. The labels that come back are the alphabet's own.
  SearchResult search(const xt::xtensor<float, 2>& scores, int blank, const SearchOptions& options) const {
    return search(detail::view_of(to_log_posteriors(scores, blank)), options);
  }

  /// A place to start from, which tuning on validation lines will beat.
  virtual SearchOptions defaults() const = 0;

 protected:
  explicit Decoder(Index classes) : classes_(classes) {}

  /// What the priors add to each class's scores.
  std::vector<float> checked_offsets(Matrix<const float> log_p, const SearchOptions& options) const {
    detail::check_classes(log_p, classes_);
    options.check(classes_);
    std::vector<float> offsets(classes_);
    for (std::size_t c = 0; c < options.priors.size(); ++c)
      offsets[c] = -options.prior_scale * std::log(options.priors[c]);
    for (Index t = 0; t < log_p.rows; ++t) {  // one bad score spoils a whole frame's softmax
      if (std::isnan(log_p[t][0]))
        throw SearchFailure(detail::concat("the scores of frame ", t + 1, " are not numbers"));
    }
    return offsets;
  }

  /// The scaled likelihoods, as logarithms.
  struct Frames {
    Matrix<const float> log_p;
    const float* offsets;

    /// Returns the highest.
    float fill(Index t, float* row) const {
      return detail::VectorTeam().max(log_p.columns, [&](auto at) {
        const auto score = at.load(log_p[t]) + at.load(offsets);
        at.store(row, score);
        return score;
      });
    }
  };

  virtual SearchResult run(const Frames& frames, const SearchOptions& options) const = 0;

 private:
  Index classes_;
};

}  // namespace ductus
