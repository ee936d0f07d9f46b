// A GMM-HMM, which a model file holds as a network of one `Mixtures` layer.
#pragma once

#include <ductus/hmm/gmm.hpp>
#include <ductus/sys/detail/safetensors.hpp>

namespace ductus::detail {

/// `tensors` are those of a network that `is_gmm`.
inline Gmm gmm_of(const std::vector<NamedTensor>& tensors, Index states) {
  const NamedTensor &w = find_tensor(tensors, "0.W"), &b = find_tensor(tensors, "0.b");
  if (std::ssize(b.values) != w.columns || w.columns % states != 0 || w.rows % 2 != 0)
    fail("its tensors do not fit its HMMs");
  return {states, {w.values.data(), w.rows, w.columns}, b.values.data()};
}

}  // namespace ductus::detail
