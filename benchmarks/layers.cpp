// Each layer by itself, forward and backward on eight lines, at a size that a stock network gives it; and CTC.
//
// A convolution counts the multiply-adds of its definition, so Winograd's, which needs fewer, can pass the peak.
// A layer without products counts the bytes of its input and output, in both passes.
#include "peak.hpp"

namespace layers {

using namespace ductus;

constexpr Index lines = 8;

void measure(benchmark::State& state, detail::Engine<Cpu>& engine, Index width, Precision precision) {
  const Batch batch = peak::random_lines(lines, width, engine.input());
  const auto y = engine.forward(batch, true, 0);
  const std::vector<float> dy(y.size(), 0.01F);
  const auto step = [&] {
    engine.backend().weights_changed();
    engine.forward(batch, true, 0);
    benchmark::DoNotOptimize(engine.backward(dy.data(), true));
  };
  step();
  for ([[maybe_unused]] auto iteration : state) step();
  const double flop = 3 * peak::forward_flop(engine, y.rows);
  if (flop > 0) return peak::report(state, flop, precision, engine.pool());
  state.SetBytesProcessed(state.iterations() * 2 * (std::ssize(batch.values()) + y.size()) * Index{sizeof(float)});
}

template <class Layer>
bool add(const std::string& name, Index width, Shape input) {
  const auto body = [=](benchmark::State& state, Precision precision, peak::Pool pool) {
    detail::Engine<Cpu> engine(detail::List<Layer>{}, {input, 100, 1, pool, precision});
    measure(state, engine, width, precision);
  };
  if constexpr (requires { Layer::takes_rounding; })
    peak::add("layers/" + name, {Precision::bf16, Precision::int16}, body);
  return peak::add("layers/" + name, {Precision::fp32}, body);
}

void ctc(benchmark::State& state) {
  constexpr std::size_t frames = 430, classes = 100;
  const auto log_p = xt::xtensor<float, 2>({frames, classes}, -std::log(static_cast<float>(classes)));
  std::vector<int> labels(45);
  std::iota(labels.begin(), labels.end(), 1);
  for ([[maybe_unused]] auto iteration : state) benchmark::DoNotOptimize(ctc_loss(log_p, labels, blank_class));
  state.SetItemsProcessed(state.iterations());
}

BENCHMARK(ctc)->Name("layers/ctc")->Unit(benchmark::kMicrosecond);

const std::array added{add<Conv<16, Window<5, 4>, Stride<3, 2>>>("conv_unfolded", 460, {48, 1}),
                       add<Conv<32, Window<5, 3>>>("conv_direct", 150, {24, 16}),
                       add<Conv<64>>("conv_winograd", 75, {12, 64}),
                       add<Subsample<20, Window<2, 4>>>("subsample", 500, {16, 40}),
                       add<Dense<200>>("dense", 430, {1, 400}),
                       add<Blstm<128>>("blstm", 75, {1, 256}),
                       add<Blstm<120, Peepholes>>("blstm_peepholes", 430, {1, 240}),
                       add<Mdlstm<50>>("mdlstm", 250, {4, 20}),
                       add<MaxPool<>>("max_pool", 150, {24, 32}),
                       add<BatchNorm>("batch_norm", 75, {12, 64}),
                       add<Relu>("relu", 75, {12, 64}),
                       add<Tanh>("tanh", 430, {1, 200}),
                       add<Dropout>("dropout", 430, {1, 200}),
                       add<Tile<>>("tile", 1000, {120, 1}),
                       add<Splice<5>>("splice", 430, {1, 56}),
                       add<StackHeight>("stack_height", 75, {6, 128}),
                       add<CollapseHeight>("collapse_height", 250, {4, 100})};

}  // namespace layers
