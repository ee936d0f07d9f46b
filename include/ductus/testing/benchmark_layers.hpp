// Times a network of your own layer by layer, on Google Benchmark. Link benchmark::benchmark for it.
#pragma once

#include <benchmark/benchmark.h>
#include <ductus/architectures/architecture.hpp>

namespace ductus {

/// The batch on which `benchmark_layers` times a network.
struct LayerBenchmarkOptions {
  Index lines = 8;
  Extent line{600, 64};  ///< in columns after normalisation; the height counts only if the front end leaves it open
  Index classes = 100;
  int threads = 0;  ///< 0 for all available CPUs
  Precision precision = Precision::fastest;
  std::optional<Shape> input{};  ///< in place of what the network's recipe gives it; `line` is then in its pixels
};

namespace detail {

/// Reading, or a training pass with its backward pass, of one engine on random lines.
template <Backend B>
void time_passes(benchmark::State& state, Engine<B>& engine, Index lines, Extent extent, bool training) {
  using T = typename B::Scalar;
  Random random({1});
  Batch batch(engine.input().channels);
  for (Index line = 0; line < lines; ++line) {
    batch.add(extent, {}, static_cast<std::uint32_t>(line));
    for (float& value : batch.values(line)) value = random.within(1);
  }
  const Index size = engine.forward(batch, training, 0).size();
  const Memory dy = engine.allocate(size * Index{sizeof(T)});
  engine.upload(std::vector<float>(size, 0.01F), static_cast<T*>(dy.get()));
  const auto pass = [&] {
    if (training) engine.backend().weights_changed();  // as after a step, so that packing counts
    engine.forward_again();
    if (training) engine.backward(static_cast<const T*>(dy.get()), true);
    if constexpr (requires { engine.backend().synchronize(); }) engine.backend().synchronize();
  };
  // The first passes grow the buffers, and touch their memory.
  for (int warming = 0; warming < 3; ++warming) pass();
  for ([[maybe_unused]] auto iteration : state) pass();
  state.counters["lines"] =
      benchmark::Counter(static_cast<double>(lines), benchmark::Counter::kIsIterationInvariantRate);
}

template <Backend B, class... Parts>
void register_passes(const std::string& name, List<Parts...> parts, const ModelOptions& sizes, Index lines,
                     Extent extent) {
  for (const bool training : {false, true}) {
    const auto body = [=](benchmark::State& state) {
      Engine<B> engine(parts, sizes);
      time_passes(state, engine, lines, extent, training);
    };
    // NOLINTNEXTLINE(*.NewDeleteLeaks): the library owns it
    benchmark::RegisterBenchmark(concat(training ? "train/" : "read/", name).c_str(), body)
        ->Unit(benchmark::kMicrosecond)
        ->UseRealTime();
  }
}

/// Each layer runs alone, on an input of the size that it has in the `whole`.
template <Backend B, class... Layers>
void register_layers(List<Layers...> /*unused*/, const Network& whole, ModelOptions sizes, Index lines,
                     Extent extent) {
  const std::vector<Node>& nodes = whole.description().nodes();
  Index next = 0;
  const auto add = [&]<class L>(List<L> layer) {
    while (nodes[next].role != NodeRole::layer) ++next;
    const Index input = nodes[next].inputs[0];
    sizes.input = whole.blueprint().shape_of(input);
    register_passes<B>(concat(next++, ".", L::name()), layer, sizes, lines,
                       whole.blueprint().extent_of(input, extent));
  };
  (add(List<Layers>{}), ...);
}

}  // namespace detail

/// The body of `main` for a program that times each layer of `Net`, and the whole without its losses and heads, in
/// reading and in training. The arguments are Google Benchmark's, such as --benchmark_filter=train.
template <class Net, Backend B = Cpu>
int benchmark_layers(int argc, char** argv, const LayerBenchmarkOptions& options = {}) {
  using namespace detail;
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  if (options.lines < 1) fail("a benchmark needs at least one line");
  const FrontEnd front_end = recipe_of<Net>().front_end;
  const ModelOptions sizes{options.input.value_or(front_end.input()), options.classes, 1,
                           std::make_shared<ThreadPool>(options.threads), options.precision};
  const Index height = sizes.input.height > 0 ? sizes.input.height : options.line.height;
  const Extent extent{options.input ? options.line.width : front_end.extent(options.line.width).width, height};
  const typename Chain<Net>::Layers parts;
  register_layers<B>(leaves_of(parts), Engine<B>(parts, sizes), sizes, options.lines, extent);
  register_passes<B>("all", parts, sizes, options.lines, extent);
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
  return 0;
}

}  // namespace ductus
