// Adds the losses and the backward pass to reading_engine.hpp.
#pragma once

#include <ductus/net/branches.hpp>
#include <ductus/net/detail/reading_engine.hpp>

namespace ductus::detail {

template <Backend B, class... Layers>
Blueprint::Layers trainable_layers(List<Layers...> /*unused*/) {
  Blueprint::Layers layers;
  using Make = SizedLayer* (*)();
  for (const Make make :
       std::array<Make, sizeof...(Layers)>{[]() -> SizedLayer* { return new ErasedLayer<Layers, B>; }...})
    layers.emplace_back(make());
  return layers;
}

template <Backend B, class Main, class... Heads>
Losses<B> losses_of(Main main, List<Heads...> /*unused*/) {
  Losses<B> losses;
  losses.emplace_back(new ErasedLoss<Main, B>(std::move(main)));
  (losses.emplace_back(new ErasedLoss<Heads, B>), ...);
  return losses;
}

/// `output` has the lines of the network's output.
[[gnu::noinline]] inline void check_targets(const Batch& batch, const LossSpec& loss, const Layout& output,
                                            Index classes) {
  for (Index i = 0; i < batch.size() && loss.target != LossTarget::text; ++i) {
    const Line& line = output.lines[i];
    const bool by_values = loss.target == LossTarget::values;
    const Index given = by_values ? std::ssize(batch.targets(i)) : std::ssize(batch.labels(i));
    const Index needed = line.pixels() * (by_values ? classes : 1);
    if (given != needed) {
      fail(loss.name, " needs ", needed, by_values ? " targets" : " labels", " for line ", i, ", whose output is ",
           line.width, " by ", line.height, " with ", classes, " classes, but the batch has ", given);
    }
    for (const int label : by_values ? std::span<const int>() : batch.labels(i)) {
      if (label >= classes) fail("line ", i, " holds label ", label, ", but there are ", classes, " classes");
    }
  }
}

template <Backend B>
class Engine : public ReadingEngine<B> {
  using Base = ReadingEngine<B>;

 public:
  using T = typename B::Scalar;
  using Base::description;

  /// The `layers` are `TrainableLayer<B>`s.
  [[gnu::noinline]] Engine(Description description, Blueprint::Layers layers, Losses<B> losses,
                           ModelOptions options)
      : Base(std::move(description), std::move(layers), std::move(options)), losses_(std::move(losses)) {
    loss_passes_.reserve(losses_.size());
  }

  /// For the parts of a chain.
  template <class... Parts, Loss L = CtcLoss>
  Engine(List<Parts...> parts, ModelOptions options, L loss = {})
      : Engine(Description(chain_spec_of(parts), loss_spec_of<L>()), trainable_layers<B>(leaves_of(parts)),
               losses_of<B>(std::move(loss), head_losses_of(parts)), std::move(options)) {}

  [[gnu::noinline]] std::vector<float> gradients() override {
    return this->download(gradient_data(), this->parameters().size());
  }

  [[gnu::noinline]] void backpropagate_frames(const Batch& batch, Index step, const Network::FrameLoss& loss,
                                              Index first_layer) override {
    this->check_layer(first_layer);
    for (const Node& node : std::span(description().nodes()).subspan(first_layer)) {
      if (std::ranges::min(node.inputs) < first_layer)
        fail("a branch goes round layer ", first_layer, ", so no batch can start there");
    }
    if (batch.size() == 0) return;
    this->begin(batch, {.training = true, .step = step, .first = first_layer, .fused = first_layer == 0});
    const Tensor<T> y = this->forward_again();
    const Matrix<T> dy = keep_like(y);
    const Matrix<const float> log_p = normalised_on_host(description().loss(), y, dy);
    loss({y.layout.lines, log_p}, {host_gradient_.data(), y.rows, y.columns});
    this->upload(host_gradient_, dy.data);
    backward(dy.data, false);
  }

  [[gnu::noinline]] std::span<const CtcResult> backpropagate(const Batch& batch, Index step) override {
    return backpropagate(batch, step, false);
  }

  [[gnu::noinline]] std::span<const CtcResult> head_losses(Index head) const override {
    if (head < 0 || head + 1 >= std::ssize(losses_)) fail("the network has no head ", head);
    const std::size_t lines = results_.size() / losses_.size();
    return std::span(results_).subspan((head + 1) * lines, lines);
  }

  // The rest serves optimisers, gradient checks and benchmarks. Pointers refer to the back end's memory.

  /// They are made on first use, so that a model which only validates or reads has none.
  [[gnu::noinline]] T* gradient_data() {
    if (gradient_memory_) return context_.gradients;
    const Index size = this->parameters().size();
    gradient_memory_ = this->allocate(size * Index{sizeof(T)});
    context_.gradients = static_cast<T*>(gradient_memory_.get());
    backend_.for_each(size, kernels::Clear<T>{context_.gradients});
    return context_.gradients;
  }

  /// After a backward pass for which it was wanted.
  const T* input_gradient() const { return gradients_[0].data; }

  /// Replaces the gradient by its sum over the ranks.
  void add_up_gradients() { context_.add_up(backend_, gradient_data(), this->parameters().end_of(Role::bias), 1); }

  [[gnu::noinline]] std::span<const CtcResult> backpropagate(const Batch& batch, Index step,
                                                             bool input_gradient_wanted) {
    if (batch.size() == 0 && this->ranks().size() > 1) fail("each rank needs a line of the batch");
    if (batch.size() == 0) return {};
    const Index lines = this->ranks().all_reduce(batch.size());
    this->begin(batch, {.training = true, .step = step, .heads = true});
    prepare_losses(batch, 1 / static_cast<T>(lines));
    this->run(description().size());
    results_.resize(losses_.size() * batch.size());
    auto* const results = context_.kept.template take<CtcResult>(std::ssize(results_));
    for (Index i = 0; i < std::ssize(losses_); ++i) evaluate_loss(i, results + i * batch.size());
    // The host can then wait for the losses alone, while a device goes on with the backward pass.
    if constexpr (DownloadsEarly<B>) backend_.start_download(results, std::ssize(results_));
    backward(loss_passes_[0].gradient.data, input_gradient_wanted);
    backend_.download(results, std::span(results_));
    return std::span(results_).first(batch.size());
  }

  /// Follows a `forward` in training. Returns the gradient of the input, which is valid only if wanted.
  [[gnu::noinline]] const T* backward(const T* dy, bool input_gradient_wanted) {
    begin_gradients(input_gradient_wanted);
    gradients_[description().output()].data = dy;
    Index head = std::ssize(losses_);
    for (auto step = plan().steps.rbegin(); step != plan().steps.rend(); ++step) {
      const Index i = step->first;
      const Node& node = description().nodes()[i];
      if (node.role == NodeRole::head) --head;
      if (!this->runs(i) || !gradients_[i + 1].wanted) continue;
      if (node.role == NodeRole::head) {
        add_share(node.inputs[0], loss_passes_[head].gradient.data);
      } else {
        backward_through(*step);
      }
    }
    // So that they count for nothing when the gradient's norm is clipped.
    for (const ParameterInfo& info : this->parameters().entries()) {
      if (this->rate_factors()[info.layer] == 0 && gradients_[info.layer + 1].wanted)
        backend_.for_each(info.size(), kernels::Clear<T>{context_.gradients + info.offset});
    }
    return input_gradient();
  }

 private:
  using Base::backend_;
  using Base::context_;
  using Base::plan;
  using Base::values_;

  /// That of one value.
  struct Gradient {
    bool wanted = false;      ///< a parameter that learns, or a wanted input, lies below it
    const T* data = nullptr;  ///< the sum of the shares so far
    T* slot = nullptr;        ///< once it has taken that of the plan
  };

  const LossSpec& loss_spec(Index loss) const {
    if (loss == 0) return description().loss();
    return *description().nodes()[description().heads()[loss - 1]].spec.loss;  // NOLINT(*-optional-access)
  }

  const Tensor<const T>& logits_of(Index loss) const {
    return values_[loss == 0 ? description().output()
                             : description().nodes()[description().heads()[loss - 1]].inputs[0]];
  }

  Matrix<T> keep_like(Matrix<const T> y) { return {context_.kept.template take<T>(y.size()), y.rows, y.columns}; }

  void prepare_losses(const Batch& batch, T scale) {
    loss_passes_.clear();
    for (Index i = 0; i < std::ssize(losses_); ++i) {
      const LossSpec& spec = loss_spec(i);
      const Tensor<const T>& logits = logits_of(i);
      check_targets(batch, spec, logits.layout, logits.columns);
      loss_passes_.push_back({.backend = backend_, .batch = batch, .logits = logits, .arena = &context_.scratch});
      LossPass<B>& pass = loss_passes_.back();
      pass.scale = i == 0 ? scale : scale * this->head_weights()[i - 1];
      if (losses_[i]->on_host()) continue;
      if (spec.target == LossTarget::classes) pass.labels = backend_.stage(batch.labels());
      if (spec.target == LossTarget::values)
        pass.targets = {this->stage_values(batch.targets()), logits.rows, logits.columns};
      losses_[i]->prepare(pass);
    }
  }

  void evaluate_loss(Index loss, CtcResult* results) {
    LossPass<B>& pass = loss_passes_[loss];
    pass.logits = logits_of(loss);
    pass.gradient = keep_like(pass.logits);
    pass.losses = results;
    context_.scratch.reset();
    if (losses_[loss]->on_host()) return evaluate_on_host(*losses_[loss], loss_spec(loss), pass);
    losses_[loss]->evaluate(pass);
  }

  /// It goes through `room`, and leaves zeros in `host_gradient_`.
  Matrix<const float> normalised_on_host(const LossSpec& spec, Matrix<const T> logits, Matrix<T> room) {
    backend_.for_each(logits.size(), kernels::Copy<T>{logits.data, room.data});
    this->normalise(spec.normalisation, room);
    host_gradient_.assign(logits.size(), 0);
    return this->to_host(room);
  }

  void evaluate_on_host(const AnyLoss<B>& loss, const LossSpec& spec, LossPass<B>& pass) {
    const Matrix<const float> log_p = normalised_on_host(spec, pass.logits, pass.gradient);
    const Matrix<float> gradient(host_gradient_.data(), log_p.rows, log_p.columns);
    const std::span<CtcResult> results = std::span(results_).first(pass.batch.size());
    this->pool().run(pass.batch.size(), [&](Index i, Index) {
      const Line& line = pass.logits.layout.lines[i];
      LineOutput output{log_p.middle_rows(line.first, line.pixels()),
                        pass.batch.labels(i),
                        gradient.middle_rows(line.first, line.pixels()),
                        {},
                        {line.width, line.height}};
      if (spec.target == LossTarget::values)
        output.targets = {pass.batch.targets(i).data(), line.pixels(), log_p.columns};
      const double value = loss.of_line(output);
      const bool possible = std::isfinite(value);
      results[i] = possible ? CtcResult{value} : CtcResult{HUGE_VAL, CtcStatus::impossible};
      for (float& own : std::span(output.gradient.data, output.gradient.size()))
        own = possible ? own * static_cast<float>(pass.scale) : 0;
    });
    this->upload(host_gradient_, pass.gradient.data);
    backend_.upload(std::span<const CtcResult>(results), pass.losses);
  }

  void begin_gradients(bool input_wanted) {
    gradient_data();
    gradients_.assign(description().size() + 1, {});
    gradients_[this->mode_.first].wanted = input_wanted;
    for (const ParameterInfo& info : this->parameters().entries()) {
      if (this->runs(info.layer) && this->rate_factors()[info.layer] > 0) gradients_[info.layer + 1].wanted = true;
    }
    for (Index i = this->mode_.first; i < description().size(); ++i) {
      for (const Index value : description().nodes()[i].inputs)
        gradients_[i + 1].wanted |= gradients_[value].wanted;
    }
  }

  void backward_through(const PlanStep& step) {
    const Index index = step.first;
    const Node& node = description().nodes()[index];
    for (Index k = 0; k < std::ssize(node.inputs); ++k) {
      const Index value = node.inputs[k];
      const Tensor<const T>& x = values_[value];
      if (node.role == NodeRole::join && !gradients_[value].wanted) continue;
      Pass<B>& pass = this->begin_node(index);
      const bool first_share = gradients_[value].data == nullptr;
      pass.dy = {gradients_[step.last + 1].data, pass.y.layout, pass.y.columns};
      pass.dx = {first_share ? slot_of(value) : this->take_slot(plan().share_slots[index], x.size()), x.layout,
                 x.columns};
      pass.dx_wanted = gradients_[value].wanted;
      if (node.role == NodeRole::join) {
        join_backward(node, values_, k, pass);
      } else {
        static_cast<const TrainableLayer<B>*>(this->blueprint().layer(index))->backward(pass);
      }
      if (pass.dx_wanted) add_share(value, pass.dx.data);
    }
  }

  void add_share(Index value, const T* share) {
    const T* const earlier = gradients_[value].data;
    if (earlier != nullptr)
      backend_.for_each(values_[value].size(), kernels::Add<T>{earlier, share, slot_of(value)});
    gradients_[value].data = earlier != nullptr ? slot_of(value) : share;
  }

  T* slot_of(Index value) {
    T*& slot = gradients_[value].slot;
    if (slot == nullptr) slot = this->take_slot(plan().gradient_slots[value], values_[value].size());
    return slot;
  }

  Losses<B> losses_;
  Memory gradient_memory_;
  std::vector<LossPass<B>> loss_passes_;
  std::vector<Gradient> gradients_;  ///< by value
  std::vector<CtcResult> results_;   ///< [losses, lines]
  std::vector<float> host_gradient_;
};

}  // namespace ductus::detail
