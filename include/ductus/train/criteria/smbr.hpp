// Sequence training of a DNN by sMBR, against its own first alignment. Each line's lattice is searched afresh with
// the latest weights, under a weak language model: a strong one would leave few errors to learn from.
#pragma once

#include <ductus/decode/wfst/smbr_loss.hpp>
#include <ductus/recognize/detail/stored_language.hpp>
#include <ductus/train/criteria/hmm_lines.hpp>

namespace ductus::detail {

class SmbrCriterion final : public AlignedCriterion {
 public:
  explicit SmbrCriterion(Run& run) : AlignedCriterion(run), loss_(loss_for(run)) {}

  Learned step(const std::function<float()>& rate, const Enough& /*enough*/) override {
    const std::span<const Index> lines = next_lines(recipe_.smbr_lines);
    const Batch& batch = batch_of(lines);
    std::vector<double> errors(lines.size());
    const auto loss = [&](const Posteriors& log_p, Matrix<float> gradient) {
      run_.learner.network->pool().run(batch.size(), [&](Index i, Index) {
        errors[i] = errors_of(log_p[i], batcher_.states(i),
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
  bool stopped() const override { return may_stop_early() && out_of_patience(); }

 private:
  /// A unigram of words, or a bigram of characters for a script without spaces.
  static NgramModel weak_model(const Run& run) {
    const bool words = run.model.alphabet.space() > 0;
    return build_ngram_model(in_scan_order(run.data.training.texts, run.model.front_end.direction),
                             {.unit = words ? Unit::word : Unit::character, .order = words ? 1 : 2});
  }

  static SmbrLoss loss_for(const Run& run) {
    const HmmRecipe& recipe = present(run.plan.recipe.hmm);
    const Hmms& hmms = present(run.model.hmms);
    SmbrLoss loss{.search = std::make_shared<GraphSearch>(run.model.alphabet, hmms, weak_model(run)),
                  .smoothing = recipe.smbr_smoothing};
    if (!recipe.smbr_exact_states) loss.groups = hmms.characters();
    // Near what tuning finds, so that the lattices hold the errors of reading.
    loss.options = loss.search->defaults();
    loss.options.prior_scale = 0.5F;
    loss.options.insertion_penalty = run.model.alphabet.space() > 0 ? 2 : 0;
    loss.options.beam = 18 / loss.options.optical_scale;
    return loss;
  }

  /// NaN if the weights have overflowed, which the loop mends.
  double errors_of(Matrix<const float> log_p, std::span<const int> states, Matrix<float> gradient) const {
    return states.empty() ? 0 : loss_({log_p, states, gradient});
  }

  const HmmRecipe& recipe_ = present(run_.plan.recipe.hmm);
  SmbrLoss loss_;
};

}  // namespace ductus::detail
