// Sequence training of a DNN by sMBR, against its own first alignment. Each line's lattice is searched afresh with
// the latest weights, under a weak language model: a strong one would leave few errors to learn from.
#pragma once

#include <ductus/recognize/detail/stored_language.hpp>
#include <ductus/train/criteria/hmm_lines.hpp>

namespace ductus::detail {

class SmbrCriterion final : public AlignedCriterion {
 public:
  explicit SmbrCriterion(Run& run)
      : AlignedCriterion(run),
        search_(run.description.alphabet, present(run.description.hmms), weak_model(run)),
        options_(search_.defaults()) {
    if (!recipe_.smbr_exact_states) groups_ = present(run.description.hmms).characters();
    // Near what tuning finds, so that the lattices hold the errors of reading.
    options_.prior_scale = 0.5F;
    options_.insertion_penalty = run.description.alphabet.space() > 0 ? 2 : 0;
    options_.beam = 18 / options_.optical_scale;
  }

  Learned step(const std::function<float()>& rate, const Enough& /*enough*/) override {
    const std::span<const Index> lines = next_lines(recipe_.smbr_lines);
    const Batch& batch = lines_.frames(lines);
    std::vector<double> errors(lines.size());
    const auto loss = [&](const Posteriors& log_p, Matrix<float> gradient) {
      run_.learner.network->pool().run(batch.size(), [&](Index i, Index) {
        errors[i] = errors_of(log_p[i], states_[lines[i]],
                              gradient.middle_rows(log_p.lines[i].first, log_p.lines[i].width));
      });
    };
    run_.learner.network->backpropagate_frames(batch, run_.state.steps, loss, 0);
    run_.learner.optimizer->step(rate());
    return {batch.size(), std::accumulate(errors.begin(), errors.end(), 0.0), batch.pixels(), batch.pixels()};
  }

  Validation validate() override {
    return validate_with([&](Index line, Matrix<const float> log_p) {
      return std::pair(errors_of(log_p, valid_states_[line], {}), std::ssize(valid_states_[line]));
    });
  }

  Verdict judge(const Validation& seen) override { return watch(std::max(0.0, seen.loss)); }
  bool stopped() const override { return out_of_patience(); }

 private:
  /// A unigram of words, or a bigram of characters for a script without spaces.
  static NgramModel weak_model(const Run& run) {
    const bool words = run.description.alphabet.space() > 0;
    return build_ngram_model(in_scan_order(run.data.training.texts, run.description.front_end.direction),
                             {.unit = words ? Unit::word : Unit::character, .order = words ? 1 : 2});
  }

  double errors_of(Matrix<const float> log_p, std::span<const int> states, Matrix<float> gradient) const {
    if (states.empty()) return 0;
    for (Index t = 0; t < gradient.rows; ++t) {
      for (Index s = 0; s < gradient.columns; ++s) gradient[t][s] += recipe_.smbr_smoothing * std::exp(log_p[t][s]);
      gradient[t][states[t]] -= recipe_.smbr_smoothing;
    }
    try {
      return expected_state_errors(search_.state_lattice(log_p, options_), log_p, options_.optical_scale, states,
                                   gradient, groups_);
    } catch (const SearchFailure&) {
      return NAN;  // the weights have overflowed, which the loop mends
    }
  }

  const HmmRecipe& recipe_ = present(run_.plan.recipe.hmm);
  GraphSearch search_;
  SearchOptions options_;
  std::vector<int> groups_;
};

}  // namespace ductus::detail
