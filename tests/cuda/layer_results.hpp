// One layer forward and backward on `Cuda` beside `Cpu`.
#pragma once

#include "usable.hpp"

namespace support {

/// The output, the input's gradient, and each parameter's gradient. The input, the weights and dy are multiples of
/// 1/64, which bf16 holds exactly.
template <class B, class Layer>
std::vector<std::vector<float>> layer_results(Shape input, const std::vector<Index>& widths, Precision precision) {
  const auto coarsen = [](std::span<float> values) {
    for (float& value : values) value = std::round(64 * value) / 64;
  };
  detail::Engine<B> engine(detail::List<Layer>{}, {input, 2, 9, threads(1), precision});
  if (!engine.dropout().empty()) engine.set_dropout("", 0.25F);
  std::vector<float> weights = engine.weights();
  coarsen(weights);
  engine.set_weights(weights);
  Batch batch = random_batch(input, widths);
  for (Index i = 0; i < batch.size(); ++i) coarsen(batch.values(i));

  const Tensor<float> y = engine.forward(batch, true, 4);
  std::vector<std::vector<float>> results{engine.download(y.data, y.size())};
  Random random({2});
  std::vector<float> dy = random_values(random, y.size());
  coarsen(dy);
  const Memory memory = engine.allocate(y.size() * Index{sizeof(float)});
  engine.upload(dy, static_cast<float*>(memory.get()));
  results.push_back(
      engine.download(engine.backward(static_cast<float*>(memory.get()), true), std::ssize(batch.values())));
  const std::vector<float> gradients = engine.gradients();
  for (const ParameterInfo& info : engine.parameters().entries())
    results.emplace_back(gradients.begin() + info.offset, gradients.begin() + info.offset + info.size());
  return results;
}

/// `Cpu` works in fp32. A recurrence rounds what it feeds back, so it needs a wider `tolerance` in bf16.
template <class Layer>
void compare_layer(Shape input, const std::vector<Index>& widths, Precision precision, double tolerance = 1e-4) {
  if (!usable<Cuda>()) return;
  const auto got = layer_results<Cuda, Layer>(input, widths, precision);
  const auto wanted = layer_results<Cpu, Layer>(input, widths, Precision::fp32);
  for (std::size_t i = 0; i < wanted.size(); ++i) {
    INFO(Layer::name(), precision == Precision::fp32 ? ", fp32" : ", bf16", ", result ", i);
    CHECK(difference(got[i], wanted[i]) < tolerance);
  }
}

}  // namespace support
