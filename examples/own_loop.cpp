// A training loop of your own, on your own features. It links no library.
//
// The task: each of three labels shows as a noisy pulse in its own channel.
#include <ductus/core.hpp>

using namespace ductus;

xt::xtensor<float, 2> pulses(const std::vector<int>& labels, Random& random) {
  auto frames = xt::xtensor<float, 2>::from_shape({5 * labels.size(), 3});
  for (float& value : frames.storage()) value = 0.1F * random.normal();
  for (std::size_t i = 0; i < labels.size(); ++i) frames(5 * i + 2, labels[i] - 1) += 1;
  return frames;
}

int main() try {
  Model<Chain<Blstm<16>, Classes>, Cpu> model({.input = {.channels = 3}, .classes = 4});
  Optimizer optimizer(model);
  Random random({1});
  Batch batch(3);
  for (int step = 0; step < 300; ++step) {
    batch.clear();
    for (int line = 0; line < 8; ++line) {
      std::vector<int> labels(1 + random.below(6));
      for (int& label : labels) label = 1 + static_cast<int>(random.below(3));
      batch.add_sequence(pulses(labels, random), labels);
    }
    model.backpropagate(batch, step);
    optimizer.step(0.02F);
  }
  model.set_weights(optimizer.average());
  for (const Emission& found : best_path(model.log_posteriors(pulses({3, 1, 1, 2}, random)))) {
    std::printf("%d ", found.label);
  }
  std::printf("\n");
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
