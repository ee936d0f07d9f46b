// Refuses a run that cannot work, before it loads anything.
#pragma once

#include <ductus/train/criteria/cross_entropy.hpp>

namespace ductus::detail {

inline void check_options(const Architecture& architecture, const TrainOptions& options, const Recipe& recipe,
                          Index ranks) {
  if (options.output.empty()) fail("training needs a path for the model");
  if (options.epochs < 0 || !std::isfinite(options.minutes) || options.minutes < 0)
    fail("a limit in minutes or epochs cannot be negative");
  if (recipe.batch_pixels < 1 || recipe.fewest_batches < 1 || recipe.patience < 1 || recipe.batch_growth < 1)
    fail("the batch's pixels and growth, the fewest batches and the patience must be at least 1");
  const bool sound = recipe.augment >= 0 && recipe.augment <= 3 && recipe.schedule.rate > 0;
  if (!sound) fail("the strength of augmentation must be from 0 to 3, and the learning rate above 0");
  if (recipe.splice < 0 || recipe.splice >= 1 || recipe.frames_per_character < 0)
    fail("the share of spliced lines must be at least 0 and below 1, and the frames for a character at least 0");
  if (!options.shares.empty() &&
      (options.shares.size() != options.data.size() ||
       !std::ranges::all_of(options.shares, [](double share) { return share > 0 && std::isfinite(share); })))
    fail("the shares must be ", options.data.size(), " numbers above 0, one for each input");
  const std::optional<HmmRecipe>& hmm = recipe.hmm;
  if (hmm && (hmm->batch_frames < 1 || hmm->smbr_lines < 1)) fail("a batch needs at least one frame and one line");
  if (hmm && (hmm->objective == HmmObjective::likelihood) != is_gmm(architecture.type))
    fail("EM trains a network of one Mixtures layer, and only EM does; this one is ", architecture.type);
  if (hmm && recipe.front_end.shift() == 0) fail("HMMs need a front end that gives frames");
  if (hmm && hmm->objective == HmmObjective::cross_entropy) first_frame_layer(architecture.type);
  if (!options.align_with.empty() && (!hmm || hmm->objective == HmmObjective::likelihood))
    fail("only a DNN-HMM learns from another model's alignments");
  if (hmm && ranks > 1) fail("only networks with CTC can be trained on several ranks, not HMMs");
  recipe.front_end.check();
  architecture.require_backend();
}

/// Finds out before the work, not after it, that the model cannot be written.
inline void check_output(const TrainOptions& options, const Recipe& recipe) {
  for (const auto* inputs : {&options.data, &options.valid, &options.text}) prepare_output(options.output, *inputs);
  // A resumed run aligns again, so its aligner must outlast it.
  if (recipe.hmm && recipe.hmm->objective != HmmObjective::likelihood)
    prepare_output(options.output, {options.align_with.empty() ? options.from : options.align_with});
  check_writable(checkpoint_path(options.output));
}

}  // namespace ductus::detail
