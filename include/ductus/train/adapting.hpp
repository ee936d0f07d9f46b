// How a run goes on from a trained model.
#pragma once

#include <ductus/train/run.hpp>

namespace ductus::detail {

/// Copies a trained model's weights. Where the alphabet has grown, the new classes keep their first weights.
inline void adopt_weights(const ModelFile& model, Network& network) {
  std::vector<float> weights = network.weights();
  const Index added = network.classes() - model.classes();
  for (const ParameterInfo& info : network.parameters().entries()) {
    const NamedTensor& tensor = find_tensor(model.tensors, info.name);
    if (tensor.rows != info.rows || (tensor.columns != info.columns && tensor.columns + added != info.columns)) {
      fail("its tensor '", info.name, "' does not fit the network");
    }
    for (Index row = 0; row < tensor.rows; ++row) {
      float* to = weights.data() + info.offset + row * info.columns;
      // The new classes start unlikely, so that the model reads as before until it has learned them.
      if (info.role == Role::bias) std::fill(to + tensor.columns, to + info.columns, -4.F);
      std::copy_n(tensor.values.data() + row * tensor.columns, tensor.columns, to);
    }
  }
  network.set_weights(weights);
}

/// Applies `Recipe::adapting_epochs`, and tells whether the run stays within them. On ten lines, a run of minutes
/// would end worse than it began.
inline bool keep_adapting_brief(Run& run) {
  constexpr Index a_few_pages = 100;  // lines
  const Index most = run.recipe.adapting_epochs;
  if (most <= 0 || run.training.size() >= a_few_pages || !run.validates_on_few()) return false;
  if (run.state.epoch_limit == 0) {
    run.state.epoch_limit = most;
    run.note(concat("so few lines are soon learned by heart, so it stops after ", most,
                    " epochs; --epochs sets another limit"));
  }
  return run.state.epoch_limit <= most;
}

}  // namespace ductus::detail
