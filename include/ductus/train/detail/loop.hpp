// The training loop: steps, validation, checkpoints, and the decision to stop.
//
// The clock decides only when checkpoints are written and, under a limit in minutes, the schedule. So a run
// limited by epochs gives the same weights however often it is stopped and resumed. With several ranks, it is
// the first one's clock.
#pragma once

#include <ductus/train/criteria/cross_entropy.hpp>
#include <ductus/train/criteria/ctc.hpp>
#include <ductus/train/criteria/likelihood.hpp>
#include <ductus/train/criteria/smbr.hpp>
#include <ductus/train/detail/run_language.hpp>

namespace ductus::detail {

inline std::unique_ptr<Criterion> criterion_of(Run& run) {
  if (!run.plan.recipe.hmm) return std::make_unique<CtcCriterion>(run);
  if (run.plan.recipe.hmm->objective == HmmObjective::likelihood) return std::make_unique<LikelihoodCriterion>(run);
  if (run.plan.recipe.hmm->objective == HmmObjective::smbr) return std::make_unique<SmbrCriterion>(run);
  return std::make_unique<CrossEntropyCriterion>(run);
}

class Loop {
 public:
  Loop(Run& run, std::unique_ptr<Criterion> criterion, TrainObserver& observer)
      : run_(run),
        state_(run.state),
        observer_(observer),
        criterion_(std::move(criterion)),
        files_(run.plan.output, [&observer](const std::string& message) { observer.note(message); }),
        earlier_training_(state_.training_seconds) {}

  /// False if the observer interrupted it.
  bool run() {
    if (run_.plan.resumed && ranks_.leads()) files_.resume(best_model({}), run_.curves);
    criterion_->prepare([&] { return observer_.interrupts(); });
    if (ranks_.any(observer_.interrupts())) return false;
    prepared_at_ = clock_.seconds();
    // The model file may be gone, or be newer than the checkpoint.
    if (run_.plan.resumed && state_.best_cer >= 0) save_model();
    if (run_.plan.adapting && state_.validated_at < 0) validate();
    while (!ranks_.broadcast(finished())) {
      if (ranks_.any(observer_.interrupts())) {
        save_checkpoint();
        return false;
      }
      step();
      if (ranks_.broadcast(validation_due())) validate();
      if (ranks_.broadcast(clock_.seconds() > saved_at_ + checkpoint_seconds)) save_checkpoint();
    }
    if (state_.validated_at != state_.steps) validate();
    if (!run_.learner.start.empty()) blend_with_start();
    return true;
  }

  /// Follows `run`. It stores the best weights with their calibration and any language model, and returns the CER
  /// with that.
  std::optional<double> tune() {
    const double margin = margin_seconds() + wide_search_seconds();
    const std::optional<Tuning> tuning = tune_language(run_, [&] {
      return (state_.minute_limit > 0 && run_.clock.seconds() > 60 * state_.minute_limit - margin) ||
             observer_.interrupts();
    });
    if (tuning) observer_.note(tuning->text());
    if (const auto& level = run_.language.first_level)
      level->restore(*run_.learner.reader, run_.model, run_.language.setup);
    save_model(run_.language.setup);
    return tuning ? std::optional(tuning->searched.cer()) : std::nullopt;
  }

  TrainProgress progress() const {
    TrainProgress now{epochs(), state_.steps, state_.loss};
    if (state_.cer >= 0) now.cer = state_.cer;
    if (state_.best_cer >= 0) now.best_cer = state_.best_cer;
    now.valid_loss = valid_loss_;
    if (lines_ == 0) return now;
    now.lines_per_second = static_cast<double>(lines_) / step_seconds_;
    if (state_.epoch_limit > 0) {
      const double lines_left =
          (static_cast<double>(state_.epoch_limit) - epochs()) * static_cast<double>(criterion_->epoch_size());
      now.seconds_left = lines_left * (clock_.seconds() - prepared_at_) / static_cast<double>(lines_);
    }
    if (state_.minute_limit > 0) {
      now.seconds_left =
          std::clamp(60 * state_.minute_limit - run_.clock.seconds(), 0.0, now.seconds_left.value_or(HUGE_VAL));
    }
    return now;
  }

 private:
  static constexpr double checkpoint_seconds = 60;
  static constexpr Index most_divergences = 16;

  double epochs() const {
    return static_cast<double>(state_.epoch) +
           static_cast<double>(state_.position) / static_cast<double>(criterion_->epoch_size());
  }

  /// Until a validation has been timed, reading a line is taken to cost half as much as learning from one.
  double validation_seconds() const {
    if (timed_validation_ > 0 || lines_ == 0) return timed_validation_;
    return 0.5 * step_seconds_ * static_cast<double>(run_.data.validation.size()) / static_cast<double>(lines_);
  }

  /// For a busy machine.
  double margin_seconds() const { return std::min(3.0, 0.3 + 1.2 * state_.minute_limit); }

  /// For the one with which the tuning of a model of words ends.
  double wide_search_seconds() const { return run_.language.setup.words ? 4 * validation_seconds() : 0; }

  /// What tuning may spend on its searches.
  double search_seconds() const {
    const double limit = 60 * state_.minute_limit;
    if (run_.language.setup.empty() || run_.language.inherited) return 0;
    if (run_.model.hmms) return std::min(60.0, 0.05 * limit);
    return run_.language.setup.words ? std::min(24.0, 0.02 * limit) + wide_search_seconds()
                                     : std::min(8.0, 0.01 * limit);
  }

  /// It reads its lines with and without a search, which together cost about twice as much as learning from them.
  double restoring_seconds() const {
    const auto& level = run_.language.first_level;
    if (!level || lines_ == 0) return 0;
    return 2 * step_seconds_ * static_cast<double>(level->size()) / static_cast<double>(lines_);
  }

  /// What is left for steps, when the last validation and the tuning, which reads those lines again, are set aside.
  double seconds_for_steps() const {
    const double blending = run_.learner.start.empty() ? 0 : 4 * validation_seconds();
    const double tuning = blending + validation_seconds() + search_seconds() + restoring_seconds();
    return 60 * state_.minute_limit - run_.clock.seconds() - 1.5 * validation_seconds() - tuning - margin_seconds();
  }

  bool finished() const {
    return criterion_->stopped() || (state_.epoch_limit > 0 && state_.epoch >= state_.epoch_limit) || out_of_time();
  }
  bool out_of_time() const { return state_.minute_limit > 0 && seconds_for_steps() <= 0; }

  /// From 0 to 1, by whichever limit is nearer.
  double share_done() const {
    const double by_epochs = state_.epoch_limit > 0 ? epochs() / static_cast<double>(state_.epoch_limit) : 0;
    if (state_.minute_limit <= 0) return by_epochs;
    const double spent = training_seconds();
    return std::max(by_epochs, spent / (spent + std::max(1e-9, seconds_for_steps())));
  }

  bool validation_due() const {
    if (state_.minute_limit > 0 && seconds_for_steps() < 2 * validation_seconds()) return false;
    return state_.validated_at != state_.steps && criterion_->validation_due();
  }

  void step() {
    const Stopwatch watch;
    const Index updates = run_.learner.optimizer->steps();
    if (has_schedule_) run_.learner.network->set_progress(static_cast<float>(ranks_.broadcast(share_done())));
    const Learned learned = criterion_->step([&] { return ranks_.broadcast(rate_now()); },
                                             [&] { return out_of_time() || observer_.interrupts(); });
    if (learned.lines == 0) return;
    ++state_.steps;
    state_.position += learned.lines;
    if (state_.position == criterion_->epoch_size()) {
      ++state_.epoch;
      state_.position = 0;
    }
    if (learned.frames > 0 && state_.guard.diverges(learned.loss / static_cast<double>(learned.frames))) {
      recover();
    } else {
      // The loss that is shown spans about a hundred updates.
      const auto all = static_cast<double>(run_.learner.optimizer->steps());
      const double share =
          all == 0 ? 1 : std::min(1.0, (all - static_cast<double>(updates)) / std::min(100.0, all));
      state_.loss += share * (learned.loss / static_cast<double>(learned.units) - state_.loss);
    }
    lines_ += learned.lines;
    step_seconds_ += watch.seconds();
    observer_.stepped(progress());
  }

  void recover() {
    if (++state_.divergences > most_divergences) {
      fail("training diverged ", state_.divergences, " times, even at a learning rate of ", rate(),
           "; check the data and the network");
    }
    // A rate that is far too high can stop diverging and still be too high to learn.
    state_.rate_factor = std::min(state_.rate_factor / 4, run_.plan.usual_rate / run_.plan.recipe.schedule.rate);
    state_.guard = {};
    run_.learner.start_from(run_.learner.best);
    observer_.note(concat("training diverged at step ", state_.steps,
                          "; back to the best weights, with the learning rate lowered to ", rate()));
  }

  double rate() const { return run_.plan.recipe.schedule.rate * state_.rate_factor; }
  float rate_now() const {
    return run_.plan.recipe.schedule.at(run_.learner.optimizer->steps(), share_done()) *
           static_cast<float>(state_.rate_factor);
  }
  double training_seconds() const { return earlier_training_ + clock_.seconds(); }

  /// An update can overflow a step before any loss shows it, and such weights must reach no file.
  void recover_if_overflowed() {
    if (ranks_.any(!all_finite(run_.learner.network->weights()) || !all_finite(run_.learner.optimizer->average())))
      recover();
  }

  void validate() {
    const Stopwatch watch;
    recover_if_overflowed();
    std::vector<float> weights = run_.learner.optimizer->average();
    run_.learner.reader->set_weights(weights);
    const Validation seen = criterion_->validate();
    run_.curves.add({epochs(), static_cast<double>(state_.steps), training_seconds(), rate_now(),
                     state_.steps == 0 ? -1 : state_.loss, seen.loss, seen.error, seen.second_error});
    if (seen.loss >= 0) valid_loss_ = seen.loss;
    state_.cer = seen.error;
    state_.validated_at = state_.steps;
    const Verdict verdict = criterion_->judge(seen);
    const bool best = state_.best_cer < 0 || verdict.gain || run_.plan.keeps_latest;
    if (best) {
      state_.best_cer = state_.cer;
      state_.best_epoch = epochs();
      run_.learner.best = std::move(weights);
    }
    observer_.validated(progress());
    if (criterion_->stopped()) observer_.note("validation has stopped improving");
    state_.rate_factor *= verdict.rate_factor;
    if (verdict.rate_factor < 1) observer_.note(concat(verdict.reason, "the learning rate is lowered to ", rate()));
    // The model is a fifth of the checkpoint's size, and matters more if the disk is filling up.
    if (best) save_model();
    save_checkpoint();
    if (ranks_.leads()) files_.save_curves(run_.curves);
    timed_validation_ = watch.seconds();
  }

  /// It comes after the last checkpoint, so a run that is given more time goes on from the weights as they were.
  void blend_with_start() {
    Learner& learner = run_.learner;
    std::map<float, Validation> seen;
    const float share = choose_blend([&](float tried) {
      learner.reader->set_weights(blended(learner.start, learner.best, tried));
      seen[tried] = criterion_->validate();
      return seen[tried].loss;
    });
    if (share == 1 || learner.best == learner.start || seen[share].error > seen[0].error) return;
    learner.best = blended(learner.start, learner.best, share);
    state_.best_cer = seen[share].error;
    observer_.note(concat("it keeps ", std::lround(100 * share),
                          "% of the change from its first weights, so that it forgets less of other hands"));
  }

  void save_model(const LanguageSetup& language = {}) {
    if (ranks_.leads()) files_.save_model(best_model(language));
  }

  ModelFile best_model(const LanguageSetup& language) const {
    ModelFile file = run_.model;
    file.language = language;
    file.training["valid_cer"] = state_.best_cer;
    file.training["epochs"] = state_.best_epoch;
    add_tensors(file.tensors, run_.learner.network->parameters(), run_.learner.best, "");
    return file;
  }

  void save_checkpoint() {
    recover_if_overflowed();
    if (!ranks_.leads()) return;
    state_.seconds = run_.clock.seconds();
    state_.training_seconds = training_seconds();
    ModelFile file = run_.model;
    Checkpoint{state_, run_.learner.network->weights(), run_.learner.best, run_.learner.optimizer->state(),
               run_.curves}
        .store(file, run_.learner.network->parameters());
    files_.save_checkpoint(file);
    saved_at_ = clock_.seconds();
  }

  Run& run_;
  Ranks& ranks_ = run_.ranks();
  bool has_schedule_ = std::ranges::any_of(run_.learner.network->dropout(),
                                           [](const DropoutRule& rule) { return !rule.schedule.empty(); });
  RunState& state_;
  TrainObserver& observer_;
  std::unique_ptr<Criterion> criterion_;
  RunFiles files_;
  Stopwatch clock_;
  double earlier_training_;
  double prepared_at_ = 0;
  double saved_at_ = 0;
  double step_seconds_ = 0;
  double timed_validation_ = 0;
  Index lines_ = 0;
  std::optional<double> valid_loss_;
};

}  // namespace ductus::detail
