// One BLSTM layer in Ductus and in oneDNN 2: forward and backward with all gradients, and reading one line.
//
// In training, Ductus packs its weights anew in each iteration, as it must. oneDNN is spared that: it gets
// them once, in the layouts that it prefers. In int8 it also gets its input as bytes.
#include <oneapi/dnnl/dnnl.hpp>
#include <optional>

#include "peak.hpp"

// From the OpenMP run-time that oneDNN uses. Each compiler has its own omp.h, which linters do not find.
extern "C" void omp_set_num_threads(int count);

namespace blstm {

using namespace ductus;

constexpr Index cells = 200, inputs = 200, frames = 430;

struct Ours {
  bool training;
  Index lines = training ? 16 : 1;
  detail::Engine<Cpu> engine;
  Batch batch = peak::random_lines(lines, frames, {1, inputs});
  std::vector<float> dy = std::vector<float>(lines * frames * 2 * cells, 0.01F);

  Ours(bool trains, Precision precision, peak::Pool pool)
      : training(trains), engine(Chain<Blstm<cells>>::Layers{}, {{1, inputs}, 2, 1, pool, precision}) {}

  /// Returns dx in training and otherwise y, as [lines, frames, channels].
  const float* run() {
    if (training) engine.backend().weights_changed();
    const float* y = engine.forward(batch, training, 0).data;
    return training ? engine.backward(dy.data(), true) : y;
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
  using Type = Memory::data_type;

 public:
  Peer(const Ours& ours, Precision precision) : training_(ours.training) {
    const bool bytes = precision == Precision::int8;
    const std::vector<float> w_values = ours.parameters({"0.W0", "0.W1"}),
                             r_values = ours.parameters({"0.R0", "0.R1"});
    std::vector<float> x_values(ours.batch.values().begin(), ours.batch.values().end());
    if (bytes) {
      // Seven bits, since without VNNI it would overflow on eight.
      const float largest = std::max(std::ranges::max(w_values), std::ranges::max(r_values));
      scales_.set_rnn_data_qparams(63, 64);
      scales_.set_rnn_weights_qparams(0, {126 / largest});
      for (float& value : x_values) value = 63 * value + 64;
    }
    const auto x = layout({frames, ours.lines, inputs}, Tag::tnc, bytes ? Type::u8 : Type::f32);
    const auto y = layout({frames, ours.lines, 2 * cells}, Tag::tnc);
    const auto w = layout({1, 2, inputs, 4, cells}, Tag::any, bytes ? Type::s8 : Type::f32);
    const auto r = layout({1, 2, cells, 4, cells}, Tag::any, w.data_type());
    const auto b = layout({1, 2, 4, cells}, Tag::ldgo);
    const Memory::desc none;
    const auto both = dnnl::rnn_direction::bidirectional_concat;
    const auto use = training_ ? dnnl::prop_kind::forward_training : dnnl::prop_kind::forward_inference;
    const dnnl::lstm_forward::primitive_desc ahead({use, both, x, none, none, w, r, b, y, none, none}, scales_,
                                                   engine_);
    forward_ = dnnl::lstm_forward(ahead);
    forward_arguments_ = {{DNNL_ARG_SRC_LAYER, filled(x, Tag::ntc, x_values)},
                          {DNNL_ARG_WEIGHTS_LAYER, filled(ahead.weights_layer_desc(), Tag::ldigo, w_values)},
                          {DNNL_ARG_WEIGHTS_ITER, filled(ahead.weights_iter_desc(), Tag::ldigo, r_values)},
                          {DNNL_ARG_BIAS, filled(b, Tag::ldgo, ours.parameters({"0.b"}))},
                          {DNNL_ARG_DST_LAYER, zeros(y)}};
    if (!training_) return;

    forward_arguments_[DNNL_ARG_WORKSPACE] = zeros(ahead.workspace_desc());
    const dnnl::lstm_backward::desc backward(dnnl::prop_kind::backward, both, x, none, none, w, r, b, y, none, none,
                                             x, none, none, w, r, b, y, none, none);
    const dnnl::lstm_backward::primitive_desc back(backward, engine_, ahead);
    backward_ = dnnl::lstm_backward(back);
    backward_arguments_ = {{DNNL_ARG_WEIGHTS_LAYER, filled(back.weights_layer_desc(), Tag::ldigo, w_values)},
                           {DNNL_ARG_WEIGHTS_ITER, filled(back.weights_iter_desc(), Tag::ldigo, r_values)},
                           {DNNL_ARG_DIFF_DST_LAYER, filled(y, Tag::ntc, ours.dy)},
                           {DNNL_ARG_DIFF_SRC_LAYER, zeros(x)},
                           {DNNL_ARG_DIFF_WEIGHTS_LAYER, zeros(back.diff_weights_layer_desc())},
                           {DNNL_ARG_DIFF_WEIGHTS_ITER, zeros(back.diff_weights_iter_desc())},
                           {DNNL_ARG_DIFF_BIAS, zeros(b)}};
    backward_arguments_.insert(forward_arguments_.begin(), forward_arguments_.end());
  }

  /// As `Ours::run`, but [frames, lines, channels].
  const float* run() {
    forward_.execute(stream_, forward_arguments_);
    if (training_) backward_.execute(stream_, backward_arguments_);
    stream_.wait();
    const Memory& result =
        training_ ? backward_arguments_[DNNL_ARG_DIFF_SRC_LAYER] : forward_arguments_[DNNL_ARG_DST_LAYER];
    return static_cast<const float*>(result.get_data_handle());
  }

 private:
  static Memory::desc layout(const Memory::dims& sizes, Tag tag, Type type = Type::f32) {
    return {sizes, type, tag};
  }

  Memory zeros(const Memory::desc& wanted) const {
    Memory memory(wanted, engine_);
    std::fill_n(static_cast<char*>(memory.get_data_handle()), wanted.get_size(), 0);
    return memory;
  }

  Memory filled(const Memory::desc& wanted, Tag given, std::vector<float> values) {
    Memory from(layout(wanted.dims(), given), engine_, values.data());
    Memory to = zeros(wanted);
    dnnl::reorder(from, to, wanted.data_type() == Type::s8 ? scales_ : dnnl::primitive_attr())
        .execute(stream_, from, to);
    stream_.wait();
    return to;
  }

  bool training_;
  dnnl::primitive_attr scales_;
  dnnl::engine engine_{dnnl::engine::kind::cpu, 0};
  dnnl::stream stream_{engine_};
  dnnl::primitive forward_, backward_;
  std::unordered_map<int, Memory> forward_arguments_, backward_arguments_;
};

bool agree(Ours& ours, Peer& peer, float tolerance) {
  const float* own = ours.run();
  const float* other = peer.run();
  const Index size = ours.training ? inputs : 2 * cells;
  for (Index row = 0; row < ours.lines * frames; ++row) {
    const Index peer_row = row % frames * ours.lines + row / frames;
    const auto close = [&](float a, float b) { return std::abs(a - b) < tolerance; };
    if (!std::equal(own + row * size, own + (row + 1) * size, other + peer_row * size, close)) return false;
  }
  return true;
}

template <bool Training, bool InDuctus>
void layer(benchmark::State& state, Precision precision, peak::Pool pool) {
  Ours ours(Training, InDuctus ? precision : Precision::fp32, pool);
  std::optional<Peer> peer;
  if constexpr (!InDuctus) {
    omp_set_num_threads(static_cast<int>(pool->size()));
    if (!agree(ours, peer.emplace(ours, precision), precision == Precision::fp32 ? 1e-5F : 0.05F))
      return state.SkipWithError("the two layers give different results");
  }
  const auto run = [&] { return peer ? peer->run() : ours.run(); };
  run();
  run();
  for ([[maybe_unused]] auto iteration : state) benchmark::DoNotOptimize(run());
  peak::report(state, (Training ? 3 : 1) * peak::forward_flop(ours.engine, ours.batch.pixels()), precision, *pool);
}

const std::array added{
    peak::add("blstm/training/ductus", {Precision::fp32, Precision::bf16, Precision::int16}, layer<true, true>),
    peak::add("blstm/training/onednn", {Precision::fp32}, layer<true, false>),
    peak::add("blstm/line/ductus", {Precision::fp32, Precision::int8}, layer<false, true>),
    peak::add("blstm/line/onednn", {Precision::fp32, Precision::int8}, layer<false, false>)};

}  // namespace blstm
