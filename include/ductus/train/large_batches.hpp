// A GPU is idle on a batch that fills a CPU. This enlarges a run's batches, and its rate with them.
#pragma once

#include <ductus/train/run.hpp>

namespace ductus::detail {

/// Once the lines are loaded.
inline void grow_batches(Run& run) {
  constexpr Index fewest_batches = 32;  // in an epoch; a small set needs its steps more than it needs speed
  Recipe& recipe = run.recipe;
  if (recipe.hmm || recipe.rate_per_line) return;
  const Index usual_batches = run.training.pixels() / (recipe.batch_pixels * run.ranks().size());
  run.batch_growth = std::clamp<Index>(usual_batches / fewest_batches, 1, recipe.batch_growth);
  if (run.batch_growth == 1) return;
  // The noise in a batch's gradient falls with the root of its size.
  const float gain = std::sqrt(static_cast<float>(run.batch_growth));
  recipe.batch_pixels *= run.batch_growth;
  recipe.schedule.rate *= gain;
  run.usual_rate *= gain;
  run.note(concat("for the GPU, batches are ", run.batch_growth, " times as large and the learning rate is ",
                  recipe.schedule.rate, "; --batch-pixels or --learning-rate turns that off"));
}

}  // namespace ductus::detail
