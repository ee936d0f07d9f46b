// Runs a list of layers on a back end: infers their sizes, and owns the weights and buffers.
#pragma once

#include <ductus/loss/ctc.hpp>
#include <ductus/net/chain.hpp>
#include <ductus/net/network.hpp>

namespace ductus::detail {

template <Backend B>
struct AnyLayer {
  virtual ~AnyLayer() = default;
  virtual Shape setup(Shape input, Setup& setup) = 0;
  virtual Extent extent(Extent input) const = 0;
  virtual bool takes_rounding() const = 0;
  virtual void forward(Pass<B>& pass) const = 0;
  virtual void backward(Pass<B>& pass) const = 0;
};

template <class L, Backend B>
struct ErasedLayer final : AnyLayer<B> {
  static_assert(RunsOn<L, B>, "A Layer needs const member templates forward(Pass<B>&) and backward(Pass<B>&).");
  L layer;

  Shape setup(Shape input, Setup& setup) override { return layer.setup(input, setup); }
  Extent extent(Extent input) const override {
    if constexpr (requires { layer.extent(input); }) return layer.extent(input);
    return input;
  }
  bool takes_rounding() const override {
    if constexpr (requires { L::takes_rounding; }) return L::takes_rounding;
    return false;
  }
  void forward(Pass<B>& pass) const override {
    if constexpr (RunsOn<L, B>) layer.forward(pass);
  }
  void backward(Pass<B>& pass) const override {
    if constexpr (RunsOn<L, B>) layer.backward(pass);
  }
};

template <Backend B>
class Engine : public Network {
 public:
  using T = typename B::Scalar;

  template <class... Layers>
  Engine(List<Layers...> /*unused*/, ModelOptions options) : Engine(std::move(options)) {
    (add(new ErasedLayer<Layers, B>), ...);
    allocate_parameters();
  }

  [[gnu::noinline]] Index frames(Extent line) const override {
    for (const Stage& stage : stages_) line = stage.layer->extent(line);
    return line.width;
  }

  [[gnu::noinline]] std::vector<float> weights() override { return download(context_.values, parameters_.size()); }
  [[gnu::noinline]] std::vector<float> gradients() override {
    return download(context_.gradients, parameters_.size());
  }
  [[gnu::noinline]] void set_weights(std::span<const float> weights) override {
    if (std::ssize(weights) != parameters_.size())
      fail("the network has ", parameters_.size(), " weights, not ", weights.size());
    upload(weights, context_.values);
    backend_.weights_changed();
  }

  [[gnu::noinline]] Posteriors predict(const Batch& batch) override {
    if (batch.size() == 0) return {};
    const Tensor<T> y = forward(batch, false, 0);
    backend_.for_each_team(y.rows, kernels::LogSoftmax<T>{y, y});
    return {y.layout.lines, to_host(y)};
  }

  [[gnu::noinline]] Index reading_width() const override {
    if constexpr (requires { B::reading_width; }) return std::max(B::reading_width, pool().size());
    return pool().size();
  }

  [[gnu::noinline]] std::vector<Network*> readers() override {
    std::vector<Network*> all;
    if constexpr (requires { backend_.weights_version(); }) {
      if (pool().size() == 1) return {this};
      while (std::ssize(readers_) < pool().size()) readers_.push_back(make_reader());
      const bool stale = std::exchange(readers_version_, backend_.weights_version()) != backend_.weights_version();
      for (const std::unique_ptr<Engine>& reader : readers_) {
        if (stale) reader->backend_.weights_changed();
        all.push_back(reader.get());
      }
    }
    return all;
  }

  [[gnu::noinline]] std::unique_ptr<Network> fork() const override {
    if constexpr (requires { backend_.weights_version(); }) return make_reader();
    return nullptr;
  }

  [[gnu::noinline]] Index weights_version() const override {
    if constexpr (requires { backend_.weights_version(); }) return backend_.weights_version();
    return 0;
  }

  [[gnu::noinline]] Matrix<const float> input_of(Index layer, const Batch& batch) override {
    if (layer < 0 || layer >= std::ssize(stages_)) fail("the network has no layer ", layer);
    if (batch.size() == 0) return {};
    if (layer == 0) return {batch.values().data(), batch.pixels(), batch.channels()};
    plan(batch, false, 0);
    return to_host(run_planned(0, layer));
  }

  [[gnu::noinline]] void backpropagate_frames(const Batch& batch, Index step, const FrameLoss& loss,
                                              Index first_layer) override {
    if (first_layer < 0 || first_layer >= std::ssize(stages_)) fail("the network has no layer ", first_layer);
    if (batch.size() == 0) return;
    plan(batch, true, step, first_layer);
    const Tensor<T> y = run_planned(first_layer);
    const Matrix<T> dy(context_.kept.template take<T>(y.size()), y.rows, y.columns);
    backend_.for_each_team(y.rows, kernels::LogSoftmax<T>{y, dy});
    frame_gradient_.assign(y.size(), 0);
    loss({y.layout.lines, to_host(dy)}, {frame_gradient_.data(), y.rows, y.columns});
    upload(frame_gradient_, dy.data);
    backward(dy.data, false, first_layer);
  }

  [[gnu::noinline]] std::span<const CtcResult> backpropagate(const Batch& batch, Index step) override {
    if (batch.size() == 0 && ranks().size() > 1) fail("each rank needs a line of the batch");
    if (batch.size() == 0) return {};
    const Index lines = ranks().all_reduce(batch.size());
    const Layout frames = plan(batch, true, step);
    ctc_.clear(output().channels, blank_class);
    for (Index i = 0; i < batch.size(); ++i) ctc_.add(frames.lines[i].width, batch.labels(i));
    ctc_.stage(backend_);
    const Tensor<T> y = run_planned();
    const Matrix<T> dy(context_.kept.template take<T>(y.size()), y.rows, y.columns);
    ctc_.run(backend_, context_.kept, y, dy, 1 / static_cast<T>(lines));
    backward(dy.data, false);
    return ctc_.results(backend_);
  }

  // The rest serves optimisers, gradient checks and benchmarks. Pointers refer to the back end's memory.

  B& backend() { return backend_; }
  T* value_data() const { return context_.values; }
  T* gradient_data() const { return context_.gradients; }
  Shape output() const { return stages_.empty() ? input() : stages_.back().output; }

  /// On this model's device, whichever the thread has used since.
  Memory allocate(Index bytes) {
    if constexpr (requires { backend_.select(); }) backend_.select();
    return B::allocate(bytes);
  }

  /// Replaces the gradient by its sum over the ranks.
  void add_up_gradients() { context_.add_up(backend_, context_.gradients, parameters_.end_of(Role::bias), 1); }

  /// The last layer's output.
  Tensor<T> forward(const Batch& batch, bool training, Index step) {
    plan(batch, training, step);
    return run_planned();
  }

  /// Follows a `forward` in training. Returns the gradient of the input, which is valid only if wanted.
  const T* backward(const T* dy, bool input_gradient_wanted, Index first = 0) {
    const Index lowest = std::max(first, input_gradient_wanted ? 0 : fixed_stages_);
    for (Index i = std::ssize(stages_) - 1; i >= lowest; --i) {
      Pass<B>& pass = stages_[i].pass;
      begin_layer(i);
      pass.dy = {dy, pass.y.layout, pass.y.columns};
      pass.dx = {take_turn(i, pass.x.size()), pass.x.layout, pass.x.columns};
      pass.dx_wanted = i > lowest || input_gradient_wanted;
      stages_[i].layer->backward(pass);
      dy = pass.dx.data;
    }
    return dy;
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

 private:
  struct Stage {
    std::shared_ptr<const AnyLayer<B>> layer;
    Shape output;
    Pass<B> pass;
  };

  [[gnu::noinline]] explicit Engine(ModelOptions options)
      : Network(std::move(options)),
        backend_(make_backend()),
        context_{.parameters = &parameters_,
                 .rules = &rules_,
                 .kept = Arena(B::allocate),
                 .scratch = Arena(B::allocate),
                 .seed = options_.seed,
                 .ranks = options_.ranks.get()} {}

  B make_backend() const {
    if constexpr (std::constructible_from<B, ThreadPool&, DeviceOptions>) {
      const Index local_rank = ranks().size() > 1 ? ranks().local_rank() : -1;
      return B(pool(), DeviceOptions{options_.device, local_rank, options_.precision});
    } else {
      return B(pool());
    }
  }

  [[gnu::noinline]] void add(AnyLayer<B>* made) {
    std::unique_ptr<AnyLayer<B>> layer(made);
    Setup setup(std::ssize(stages_), classes(), parameters_, rules_);
    const Shape shape = layer->setup(output(), setup);
    stages_.push_back({std::move(layer), shape, Pass<B>(backend_, context_)});
    if (parameters_.size() == 0) ++fixed_stages_;
  }

  /// It shares the layers, the weights and the dropout rules.
  std::unique_ptr<Engine> make_reader() const {
    std::unique_ptr<Engine> reader(
        new Engine({input(), classes(), options_.seed, std::make_shared<ThreadPool>(1), options_.precision}));
    reader->context_.parameters = &parameters_;
    reader->context_.rules = &rules_;
    reader->context_.values = context_.values;
    for (const Stage& stage : stages_)
      reader->stages_.push_back({stage.layer, stage.output, Pass<B>(reader->backend_, reader->context_)});
    return reader;
  }

  [[gnu::noinline]] void allocate_parameters() {
    const Index size = parameters_.size();
    memory_ = allocate(2 * size * Index{sizeof(T)});
    context_.values = static_cast<T*>(memory_.get());
    context_.gradients = context_.values + size;
    backend_.for_each(size, kernels::Clear<T>{context_.gradients});
    upload(parameters_.initial_values(options_.seed), context_.values);
  }

  /// Stages the batch and every layer's layout before the first kernel, so that a device gets all in one copy.
  /// Returns the layout of the output.
  Layout plan(const Batch& batch, bool training, Index step, Index first = 0) {
    if constexpr (requires { backend_.begin_pass(); }) backend_.begin_pass();
    context_.training = training;
    context_.step = step;
    context_.kept.reset();
    host_.reset();
    stages_[first].pass.x = stage_input(batch, first == 0 ? input() : stages_[first - 1].output);
    Layout layout = stages_[first].pass.x.layout;
    for (Stage& stage : std::span(stages_).subspan(first))
      stage.pass.y.layout = layout = layout_after(*stage.layer, layout);
    return layout;
  }

  void begin_layer(Index index) {
    context_.scratch.reset();
    if constexpr (requires { backend_.set_precision(Precision::fp32, true); })
      backend_.set_precision(stages_[index].layer->takes_rounding() ? options_.precision : Precision::fp32,
                             context_.training);
  }

  Tensor<T> run_planned(Index first = 0) { return run_planned(first, std::ssize(stages_)); }
  Tensor<T> run_planned(Index first, Index end) {
    for (Index i = first; i < end; ++i) {
      Pass<B>& pass = stages_[i].pass;
      begin_layer(i);
      const Index channels = stages_[i].output.channels;
      const Index size = pass.y.layout.pixels() * channels;
      if (i > first) pass.x = stages_[i - 1].pass.y;
      pass.y = {context_.training ? context_.kept.template take<T>(size) : take_turn(i, size), pass.y.layout,
                channels};
      stages_[i].layer->forward(pass);
    }
    return stages_[end - 1].pass.y;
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
    if constexpr (std::same_as<T, float>) {
      return {backend_.stage(batch.values()), layout, batch.channels()};
    } else {
      return {backend_.stage(std::span<const T>(copy_to_host<T>(batch.values()))), layout, batch.channels()};
    }
  }

  template <class To, class From>
  std::span<To> copy_to_host(std::span<const From> from) {
    To* to = host_.take<To>(std::ssize(from));
    std::copy(from.begin(), from.end(), to);
    return {to, from.size()};
  }

  Layout layout_after(const AnyLayer<B>& layer, const Layout& before) {
    const std::span<Line> lines = copy_to_host<Line>(before.lines);
    bool changed = false;
    Index first = 0;
    for (Line& line : lines) {
      const Extent extent = layer.extent({line.width, line.height});
      changed = changed || extent != Extent{line.width, line.height};
      line = {extent.width, extent.height, first, line.id};
      first += line.pixels();
    }
    return changed ? Layout{lines, backend_.stage(std::span<const Line>(lines))} : before;
  }

  /// What only the next layer reads goes to two buffers in turn, which stay in the cache.
  T* take_turn(Index layer, Index size) {
    turns_[layer % 2].reset();
    return turns_[layer % 2].template take<T>(size);
  }

  B backend_;
  PassContext<T> context_;
  std::vector<Stage> stages_;
  Index fixed_stages_ = 0;  ///< those below the first parameter, which need no backward pass
  Memory memory_;
  Arena host_;
  std::array<Arena, 2> turns_{Arena(B::allocate), Arena(B::allocate)};
  CtcLoss<B> ctc_;
  std::vector<float> posteriors_;
  std::vector<float> frame_gradient_;
  std::vector<std::unique_ptr<Engine>> readers_;
  Index readers_version_ = 0;  ///< of the weights that they have packed
};

}  // namespace ductus::detail
