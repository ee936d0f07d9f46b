// How a network takes over a trained model's weights.
#pragma once

#include <ductus/train/detail/run.hpp>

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

}  // namespace ductus::detail
