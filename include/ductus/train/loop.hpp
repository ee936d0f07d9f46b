// The training loop: steps, validation, checkpoints, and the decision to stop.
//
// The clock decides only when checkpoints are written and, under a limit in minutes, the schedule. So a run
// limited by epochs gives the same weights however often it is stopped and resumed.
#pragma once

#include <ductus/train/run.hpp>
#include <ductus/train/tune.hpp>
#include <ductus/train/validation.hpp>

namespace ductus::detail {

class Loop {
 public:
  Loop(Run& run, TrainObserver& observer)
      : run_(run),
        state_(run.state),
        observer_(observer),
        batcher_(run.training, run.description.alphabet, *run.network, run.description.front_end, run.seed),
        files_(run.output, run.resumed, observer),
        batch_pixels_(batch_pixels_of(run)),
        earlier_training_(state_.training_seconds) {}

  /// False if the observer interrupted it.
  bool run() {
    // The model file may be gone, or be newer than the checkpoint.
    if (run_.resumed && state_.best_cer >= 0) save_model();
    if (run_.adapting && state_.validated_at < 0) validate();
    while (!finished()) {
      if (observer_.interrupts()) {
        save_checkpoint();
        return false;
      }
      step();
      if (validation_due()) validate();
      if (clock_.seconds() > saved_at_ + checkpoint_seconds) save_checkpoint();
    }
    if (state_.validated_at != state_.steps) validate();
    return true;
  }

  /// Follows `run`. It stores the language model with the best weights, and returns the CER that the two reach.
  double tune() {
    const ModelFile& description = run_.description;
    run_.reader->set_weights(run_.best);
    const Tuner tuner(run_.validation, *run_.reader, description.alphabet, description.front_end);
    const std::shared_ptr<const Decoder> decoder = run_.language.decoder(description.alphabet);
    run_.language.search = decoder->defaults();
    run_.language.search.priors = tuner.priors();
    const Tuning tuning = tuner.tune(run_.language, *decoder, [&] {
      const bool late = state_.minute_limit > 0 && run_.seconds() > 60 * state_.minute_limit - margin_seconds();
      return late || observer_.interrupts();
    });
    observer_.note(tuning.text());
    save_model(run_.language);
    return tuning.searched.cer();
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
          (static_cast<double>(state_.epoch_limit) - epochs()) * static_cast<double>(run_.training.size());
      now.seconds_left = lines_left * clock_.seconds() / static_cast<double>(lines_);
    }
    if (state_.minute_limit > 0) {
      now.seconds_left =
          std::clamp(60 * state_.minute_limit - run_.seconds(), 0.0, now.seconds_left.value_or(HUGE_VAL));
    }
    return now;
  }

 private:
  static constexpr double checkpoint_seconds = 60;
  static constexpr Index fewest_steps = 100;  ///< between validations, for small sets with short epochs
  static constexpr Index most_steps = 2000;
  static constexpr Index most_divergences = 16;

  static Index batch_pixels_of(const Run& run) {
    Index pixels = 0;
    for (const NormalLine& line : run.training.lines) pixels += std::ssize(line.ink);
    return std::min(run.recipe.batch_pixels, ceil_div(pixels, run.recipe.fewest_batches));
  }

  bool limited() const { return state_.epoch_limit > 0 || state_.minute_limit > 0; }
  double epochs() const {
    return static_cast<double>(state_.epoch) +
           static_cast<double>(state_.position) / static_cast<double>(run_.training.size());
  }

  /// Until a validation has been timed, reading a line is taken to cost half as much as learning from one.
  double validation_seconds() const {
    if (timed_validation_ > 0 || lines_ == 0) return timed_validation_;
    return 0.5 * step_seconds_ * static_cast<double>(run_.validation.size()) / static_cast<double>(lines_);
  }

  /// For a busy machine.
  double margin_seconds() const { return std::min(3.0, 0.3 + 1.2 * state_.minute_limit); }

  /// What is left for steps, when the last validation and the tuning, which reads those lines again, are set aside.
  double seconds_for_steps() const {
    const double limit = 60 * state_.minute_limit;
    const double tuning = run_.language.empty() ? 0 : validation_seconds() + std::min(8.0, 0.01 * limit);
    return limit - run_.seconds() - 1.5 * validation_seconds() - tuning - margin_seconds();
  }

  bool finished() const {
    const std::optional<LossRule>& rule = run_.recipe.loss_rule;
    if (rule ? rule->stopped(state_.stopping) : !limited() && state_.stopping.stopped()) return true;
    return (state_.epoch_limit > 0 && state_.epoch >= state_.epoch_limit) ||
           (state_.minute_limit > 0 && seconds_for_steps() <= 0);
  }

  /// From 0 to 1, by whichever limit is nearer.
  double share_done() const {
    const double by_epochs = state_.epoch_limit > 0 ? epochs() / static_cast<double>(state_.epoch_limit) : 0;
    if (state_.minute_limit <= 0) return by_epochs;
    const double spent = training_seconds();
    return std::max(by_epochs, spent / (spent + std::max(1e-9, seconds_for_steps())));
  }

  bool validation_due() const {
    if (state_.minute_limit > 0 && seconds_for_steps() < 2 * validation_seconds()) return false;
    const Index since = state_.steps - std::max<Index>(0, state_.validated_at);
    if (run_.recipe.loss_rule) return state_.position == 0;
    return since >= (state_.position == 0 ? fewest_steps : most_steps);
  }

  void step() {
    const Stopwatch watch;
    const Recipe& recipe = run_.recipe;
    const Batch& batch = batcher_.make(state_.epoch, state_.position, batch_pixels_, recipe.augment);
    double loss = 0;
    for (const CtcResult& result : run_.network->backpropagate(batch, state_.steps)) loss += result.loss;
    run_.optimizer->step(rate_now() * static_cast<float>(recipe.rate_per_line ? batch.size() : 1));

    ++state_.steps;
    state_.position += batch.size();
    if (state_.position == run_.training.size()) {
      ++state_.epoch;
      state_.position = 0;
    }
    Index frames = 0;
    for (const Line& line : batch.lines()) frames += run_.network->frames({line.width, line.height});
    if (state_.guard.diverges(loss / static_cast<double>(frames))) {
      recover();
    } else {
      const double share = std::max(0.01, 1 / static_cast<double>(run_.optimizer->steps()));
      state_.loss +=
          share * (loss / static_cast<double>(std::max(batch.size(), std::ssize(batch.labels()))) - state_.loss);
    }
    lines_ += batch.size();
    step_seconds_ += watch.seconds();
    observer_.stepped(progress());
  }

  void recover() {
    if (++state_.divergences > most_divergences) {
      fail("training diverged ", state_.divergences, " times, even at a learning rate of ", rate(),
           "; check the data and the network");
    }
    // A rate that is far too high can stop diverging and still be too high to learn.
    state_.rate_factor = std::min(state_.rate_factor / 4, run_.usual_rate / run_.recipe.schedule.rate);
    state_.guard = {};
    run_.network->set_weights(run_.best);
    run_.optimizer->set_state(OptimizerState::at(run_.best));
    observer_.note(concat("training diverged at step ", state_.steps,
                          "; back to the best weights, with the learning rate lowered to ", rate()));
  }

  double rate() const { return run_.recipe.schedule.rate * state_.rate_factor; }
  float rate_now() const {
    return run_.recipe.schedule.at(run_.optimizer->steps(), share_done()) * static_cast<float>(state_.rate_factor);
  }
  double training_seconds() const { return earlier_training_ + clock_.seconds(); }

  /// An update can overflow a step before any loss shows it, and such weights must reach no file.
  void recover_if_overflowed() {
    if (!all_finite(run_.network->weights()) || !all_finite(run_.optimizer->average())) recover();
  }

  void validate() {
    const Stopwatch watch;
    recover_if_overflowed();
    std::vector<float> weights = run_.optimizer->average();
    run_.reader->set_weights(weights);
    const auto [errors, loss] =
        validate_on(run_.validation, *run_.reader, run_.description.alphabet, run_.description.front_end);
    run_.curves.add({epochs(), static_cast<double>(state_.steps), training_seconds(), rate_now(),
                     state_.steps == 0 ? -1 : state_.loss, loss, errors.cer(), errors.wer()});
    if (loss >= 0) valid_loss_ = loss;
    state_.cer = errors.cer();
    state_.validated_at = state_.steps;
    const bool gain = run_.recipe.loss_rule ? loss <= state_.stopping.best_loss : state_.cer <= state_.best_cer;
    const bool best = state_.best_cer < 0 || gain || run_.keeps_latest;
    if (best) {
      state_.best_cer = state_.cer;
      state_.best_epoch = epochs();
      run_.best = std::move(weights);
    }
    observer_.validated(progress());
    watch_for_plateau(loss);
    // The model is a fifth of the checkpoint's size, and matters more if the disk is filling up.
    if (best) save_model();
    save_checkpoint();
    files_.save_curves(run_.curves);
    timed_validation_ = watch.seconds();
  }

  void watch_for_plateau(double valid_loss) {
    const Recipe& recipe = run_.recipe;
    EarlyStopping::Advice advice = EarlyStopping::Advice::go_on;
    if (recipe.loss_rule) {
      advice = recipe.loss_rule->observe(state_.stopping, std::max(0.0, valid_loss), recipe.patience);
    } else if (!limited()) {
      advice = state_.stopping.observe(state_.cer, state_.steps == 0 ? HUGE_VAL : state_.loss, recipe.patience);
    }
    if (advice == EarlyStopping::Advice::stop) observer_.note("validation has stopped improving");
    if (advice != EarlyStopping::Advice::lower_rate) return;
    state_.rate_factor *= recipe.loss_rule ? 0.5 : 0.3;
    observer_.note(concat(recipe.loss_rule ? "" : concat("no gain in ", recipe.patience, " validations; "),
                          "the learning rate is lowered to ", rate()));
  }

  void save_model(const LanguageSetup& language = {}) {
    ModelFile file = run_.description;
    file.language = language;
    file.training["valid_cer"] = state_.best_cer;
    file.training["epochs"] = state_.best_epoch;
    add_tensors(file.tensors, run_.network->parameters(), run_.best, "");
    files_.save_model(file);
  }

  void save_checkpoint() {
    recover_if_overflowed();
    state_.seconds = run_.seconds();
    state_.training_seconds = training_seconds();
    ModelFile file = run_.description;
    Checkpoint{state_, run_.network->weights(), run_.best, run_.optimizer->state(), run_.curves}.store(
        file, run_.network->parameters());
    files_.save_checkpoint(file);
    saved_at_ = clock_.seconds();
  }

  Run& run_;
  RunState& state_;
  TrainObserver& observer_;
  Batcher batcher_;
  RunFiles files_;
  Stopwatch clock_;
  Index batch_pixels_;
  double earlier_training_;
  double saved_at_ = 0;
  double step_seconds_ = 0;
  double timed_validation_ = 0;
  Index lines_ = 0;
  std::optional<double> valid_loss_;
};

}  // namespace ductus::detail
