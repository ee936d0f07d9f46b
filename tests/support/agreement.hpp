// Compares one network on two back ends.
#pragma once

#include "support/support.hpp"

namespace support {

inline double largest(std::span<const float> values) {
  return std::abs(std::ranges::max(values, {}, [](float value) { return std::abs(value); }));
}

/// The losses and gradients of a training pass with its dropout, and the posteriors in reading.
inline void compare_networks(Network& tuned, Network& plain, const std::vector<Index>& widths) {
  const Batch batch = random_batch(tuned.input(), widths, tuned.classes());
  const auto losses = tuned.backpropagate(batch, 3);
  const auto wanted = plain.backpropagate(batch, 3);
  for (Index i = 0; i < batch.size(); ++i) CHECK(losses[i].loss == doctest::Approx(wanted[i].loss).epsilon(1e-4));
  const std::vector<float> got = tuned.gradients();
  const std::vector<float> gradients = plain.gradients();
  for (const ParameterInfo& info : plain.parameters().entries()) {
    INFO(info.name);
    const auto own = std::span(got).subspan(info.offset, info.size());
    const auto other = std::span(gradients).subspan(info.offset, info.size());
    // A bias that a normalisation cancels has a gradient of zero, so all that either side holds is rounding.
    const bool cancelled = info.role == Role::bias && largest(other) < 1e-6 * largest(gradients);
    CHECK((cancelled ? largest(own) / largest(gradients) : difference(own, other)) < (cancelled ? 1e-6 : 1e-3));
  }
  CHECK(difference(values_of(tuned.predict(batch).all), values_of(plain.predict(batch).all)) < 1e-4);
}

}  // namespace support
