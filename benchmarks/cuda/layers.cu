// The CUDA back end's layers, forward and backward with all gradients, and whole training steps.
//
// Each iteration uploads its batch and waits for the device. `cuda/blstm/ductus` has its peer in cudnn.cpp.
#include <ductus/architectures/stock.hpp>
#include <ductus/core.hpp>

#include "cases.hpp"

namespace cuda_cases {
namespace {

Batch random_lines(Index count, Extent extent, Index channels, Index characters = 0) {
  Random random({1});
  Batch batch(channels);
  std::vector<int> labels(characters);
  for (Index line = 0; line < count; ++line) {
    for (int& label : labels) label = 1 + static_cast<int>(random.below(79));
    batch.add(extent, labels, static_cast<std::uint32_t>(line));
    for (float& value : batch.values(line)) value = random.within(1);
  }
  return batch;
}

template <class Layer, int Width, int Height, int Channels>
void layer(benchmark::State& state) {
  detail::Engine<Cuda> engine(typename Chain<Layer>::Layers{}, {{Height, Channels}});
  const Batch batch = random_lines(lines, {Width, Height}, Channels);
  const Index size = engine.forward(batch, true, 0).size();
  const Memory dy = Cuda::allocate(size * Index{sizeof(float)});
  engine.upload(std::vector<float>(size, 0.01F), static_cast<float*>(dy.get()));
  measure(state, [&] {
    engine.forward(batch, true, 0);
    engine.backward(static_cast<const float*>(dy.get()), true);
    engine.backend().synchronize();
  });
}

/// With CTC and the optimiser, on lines of 45 characters.
template <class Net, int Width, int Height>
void step(benchmark::State& state) {
  const Recipe recipe = recipe_of<Net>();
  Model<Net, Cuda> model({recipe.front_end.input(), 80});
  detail::apply_recipe(recipe, 1, model);
  Optimizer optimizer(model, recipe.optimizer);
  const Batch batch = random_lines(lines, recipe.front_end.extent(Width, Height), model.input().channels, 45);
  measure(state, [&] {
    model.backpropagate(batch, optimizer.steps());
    optimizer.step(1e-4F);
    model.backend().synchronize();
  });
}

BENCHMARK(on_device<layer<Blstm<cells>, frames, 1, inputs>>)->Name("cuda/blstm/ductus")->Apply(settings);
BENCHMARK(on_device<layer<Mdlstm<2>, 1000, 60, 4>>)->Name("cuda/mdlstm/2")->Apply(settings);
BENCHMARK(on_device<layer<Mdlstm<100>, 250, 4, 20>>)->Name("cuda/mdlstm/100")->Apply(settings);
BENCHMARK(on_device<layer<Conv<64>, 120, 8, 64>>)->Name("cuda/convolution")->Apply(settings);
BENCHMARK(on_device<layer<MaxPool<>, 240, 16, 32>>)->Name("cuda/pooling")->Apply(settings);
BENCHMARK(on_device<layer<BatchNorm, 240, 16, 32>>)->Name("cuda/normalisation")->Apply(settings);
BENCHMARK(on_device<step<DefaultNet, 700, 32>>)->Name("cuda/step/default")->Apply(settings);
BENCHMARK(on_device<step<Pham2014<>, 2000, 120>>)->Name("cuda/step/pham2014")->Apply(settings);
BENCHMARK(on_device<step<Bluche2015<>, 1290, 72>>)->Name("cuda/step/bluche2015")->Apply(settings);

}  // namespace
}  // namespace cuda_cases
