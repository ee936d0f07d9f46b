// A network soon learns a small set by heart, and a few validation lines cannot show when. These are all the ways
// in which a run allows for that.
#pragma once

#include <ductus/train/run.hpp>

namespace ductus::detail {

inline constexpr Index lines_to_choose_a_model_by = 10;
inline constexpr Index lines_to_tune_on = 30;
inline constexpr Index lines_of_a_few_pages = 100;

inline bool validates_on_few(const Run& run) { return run.validation.size() < lines_to_tune_on; }

/// For a trained model that goes on with this many `lines`.
inline void choose_adapting_dropout(Recipe& recipe, Index lines) {
  if (std::cmp_less(lines, Recipe::few_lines) && !recipe.dropout.empty())
    recipe.dropout[0].rate = recipe.adapting_dropout.value_or(recipe.dropout[0].rate);
}

/// Once the lines are loaded: when the run ends, and whether its last model is the one that it keeps.
inline void choose_ending(Run& run, const TrainOptions& options) {
  const Index brief = run.recipe.adapting_epochs;
  // On ten lines, a run of minutes would end worse than it began.
  const bool should_be_brief =
      !options.from.empty() && brief > 0 && run.training.size() < lines_of_a_few_pages && validates_on_few(run);
  if (should_be_brief && run.state.epoch_limit == 0) {
    run.state.epoch_limit = brief;
    run.note(concat("so few lines are soon learned by heart, so it stops after ", brief,
                    " epochs; --epochs sets another limit"));
  }
  const bool ends_at_its_best = options.from.empty() || (should_be_brief && run.state.epoch_limit <= brief);
  // On a few lines, an early model can win by luck.
  run.keeps_latest = run.state.limited() && options.valid.empty() && ends_at_its_best &&
                     run.validation.size() < lines_to_choose_a_model_by && !run.recipe.loss_rule;
  if (run.keeps_latest) run.note("too few lines are held out to choose a model by, so the last one is kept");
}

}  // namespace ductus::detail
