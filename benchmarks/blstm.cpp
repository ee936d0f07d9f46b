// One BLSTM layer, forward and backward with all gradients, in Ductus and in oneDNN 2.
//
// Ductus packs its weights anew in each iteration, as it must in training. oneDNN is spared that: it gets
// them once, in the layouts that it prefers.
#include <benchmark/benchmark.h>

#include <ductus/core.hpp>
#include <oneapi/dnnl/dnnl.hpp>

// From the OpenMP run-time that oneDNN uses. Each compiler has its own omp.h, which linters do not find.
extern "C" void omp_set_num_threads(int count);

namespace blstm {

using namespace ductus;

constexpr Index cells = 200, inputs = 200, frames = 430, lines = 16;

struct Ours {
  detail::Engine<Cpu> engine;
  Batch batch{inputs};
  std::vector<float> dy = std::vector<float>(lines * frames * 2 * cells, 0.01F);

  explicit Ours(int threads)
      : engine(Chain<Blstm<cells>>::Layers{}, {{1, inputs}, 2, 1, std::make_shared<ThreadPool>(threads)}) {
    Random random({1});
    for (Index line = 0; line < lines; ++line) {
      batch.add({frames, 1}, {}, 0);
      for (float& value : batch.values(line)) value = random.within(1);
    }
  }

  /// Returns dx, [lines, frames, inputs].
  const float* run() {
    engine.backend().weights_changed();
    engine.forward(batch, true, 0);
    return engine.backward(dy.data(), true);
  }

  /// The parameters with these names, end to end.
  std::vector<float> parameters(std::initializer_list<std::string_view> names) const {
    std::vector<float> values;
    for (const ParameterInfo& info : engine.parameters().entries()) {
      if (std::ranges::find(names, info.name) == names.end()) continue;
      values.insert(values.end(), engine.value_data() + info.offset,
                    engine.value_data() + info.offset + info.size());
    }
    return values;
  }
};

/// The same layer, with the same weights and input.
class Peer {
  using Memory = dnnl::memory;
  using Tag = Memory::format_tag;

 public:
  explicit Peer(const Ours& ours) {
    const auto x = layout({frames, lines, inputs}, Tag::tnc), y = layout({frames, lines, 2 * cells}, Tag::tnc);
    const auto w = layout({1, 2, inputs, 4, cells}, Tag::any), r = layout({1, 2, cells, 4, cells}, Tag::any);
    const auto b = layout({1, 2, 4, cells}, Tag::ldgo);
    const Memory::desc none;
    const auto both = dnnl::rnn_direction::bidirectional_concat;
    const dnnl::lstm_forward::primitive_desc ahead(
        {dnnl::prop_kind::forward_training, both, x, none, none, w, r, b, y, none, none}, engine_);
    const dnnl::lstm_backward::primitive_desc back({dnnl::prop_kind::backward,
                                                    both,
                                                    x,
                                                    none,
                                                    none,
                                                    w,
                                                    r,
                                                    b,
                                                    y,
                                                    none,
                                                    none,
                                                    x,
                                                    none,
                                                    none,
                                                    w,
                                                    r,
                                                    b,
                                                    y,
                                                    none,
                                                    none},
                                                   engine_, ahead);
    forward_ = dnnl::lstm_forward(ahead);
    backward_ = dnnl::lstm_backward(back);

    const std::vector<float> w_values = ours.parameters({"0.W0", "0.W1"}),
                             r_values = ours.parameters({"0.R0", "0.R1"});
    forward_arguments_ = {
        {DNNL_ARG_SRC_LAYER, filled(x, Tag::ntc, {ours.batch.values().begin(), ours.batch.values().end()})},
        {DNNL_ARG_WEIGHTS_LAYER, filled(ahead.weights_layer_desc(), Tag::ldigo, w_values)},
        {DNNL_ARG_WEIGHTS_ITER, filled(ahead.weights_iter_desc(), Tag::ldigo, r_values)},
        {DNNL_ARG_BIAS, filled(b, Tag::ldgo, ours.parameters({"0.b"}))},
        {DNNL_ARG_DST_LAYER, zeros(y)},
        {DNNL_ARG_WORKSPACE, zeros(ahead.workspace_desc())}};
    backward_arguments_ = {{DNNL_ARG_WEIGHTS_LAYER, filled(back.weights_layer_desc(), Tag::ldigo, w_values)},
                           {DNNL_ARG_WEIGHTS_ITER, filled(back.weights_iter_desc(), Tag::ldigo, r_values)},
                           {DNNL_ARG_DIFF_DST_LAYER, filled(y, Tag::ntc, ours.dy)},
                           {DNNL_ARG_DIFF_SRC_LAYER, zeros(x)},
                           {DNNL_ARG_DIFF_WEIGHTS_LAYER, zeros(back.diff_weights_layer_desc())},
                           {DNNL_ARG_DIFF_WEIGHTS_ITER, zeros(back.diff_weights_iter_desc())},
                           {DNNL_ARG_DIFF_BIAS, zeros(b)}};
    backward_arguments_.insert(forward_arguments_.begin(), forward_arguments_.end());
  }

  /// Returns dx, [frames, lines, inputs].
  const float* run() {
    forward_.execute(stream_, forward_arguments_);
    backward_.execute(stream_, backward_arguments_);
    stream_.wait();
    return static_cast<const float*>(backward_arguments_[DNNL_ARG_DIFF_SRC_LAYER].get_data_handle());
  }

 private:
  static Memory::desc layout(const Memory::dims& sizes, Tag tag) { return {sizes, Memory::data_type::f32, tag}; }

  Memory zeros(const Memory::desc& wanted) const {
    Memory memory(wanted, engine_);
    std::fill_n(static_cast<char*>(memory.get_data_handle()), wanted.get_size(), 0);
    return memory;
  }

  Memory filled(const Memory::desc& wanted, Tag given, std::vector<float> values) {
    Memory from(layout(wanted.dims(), given), engine_, values.data());
    Memory to = zeros(wanted);
    dnnl::reorder(from, to).execute(stream_, from, to);
    stream_.wait();
    return to;
  }

  dnnl::engine engine_{dnnl::engine::kind::cpu, 0};
  dnnl::stream stream_{engine_};
  dnnl::primitive forward_, backward_;
  std::unordered_map<int, Memory> forward_arguments_, backward_arguments_;
};

bool agree(const float* ours, const float* peer) {
  for (Index row = 0; row < lines * frames; ++row) {
    const Index peer_row = row % frames * lines + row / frames;
    const auto close = [](float a, float b) { return std::abs(a - b) < 1e-5F; };
    if (!std::equal(ours + row * inputs, ours + (row + 1) * inputs, peer + peer_row * inputs, close)) return false;
  }
  return true;
}

template <class Layer>
void measure(benchmark::State& state, Layer& layer) {
  layer.run();
  layer.run();
  for ([[maybe_unused]] auto iteration : state) benchmark::DoNotOptimize(layer.run());
  constexpr double flop = 3.0 * 2 * 2 * lines * frames * (inputs + cells) * 4 * cells;
  state.counters["FLOP"] = benchmark::Counter(flop, benchmark::Counter::kIsIterationInvariantRate);
}

void in_ductus(benchmark::State& state) {
  Ours ours(static_cast<int>(state.range(0)));
  measure(state, ours);
}

void in_onednn(benchmark::State& state) {
  omp_set_num_threads(static_cast<int>(state.range(0)));
  Ours ours(1);
  Peer peer(ours);
  if (!agree(ours.run(), peer.run())) return state.SkipWithError("the two layers give different gradients");
  measure(state, peer);
}

BENCHMARK(in_ductus)
    ->Name("blstm/ductus")
    ->Arg(1)
    ->Arg(2)
    ->UseRealTime()
    ->MinTime(1.5)
    ->Unit(benchmark::kMillisecond);
BENCHMARK(in_onednn)
    ->Name("blstm/onednn")
    ->Arg(1)
    ->Arg(2)
    ->UseRealTime()
    ->MinTime(1.5)
    ->Unit(benchmark::kMillisecond);

}  // namespace blstm
