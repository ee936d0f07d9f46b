// A set of lines as the criteria for HMMs need it: as frames, and with a state for each.
#pragma once

#include <ductus/front_end/framer.hpp>
#include <ductus/model/detail/stored_gmm.hpp>
#include <ductus/train/criteria/aligned_batcher.hpp>
#include <ductus/train/criteria/criterion.hpp>

namespace ductus::detail {

/// The part of a model or a recipe that is about HMMs.
template <class Optional>
auto& present(Optional& part) {
  if (!part) fail("this way of training needs a model with HMMs");
  return *part;
}

inline Matrix<const float> frames_in(const Batch& batch, Index line) {
  return {batch.values().data() + batch.lines()[line].first * batch.channels(), batch.lines()[line].width,
          batch.channels()};
}

class HmmLines {
 public:
  /// `model` has the front end that the frames are wanted for.
  HmmLines(const DataSet& data, const ModelFile& model, ThreadPool& pool)
      : data_(data),
        model_(model),
        pool_(pool),
        framers_(pool.size(), Framer(model.front_end)),
        batch_(model.front_end.input().channels) {}

  TextHmm text(Index line) const {
    return {present(model_.hmms), known_labels(data_.texts[line], model_.alphabet, model_.front_end.direction)};
  }

  /// Valid until the next call.
  const Batch& frames(std::span<const Index> lines) {
    batch_.clear();
    add_lines(batch_,
              data_.fetch(
                  std::ssize(lines), [&](Index i) { return lines[i]; }, pool_),
              model_.front_end, framers_, pool_);
    return batch_;
  }

  /// The states of each line, or none if its text is too long for it. `network` is the model's, or null for a GMM.
  Alignments align(Network* network, const Criterion::Enough& enough) {
    const Hmms& hmms = present(model_.hmms);
    const std::optional<Gmm> gmm =
        network == nullptr ? std::optional(gmm_of(model_.tensors, hmms.classes())) : std::nullopt;
    Alignments states(data_.size());
    std::vector<Index> all(data_.size());
    std::iota(all.begin(), all.end(), 0);
    for (Index first = 0, count = 0; first < data_.size() && !enough(); first += count) {
      count = std::min<Index>(8 * pool_.size(), data_.size() - first);
      const Batch& batch = frames(std::span(all).subspan(first, count));
      const Posteriors log_p = gmm ? Posteriors() : network->predict(batch);
      pool_.run(count, [&](Index i, Index) {
        const TextHmm own = text(first + i);
        if (own.frames_needed() > batch.lines()[i].width) return;
        states[first + i] = gmm ? gmm->align(own, frames_in(batch, i))
                                : own.best_states(view_of(scaled_likelihoods(log_p[i], hmms)));
      });
    }
    return states;
  }

 private:
  const DataSet& data_;
  const ModelFile& model_;
  ThreadPool& pool_;
  std::vector<Framer> framers_;
  Batch batch_;
};

/// A criterion that learns from the states which the run's aligner gives each frame.
class AlignedCriterion : public Criterion {
 public:
  void prepare(const Enough& enough) override {
    ThreadPool& pool = run_.learner.network->pool();
    states_ = HmmLines(run_.data.training, run_.aligner.model, pool).align(run_.aligner.network.get(), enough);
    valid_states_ =
        HmmLines(run_.data.validation, run_.aligner.model, pool).align(run_.aligner.network.get(), enough);
    run_.aligner.network.reset();
    run_.aligner.model.tensors.clear();
  }

 protected:
  explicit AlignedCriterion(Run& run)
      : Criterion(run),
        batcher_(run.data.training, run.model.front_end, run.learner.network->pool(), run.plan.seed,
                 present(run.plan.recipe.hmm).distorts ? run.plan.recipe.augment : 0),
        order_(run.data.training, run.plan.seed) {}

  bool may_stop_early() const { return !run_.state.limited() || !present(run_.plan.recipe.hmm).runs_to_limit; }

  /// Up to `count` lines from the run's position on.
  std::span<const Index> next_lines(Index count) {
    const std::span<const Index> rest = order_.of(run_.state.epoch).subspan(run_.state.position);
    return rest.first(std::min(count, std::ssize(rest)));
  }

  const Batch& batch_of(std::span<const Index> lines) { return batcher_.make(lines, states_, run_.state.epoch); }

  AlignedBatcher batcher_;
  EpochOrder order_;
  Alignments states_;
  Alignments valid_states_;
};

}  // namespace ductus::detail
