// `Recipe`: how a network is trained.
#pragma once

#include <ductus/net/front_end_settings.hpp>
#include <ductus/optim/optimizer.hpp>
#include <ductus/optim/schedule.hpp>
#include <optional>

namespace ductus {

/// The rate of one dropout rule, of a policy's rules, or of all.
struct DropoutRate {
  std::string name;  ///< as `Network::set_dropout` takes it
  float rate = 0;
};

/// A factor on the learning rate of some layers. 0 freezes them.
struct LayerRate {
  std::string layers;  ///< as `Network::set_rate_factor` takes them
  float factor = 0;
};

/// What the training of a hybrid model minimises.
enum class HmmObjective : std::uint8_t {
  likelihood,     ///< by EM, for `Chain<Mixtures<M>>`
  cross_entropy,  ///< of single frames against another model's alignment
  smbr,           ///< the expected state errors of whole lines
};

/// For a network whose classes are HMM states.
struct HmmRecipe {
  HmmObjective objective = HmmObjective::likelihood;
  Index states = 6;             ///< of a character; an aligner's take their place
  Index pretraining = 400'000;  ///< the frames that each RBM learns from
  Index batch_frames = 512;
  HalvingRule halving{};
  Index smbr_lines = 8;  ///< in a batch
  /// Whether sMBR also counts another state of the right character as wrong. It then mostly learns timing.
  bool smbr_exact_states = false;
  /// The weight of cross-entropy beside sMBR, which holds the states that lattices lack.
  float smbr_smoothing = 0.05F;
  std::optional<float> smbr_rate{};  ///< in place of the usual one for the optimiser
  /// Whether a DNN's run with a limit follows its schedule to the end, and neither halves its rate nor stops early.
  bool runs_to_limit = false;
  bool distorts = false;  ///< whether `Recipe::augment` holds; a GMM's lines are never distorted
};

/// A network type may bring its own as `static Recipe recipe()`, and for `--recipe paper` a `paper_recipe()`.
struct Recipe {
  FrontEnd front_end{};
  OptimizerOptions optimizer{};
  Schedule schedule{};
  Index batch_pixels = 176'000;  ///< after the front end: about 8 lines of 45 characters
  float augment = 1;             ///< the strength of the distortions
  Index patience = 6;            ///< see `EarlyStopping` and `LossRule`
  std::vector<DropoutRate> dropout{};
  /// As `Network::place_dropout` takes it; `train` gives a stock network the policies that it lacks. A rate with no
  /// name keeps to it, and one with a name overrides it.
  std::string placement{};
  float first_deviation = 0;            ///< of normal first weights and biases; 0 leaves them to the layers
  bool rate_per_line = false;           ///< whether a step follows the sum over its lines or frames, not their mean
  std::optional<LossRule> loss_rule{};  ///< in place of `EarlyStopping`
  /// Added to the blank's first bias. With many frames a character, nearly all are blanks, and a network that has
  /// to learn that first saturates its units in doing so.
  float first_blank = 0;
  Index fewest_batches = 1;        ///< in an epoch; a small set gets smaller batches, and so more steps
  std::optional<HmmRecipe> hmm{};  ///< in place of CTC
  /// In place of the first rate in `dropout`, when a trained model goes on with so few lines that it would learn
  /// them by heart.
  std::optional<float> adapting_dropout{};
  static constexpr std::size_t few_lines = 1000;
  float splice = 0;  ///< the share of the lines that give way to new text, joined from pieces of the others
  /// If a typical character of the training lines has fewer frames, a new model's centre-line front end widens
  /// them.
  float frames_per_character = 0;
  /// The limit for a run that has no other in epochs, when a trained model goes on with under 100 lines and
  /// with too few validation lines to show when it has begun to learn them by heart. 0 sets none.
  Index adapting_epochs = 0;
  /// A batch may be up to this many times `batch_pixels`, if the lines are enough, and the rate then grows to
  /// match. `Architecture::of` sets it for a GPU.
  Index batch_growth = 1;
  std::vector<LayerRate> layer_rates{};  ///< later ones override earlier ones
  std::vector<float> head_weights{};     ///< for the first heads; see `Network::set_head_weight`
  bool strict_placement = false;         ///< whether even the rates with names keep to `placement`, as in a sweep
  /// How often a line gets the faults of scans, such as ruling, bleed-through and blur: 0 for never, and 1 for
  /// about one fault a line.
  float degrade = 0;
  std::optional<float> adapting_rate{};     ///< for `for_fine_tuning`, in place of a third of the schedule's
  std::optional<float> adapting_degrade{};  ///< likewise, in place of `degrade`
  /// Whether a trained model that goes on with few lines keeps only as much of its change as the validation lines
  /// need. It then forgets less of other hands (Wortsman et al. 2022).
  bool blends_with_start = false;
  /// Whether `train` puts `ScaledInReading` around the policies of a new stock network, as the papers have it.
  /// Under plain SGD, scaling in training would quadruple the effective rate of the weights that follow a dropout
  /// of 0.5.
  bool scales_in_reading = false;
  /// If above 0, a new model's window of pixels fades towards its sides like a Gaussian, whose deviation is this
  /// share of its width. An LSTM that sees several characters equally well is slow to learn which one to name.
  float window_focus = 0;
};

/// The recipe with another optimiser. SGD's steps are not normalised, so a change from or to it also sets the usual
/// learning rate and weight decay.
inline Recipe with_optimizer(Recipe recipe, Method method) {
  const bool sgd = method == Method::sgd;
  if (sgd != (recipe.optimizer.method == Method::sgd)) {
    recipe.schedule.rate = sgd ? 0.02F : Schedule().rate;
    recipe.adapting_rate.reset();
    recipe.optimizer.weight_decay = sgd ? 1e-3F : OptimizerOptions().weight_decay;
  }
  recipe.optimizer.method = method;
  return recipe;
}

/// The recipe with the gentler learning rate that suits a model which already reads.
inline Recipe for_fine_tuning(Recipe recipe) {
  recipe.schedule.rate = recipe.adapting_rate.value_or(recipe.schedule.rate / 3);
  recipe.degrade = recipe.adapting_degrade.value_or(recipe.degrade);
  return recipe;
}

/// What follows a DNN's training on frames.
inline Recipe with_smbr(Recipe recipe) {
  if (!recipe.hmm || recipe.hmm->objective == HmmObjective::likelihood)
    detail::fail("sMBR is for a DNN-HMM, and this network is none");
  recipe.hmm->objective = HmmObjective::smbr;
  recipe.schedule.rate = recipe.hmm->smbr_rate.value_or(recipe.optimizer.method == Method::sgd ? 1e-5F : 1e-4F);
  recipe.optimizer.averaging = std::min(recipe.optimizer.averaging, 0.995F);
  recipe.patience = 1;
  return recipe;
}

namespace detail {

/// Gives a new network the recipe's dropout, rates and first weights.
inline void apply_recipe(const Recipe& recipe, std::uint64_t seed, Network& network) {
  network.place_dropout(recipe.placement);
  for (const DropoutRate& dropout : recipe.dropout) {
    network.set_dropout(dropout.name, dropout.rate);
    if (dropout.name.empty() || recipe.strict_placement) network.place_dropout(recipe.placement);
  }

  for (const LayerRate& rate : recipe.layer_rates) network.set_rate_factor(rate.layers, rate.factor);
  for (Index head = 0; const float weight : recipe.head_weights) network.set_head_weight(head++, weight);
  std::vector<float> weights = network.weights();
  Random random = stream(seed, Stream::weights, 1);
  Role previous = Role::weight;
  for (const ParameterInfo& info : network.parameters().entries()) {
    const bool drawn = recipe.first_deviation > 0 && info.role != Role::statistic;
    for (Index i = 0; drawn && i < info.size(); ++i)
      weights[info.offset + i] = recipe.first_deviation * random.normal();
    const bool of_filters =
        !network.description().empty() && network.description().nodes()[info.layer].spec.is("DepthwiseConv");
    if (previous == Role::readout && info.role == Role::bias && !of_filters)
      weights[info.offset] += recipe.first_blank;
    previous = info.role;
  }
  network.set_weights(weights);
}

}  // namespace detail
}  // namespace ductus
