// Runs a network's forward pass on a back end by its plan, and owns the weights and buffers. engine.hpp adds
// training.
#pragma once

#include <ductus/loss/pixel.hpp>
#include <ductus/net/detail/erased.hpp>
#include <ductus/net/detail/fusion.hpp>
#include <ductus/net/detail/join.hpp>
#include <ductus/net/network.hpp>

namespace ductus::detail {

/// Gives a network's first weights, once its parameters are known.
using WeightSource = std::function<std::vector<float>(const ParameterTable& parameters)>;

template <Backend B>
class ReadingEngine : public Network {
 public:
  using T = typename B::Scalar;

  /// Without a `source`, the weights follow from the options' seed. The `layers` are `ForwardLayer<B>`s.
  [[gnu::noinline]] ReadingEngine(Description description, Blueprint::Layers layers, ModelOptions options,
                                  const WeightSource& source = {})
      : ReadingEngine(std::move(options)) {
    set_up(std::move(description), std::move(layers));
    const std::vector<float> weights = source ? source(parameters_) : parameters_.initial_values(options_.seed);
    weights_ = allocate(parameters_.size() * Index{sizeof(T)});
    attach(static_cast<T*>(weights_.get()), parameters_);
    upload(weights, context_.values);
  }

  [[gnu::noinline]] Index frames(Extent line) const override { return output_extent(line).width; }

  [[gnu::noinline]] std::vector<float> weights() override { return download(context_.values, parameters_.size()); }

  [[gnu::noinline]] void set_weights(std::span<const float> weights) override {
    if (std::ssize(weights) != parameters_.size())
      fail("the network has ", parameters_.size(), " weights, not ", weights.size());
    upload(weights, context_.values);
    backend_.weights_changed();
  }

  [[gnu::noinline]] Posteriors predict(const Batch& batch) override {
    if (batch.size() == 0) return {};
    const Tensor<T> y = forward(batch, false, 0);
    normalise(description().loss().normalisation, y);
    return {y.layout.lines, to_host(y)};
  }

  [[gnu::noinline]] Index reading_width() const override {
    if constexpr (ReadsManyLines<B>) return std::max(B::reading_width, pool().size());
    return pool().size();
  }

  [[gnu::noinline]] std::vector<Network*> readers() override {
    std::vector<Network*> all;
    if constexpr (SharesWeights<B>) {
      if (pool().size() == 1) return {this};
      while (std::ssize(readers_) < pool().size()) readers_.push_back(make_reader());
      const bool stale = std::exchange(readers_version_, backend_.weights_version()) != backend_.weights_version();
      for (const std::unique_ptr<ReadingEngine>& reader : readers_) {
        if (stale) reader->backend_.weights_changed();
        all.push_back(reader.get());
      }
    }
    return all;
  }

  [[gnu::noinline]] std::unique_ptr<Network> fork() const override {
    if constexpr (SharesWeights<B>) return make_reader();
    return nullptr;
  }

  [[gnu::noinline]] Index weights_version() const override {
    if constexpr (SharesWeights<B>) return backend_.weights_version();
    return 0;
  }

  [[gnu::noinline]] Matrix<const float> input_of(Index layer, const Batch& batch) override {
    check_layer(layer);
    if (batch.size() == 0) return {};
    const Index value = description().nodes()[layer].inputs[0];
    if (value == 0) return {batch.values().data(), batch.pixels(), batch.channels()};
    begin(batch, {.fused = false});
    run(layer);
    return to_host(values_[value]);
  }

  std::vector<float> gradients() override { refuse_training(); }
  std::span<const CtcResult> backpropagate(const Batch& /*batch*/, Index /*step*/) override { refuse_training(); }
  void backpropagate_frames(const Batch& /*batch*/, Index /*step*/, const FrameLoss& /*loss*/,
                            Index /*first_layer*/) override {
    refuse_training();
  }

  // The rest serves optimisers, gradient checks and benchmarks. Pointers refer to the back end's memory.

  B& backend() { return backend_; }
  T* value_data() const { return context_.values; }
  Shape output() const { return blueprint().shape_of(description().output()); }

  /// On this model's device, whichever the thread has used since.
  Memory allocate(Index bytes) {
    if constexpr (OnDevice<B>) backend_.select();
    return B::allocate(bytes);
  }

  /// The network's output, before its normalisation. No head runs.
  Tensor<T> forward(const Batch& batch, bool training, Index step) {
    begin(batch, {.training = training, .step = step});
    return forward_again();
  }

  /// The same on the latest batch, which is still in the back end's memory.
  Tensor<T> forward_again() {
    run(description().size());
    return passes_[description().output() - 1].y;
  }

  std::vector<float> download(const T* from, Index count) {
    std::vector<T> values(count);
    backend_.download(from, std::span(values));
    return {values.begin(), values.end()};
  }

  void upload(std::span<const float> from, T* to) {
    const std::vector<T> values(from.begin(), from.end());
    backend_.upload(std::span<const T>(values), to);
  }

 protected:
  struct Mode {
    bool training = false;
    Index step = 0;
    Index first = 0;  ///< the node whose input the batch is
    bool heads = false;
    bool fused = true;  ///< if not, every value is stored, so that a pass can start or end at any node
  };

  void check_layer(Index layer) const {
    if (layer < 0 || layer >= description().size()) fail("the network has no layer ", layer);
    if (description().nodes()[layer].in_head) fail("layer ", layer, " belongs to a head, which reading leaves out");
  }

  bool runs(Index node) const {
    return node >= mode_.first && (mode_.heads || !description().nodes()[node].in_head);
  }

  /// Stages the batch and every value's layout before the first kernel, so that a device gets all in one copy.
  void begin(const Batch& batch, Mode mode) {
    if constexpr (StagesPasses<B>) backend_.begin_pass();
    mode_ = mode;
    context_.training = mode.training;
    context_.step = mode.step;
    context_.progress = progress_;
    host_.reset();
    values_[mode.first] = stage_input(batch, blueprint().shape_of(mode.first));
    for (Index i = 0; i < description().size(); ++i) {
      if (runs(i)) values_[i + 1] = {nullptr, layout_after(i), blueprint().shape_of(i + 1).channels};
    }
  }

  const Plan& plan() const { return plans_[(mode_.fused ? 2 : 0) + (mode_.training ? 1 : 0)]; }

  /// Runs the nodes before `end`.
  void run(Index end) {
    context_.kept.reset();
    for (const PlanStep& step : plan().steps) {
      const Node& node = description().nodes()[step.first];
      if (step.first >= end || !runs(step.first) || node.role == NodeRole::head) continue;
      Pass<B>& pass = begin_node(step.first);
      Tensor<const T>& value = values_[step.last + 1];
      const Index slot = plan().value_slots[step.last + 1];
      pass.x = values_[node.inputs[0]];
      T* const memory =
          slot == Plan::no_slot ? context_.kept.template take<T>(value.size()) : take_slot(slot, value.size());
      passes_[step.last].y = {memory, value.layout, value.columns};
      value = passes_[step.last].y;
      const Tensor<const T>& written = step.stacks ? values_[step.last] : value;
      pass.y = {memory, written.layout, written.columns};
      pass.fused = fuse(step);
      if (node.role == NodeRole::join) {
        join_forward(node, values_, pass);
      } else {
        layer_of(step.first).forward(pass);
      }
    }
  }

  Pass<B>& begin_node(Index node) {
    context_.scratch.reset();
    if constexpr (RoundsProducts<B>) {
      const SizedLayer* layer = blueprint().layer(node);
      const bool rounds = layer != nullptr && layer->takes_rounding();
      backend_.set_precision(rounds ? options_.precision : Precision::fp32, context_.training);
    }
    passes_[node].frozen = rate_factors()[node] == 0;
    return passes_[node];
  }

  T* take_slot(Index slot, Index size) {
    slots_[slot].reset();
    return slots_[slot].template take<T>(size);
  }

  /// In place.
  void normalise(Normalisation normalisation, Matrix<T> y) {
    if (normalisation == Normalisation::softmax) backend_.for_each_team(y.rows, kernels::LogSoftmax<T>{y, y});
    if (normalisation == Normalisation::sigmoid) backend_.for_each(y.size(), kernels::LogSigmoid<T>{y.data});
  }

  Matrix<const float> to_host(Matrix<const T> values) {
    if constexpr (std::same_as<T, float>) {
      posteriors_.resize(values.size());
      backend_.download(values.data, std::span(posteriors_));
    } else {
      posteriors_ = download(values.data, values.size());
    }
    return {posteriors_.data(), values.rows, values.columns};
  }

  const T* stage_values(std::span<const float> values) {
    if constexpr (std::same_as<T, float>) {
      return backend_.stage(values);
    } else {
      return backend_.stage(std::span<const T>(copy_to_host<T>(values)));
    }
  }

  B backend_;
  PassContext<T> context_;
  Mode mode_;
  std::vector<Tensor<const T>> values_;  ///< as a description numbers them

 private:
  [[gnu::noinline]] explicit ReadingEngine(ModelOptions options)
      : Network(std::move(options)),
        backend_(make_backend()),
        context_{.rules = &rules_,
                 .kept = Arena(B::allocate),
                 .scratch = Arena(B::allocate),
                 .seed = options_.seed,
                 .ranks = options_.ranks.get()} {}

  [[noreturn]] static void refuse_training() { fail("this network was opened for reading, and cannot be trained"); }

  B make_backend() const {
    if constexpr (std::constructible_from<B, ThreadPool&, DeviceOptions>) {
      const Index local_rank = ranks().size() > 1 ? ranks().local_rank() : -1;
      return B(pool(), DeviceOptions{options_.device, local_rank, options_.precision});
    } else {
      return B(pool());
    }
  }

  /// Follows the blueprint. The weights may be another engine's.
  void attach(T* weights, const ParameterTable& table) {
    context_.parameters = &table;
    context_.values = weights;
    // A layer changes its statistics at any time, so they are left out.
    if constexpr (PacksParameters<B>)
      backend_.set_parameters(std::span<const T>(weights, table.end_of(Role::bias)));
    plans_ = {make_plan(description(), false), make_plan(description(), true),
              make_plan(description(), false, fused_steps(blueprint(), false)),
              make_plan(description(), true, fused_steps(blueprint(), true))};
    for (const Plan& own : plans_) {
      while (std::ssize(slots_) < own.slots) slots_.emplace_back(B::allocate);
    }
    while (std::ssize(passes_) < description().size()) passes_.emplace_back(backend_, context_);
    values_.resize(description().size() + 1);
  }

  /// It shares the layers, the weights and the dropout rules.
  std::unique_ptr<ReadingEngine> make_reader() const {
    std::unique_ptr<ReadingEngine> reader(new ReadingEngine(
        {input(), classes(), options_.seed, std::make_shared<ThreadPool>(1), options_.precision}));
    reader->share_blueprint(*this);
    reader->context_.rules = context_.rules;
    reader->attach(context_.values, *context_.parameters);
    return reader;
  }

  const ForwardLayer<B>& layer_of(Index node) const {
    return *static_cast<const ForwardLayer<B>*>(blueprint().layer(node));
  }

  Fused<T> fuse(const PlanStep& step) {
    if (!step.fused) return {};
    const Layout& own = values_[step.first + 1].layout;
    kernels::Epilogue<T> epilogue{own.kernel_lines};
    for (Index i = step.first + 1; i <= step.last; ++i) {
      const Node& node = description().nodes()[i];
      if (node.role == NodeRole::join) {
        epilogue.residual = values_[node.inputs[node.inputs[0] == i ? 1 : 0]];
      } else {
        layer_of(i).fuse(passes_[i], epilogue);
      }
    }
    return {true, own, epilogue};
  }

  Tensor<const T> stage_input(const Batch& batch, Shape shape) {
    if (batch.channels() != shape.channels)
      fail("the batch has ", batch.channels(), " channels, but the model reads ", shape.channels);
    for (const Line& line : batch.lines()) {
      if (shape.height != 0 && line.height != shape.height) {
        fail("a line is ", line.height, " pixels high, but the model reads lines of height ", shape.height);
      }
    }
    const std::span<const Line> lines = copy_to_host<Line>(batch.lines());
    const Layout layout{lines, backend_.stage(lines)};
    return {stage_values(batch.values()), layout, batch.channels()};
  }

  template <class To, class From>
  std::span<To> copy_to_host(std::span<const From> from) {
    To* to = host_.take<To>(std::ssize(from));
    std::copy(from.begin(), from.end(), to);
    return {to, from.size()};
  }

  Layout layout_after(Index node) {
    const Layout& before = values_[description().nodes()[node].inputs[0]].layout;
    const std::span<Line> lines = copy_to_host<Line>(before.lines);
    bool changed = false;
    Index first = 0;
    for (std::size_t i = 0; i < lines.size(); ++i) {
      const Extent extent = blueprint().extent_after(node, [&](Index value) {
        const Line& line = values_[value].layout.lines[i];
        return Extent{line.width, line.height};
      });
      changed = changed || extent != Extent{lines[i].width, lines[i].height};
      lines[i] = {extent.width, extent.height, first, lines[i].id};
      first += lines[i].pixels();
    }
    return changed ? Layout{lines, backend_.stage(std::span<const Line>(lines))} : before;
  }

  std::array<Plan, 4> plans_;  ///< for reading and for training, and then both with fused steps
  Memory weights_;
  std::vector<Pass<B>> passes_;  ///< by node
  Arena host_;
  std::vector<Arena> slots_;
  std::vector<float> posteriors_;
  std::vector<std::unique_ptr<ReadingEngine>> readers_;
  Index readers_version_ = 0;  ///< of the weights that they have packed
};

}  // namespace ductus::detail
