// Chooses a run's recipe, and refuses a run that cannot work, before it loads anything.
#pragma once

#include <ductus/architectures/described.hpp>
#include <ductus/train/criteria/cross_entropy.hpp>
#include <ductus/train/detail/start.hpp>

namespace ductus::detail {

inline Recipe recipe_for(const Architecture& architecture, const TrainOptions& options) {
  if (!options.recipe) return options.from.empty() ? architecture.recipe : for_fine_tuning(architecture.recipe);
  Recipe recipe = *options.recipe;
  // Only a network that reads images can do with the default front end.
  if (architecture.recipe.front_end.shift() > 0 && recipe.front_end == FrontEnd())
    recipe.front_end = architecture.recipe.front_end;
  return architecture.description.empty() ? recipe : for_input(recipe, architecture.description.forms()[0]);
}

/// The lines that `train` finds have texts, and nothing else to learn from.
inline void check_losses(const Description& network, const Recipe& recipe) {
  const auto check = [](const LossSpec& loss) {
    if (loss.target != LossTarget::text || loss.normalisation != Normalisation::softmax)
      fail("train learns texts from a softmax, which ", loss.name, " does not; it needs a loop of your own");
  };
  if (!recipe.hmm) check(network.loss());
  for (const Index head : network.heads()) check(network.nodes()[head].spec.loss.value_or(LossSpec()));
}

inline void check_options(const Architecture& architecture, const TrainOptions& options, const Recipe& recipe,
                          Index ranks) {
  if (options.output.empty()) fail("training needs a path for the model");
  if (options.epochs < 0 || !std::isfinite(options.minutes) || options.minutes < 0)
    fail("a limit in minutes or epochs cannot be negative");
  if (recipe.batch_pixels < 1 || recipe.fewest_batches < 1 || recipe.patience < 1 || recipe.batch_growth < 1)
    fail("the batch's pixels and growth, the fewest batches and the patience must be at least 1");
  const bool sound = recipe.augment >= 0 && recipe.augment <= 3 && recipe.schedule.rate > 0;
  if (!sound) fail("the strength of augmentation must be from 0 to 3, and the learning rate above 0");
  if (recipe.degrade < 0 || recipe.degrade > 5) fail("the strength of degradation must be from 0 to 5");
  if (options.self_train && (options.from.empty() || recipe.hmm))
    fail("self-training needs a CTC model to start from, such as --from bundled");
  if (std::ranges::any_of(options.replacements, [](const Replacement& one) { return one.from.empty(); }))
    fail("a replacement needs something to replace");
  if (recipe.splice < 0 || recipe.splice >= 1 || recipe.frames_per_character < 0)
    fail("the share of spliced lines must be at least 0 and below 1, and the frames for a character at least 0");
  check_shares(options.shares, options.data.size());
  if (options.most_lines < 0) fail("the number of lines to train on cannot be negative");
  const Description network = description_of(architecture);
  check_losses(network, recipe);
  const std::optional<HmmRecipe>& hmm = recipe.hmm;
  if (hmm && (hmm->batch_frames < 1 || hmm->smbr_lines < 1)) fail("a batch needs at least one frame and one line");
  if (hmm && (hmm->objective == HmmObjective::likelihood) != network.is_gmm())
    fail("EM trains a network of one Mixtures layer, and only EM does; this one is ", architecture.type);
  if (hmm && recipe.front_end.shift() == 0) fail("HMMs need a front end that gives frames");
  if (hmm && hmm->objective == HmmObjective::cross_entropy && !network.heads().empty())
    fail("a Head learns by CTC, and a network with HMMs cannot have one");
  if (!options.align_with.empty() && (!hmm || hmm->objective == HmmObjective::likelihood))
    fail("only a DNN-HMM learns from another model's alignments");
  if (hmm && network.is_gmm() && !recipe.layer_rates.empty())
    fail("EM has no learning rate, and freezes no layers");
  if (hmm && ranks > 1) fail("only networks with CTC can be trained on several ranks, not HMMs");
  recipe.front_end.check();
  architecture.require_backend();
}

/// A hybrid learns a state for each of its aligner's frames.
inline void check_hybrid(const Network& network) {
  constexpr Index some_frames = 1200;
  if (const Index given = network.frames({some_frames, 1}); given != some_frames)
    fail("a network with HMMs must keep its frames, and this one makes ", given, " of ", some_frames);
}

/// Once the network has its recipe, and the run its limits.
inline void check_network(const Network& network, const RunState& state) {
  const auto learns = [&](const ParameterInfo& info) {
    return network.rate_factors().empty() || network.rate_factors()[info.layer] > 0;
  };
  if (std::ranges::none_of(network.parameters().entries(), learns))
    fail("all layers with weights are frozen, so nothing can learn");
  for (const DropoutRule& rule : network.dropout()) {
    if (rule.rate > 0 && !rule.schedule.empty() && !state.limited())
      fail("the dropout ", rule.name, " follows a schedule, so the run needs an end: give --epochs or --minutes");
  }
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
