// One MDLSTM layer, forward and backward with all gradients, at the sizes that Pham's networks meet on a line.
//
// If DUCTUS_EXPORT names a file, the layer's inputs and results are written there, for a peer to repeat.
#include <benchmark/benchmark.h>

#include <ductus/core.hpp>
#include <ductus/model/detail/model_file.hpp>

namespace mdlstm {

using namespace ductus;

constexpr Index lines = 4;

template <int Cells, int Inputs, int Width, int Height>
void layer(benchmark::State& state) {
  detail::Engine<Cpu> engine(
      detail::List<Mdlstm<Cells>>{},
      {{Height, Inputs}, 2, 1, std::make_shared<ThreadPool>(static_cast<int>(state.range(0))), Precision::fastest});
  Random random({1});
  Batch batch(Inputs);
  for (Index line = 0; line < lines; ++line) {
    batch.add({Width, Height}, {}, 0);
    for (float& value : batch.values(line)) value = random.within(1);
  }
  std::vector<float> dy(batch.pixels() * 4 * Cells);
  for (float& value : dy) value = random.within(1);

  const float* y = engine.forward(batch, true, 0).data;
  const float* dx = engine.backward(dy.data(), true);
  if (const char* path = std::getenv("DUCTUS_EXPORT")) {
    detail::TensorFile file;
    const auto add = [&](const char* name, const float* values, Index channels) {
      file.tensors.push_back(
          {name, lines * Width, Height * channels, {values, values + batch.pixels() * channels}});
    };
    add("x", batch.values().data(), Inputs), add("dx", dx, Inputs);
    add("y", y, Index{4} * Cells), add("dy", dy.data(), Index{4} * Cells);
    file.metadata["lines"] = detail::concat(lines);
    detail::add_tensors(file.tensors, engine.parameters(), engine.weights(), "");
    detail::add_tensors(file.tensors, engine.parameters(), engine.gradients(), "d");
    detail::write_file(path, detail::encode_safetensors(file), detail::Durability::process_crash);
  }
  const auto step = [&] {
    engine.backend().weights_changed();
    engine.forward(batch, true, 0);
    benchmark::DoNotOptimize(engine.backward(dy.data(), true));
  };
  step();  // the buffers take their final places
  for ([[maybe_unused]] auto iteration : state) step();
  state.SetItemsProcessed(state.iterations() * lines);
}

void settings(benchmark::internal::Benchmark* run) {
  run->Arg(1)->Arg(2)->UseRealTime()->Iterations(10)->Unit(benchmark::kMillisecond);
}

BENCHMARK(layer<2, 4, 1000, 60>)->Name("mdlstm/2")->Apply(settings);
BENCHMARK(layer<10, 6, 500, 15>)->Name("mdlstm/10")->Apply(settings);
BENCHMARK(layer<50, 20, 250, 4>)->Name("mdlstm/50")->Apply(settings);
BENCHMARK(layer<4, 4, 1000, 60>)->Name("mdlstm/4")->Apply(settings);
BENCHMARK(layer<20, 6, 500, 15>)->Name("mdlstm/20")->Apply(settings);
BENCHMARK(layer<100, 20, 250, 4>)->Name("mdlstm/100")->Apply(settings);

}  // namespace mdlstm
