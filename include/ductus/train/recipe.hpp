// `Recipe`: how a network is trained.
#pragma once

#include <ductus/image/front_end.hpp>
#include <ductus/train/optimizer.hpp>
#include <ductus/train/schedule.hpp>
#include <optional>

namespace ductus {

struct DropoutRate {
  std::string name;  ///< as `Network::set_dropout` takes it
  float rate = 0;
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
  /// As `Network::place_dropout` takes it. A rate with no name keeps to it, and one with a name overrides it.
  std::string placement{};
  float first_deviation = 0;            ///< of normal first weights and biases; 0 leaves them to the layers
  bool rate_per_line = false;           ///< whether a step follows the sum over its lines, not their mean
  std::optional<LossRule> loss_rule{};  ///< in place of `EarlyStopping`
};

namespace detail {

/// Gives a new network the recipe's dropout and first weights.
inline void apply_recipe(const Recipe& recipe, std::uint64_t seed, Network& network) {
  network.place_dropout(recipe.placement);
  for (const DropoutRate& dropout : recipe.dropout) {
    network.set_dropout(dropout.name, dropout.rate);
    if (dropout.name.empty()) network.place_dropout(recipe.placement);
  }
  if (recipe.first_deviation <= 0) return;
  std::vector<float> weights = network.weights();
  Random random = stream(seed, Stream::weights, 1);
  for (const ParameterInfo& info : network.parameters().entries()) {
    for (Index i = 0; info.role != Role::statistic && i < info.size(); ++i) {
      weights[info.offset + i] = recipe.first_deviation * random.normal();
    }
  }
  network.set_weights(weights);
}

}  // namespace detail
}  // namespace ductus
