// The CUDA back end's layers, forward and backward with all gradients, and whole training steps.
//
// A step uploads its batch, and a layer finds its input on the device. The peers are cudnn.cpp and torch_steps.py.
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

/// Makes a layer's input on the device from one channel, at the cost of writing it once.
template <int Channels>
struct Widen {
  struct Kernel {
    Matrix<const float> x;
    Matrix<float> y;
    __device__ void operator()(ScalarLane<float> at, Index row) const {
      at.store(y[row], x[row][0] * (at.column % 2 == 0 ? 0.1F : -0.1F));
    }
  };

  static std::string name() { return "Widen"; }
  Shape setup(Shape input, Setup& /*setup*/) { return {input.height, Channels}; }
  template <class B>
  void forward(Pass<B>& pass) const {
    pass.backend.for_each_row(pass.y.rows, Channels, Kernel{pass.x, pass.y});
  }
  template <class B>
  void backward(Pass<B>& /*pass*/) const {}
};

template <class Layer, int Width, int Height, int Channels>
void layer(benchmark::State& state) {
  const Index lines = state.range(0);
  detail::Engine<Cuda> engine(detail::List<Widen<Channels>, Layer>{},
                              {.input = {Height, 1}, .precision = Precision::fastest});
  const Batch batch = random_lines(lines, {Width, Height}, 1);
  const Index size = engine.forward(batch, true, 0).size();
  const Memory dy = Cuda::allocate(size * Index{sizeof(float)});
  engine.upload(std::vector<float>(size, 0.01F), static_cast<float*>(dy.get()));
  measure(state, lines, [&] {
    engine.forward(batch, true, 0);
    engine.backward(static_cast<const float*>(dy.get()), true);
  });
}

/// With CTC and the optimiser. The label tells torch_steps.py what to build.
template <class Net, int Width, int Height>
void step(benchmark::State& state) {
  constexpr Index classes = 80;
  constexpr Index characters = 45;
  const Index lines = state.range(0);
  const Recipe recipe = recipe_of<Net>();
  Model<Net, Cuda> model({.input = recipe.front_end.input(), .classes = classes, .precision = Precision::fastest});
  detail::apply_recipe(recipe, 1, model);
  Optimizer optimizer(model, recipe.optimizer);
  const Extent extent = recipe.front_end.extent(Width, Height);
  const Batch batch = random_lines(lines, extent, model.input().channels, characters);
  measure(state, lines, [&] {
    model.backpropagate(batch, optimizer.steps());
    optimizer.step(1e-4F);
  });
  std::string label = detail::concat("network=", type_name<Net>(), ";classes=", classes, ";characters=", characters,
                                     ";lines=", lines, ";width=", extent.width, ";height=", extent.height,
                                     ";channels=", batch.channels());
  for (const DropoutRule& rule : model.dropout()) label += detail::concat(";dropout/", rule.name, "=", rule.rate);
  state.SetLabel(label);
}

template <void (*Case)(benchmark::State&)>
void add(const std::string& name, const std::vector<std::int64_t>& lines) {
  benchmark::RegisterBenchmark(name.c_str(), on_device<Case>)->ArgsProduct({lines})->Apply(settings);
}

template <int... Cells>
void add_blstm() {
  (add<layer<Blstm<Cells, Inside>, frames, 1, Cells>>(detail::concat("blstm/ductus/", Cells), blstm_lines), ...);
}

[[maybe_unused]] const bool registered = [] {
  add_blstm<100, 128, 200, 256>();
  add<layer<Mdlstm<2>, 1000, 60, 4>>("mdlstm/2", {16});
  add<layer<Mdlstm<50>, 250, 4, 20>>("mdlstm/50", {16});
  add<layer<Conv<64>, 120, 8, 64>>("convolution", {64});
  add<layer<MaxPool<>, 240, 16, 32>>("pooling", {64});
  add<layer<BatchNorm, 240, 16, 32>>("normalisation", {64});
  add<step<DefaultNet, 700, 32>>("step/default", {16, 64});
  add<step<Bluche2015<>, 1290, 72>>("step/bluche2015", {16, 64});
  add<step<Pham2014<>, 2000, 120>>("step/pham2014", {16});
  return true;
}();

}  // namespace
}  // namespace cuda_cases
