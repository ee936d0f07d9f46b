// AdamW, SGD with momentum and Muon, with gradient clipping and a running average of the weights.
#pragma once

#include <ductus/kernels/muon.hpp>
#include <ductus/kernels/update.hpp>
#include <ductus/net/detail/engine.hpp>

namespace ductus {

/// The rule by which an optimiser turns gradients into steps.
enum class Method : std::uint8_t {
  adamw,
  sgd,
  muon,  ///< for the weight matrices, with AdamW for the class layer and the biases
};

/// The value's name, as flags and model files write it.
constexpr const char* name_of(Method method) {
  return std::array{"adamw", "sgd", "muon"}[static_cast<std::size_t>(method)];
}

/// An optimiser's settings. The learning rate is given with each step.
struct OptimizerOptions {
  Method method = Method::muon;
  float momentum = 0.9F;  ///< β₁ of AdamW and SGD
  float beta2 = 0.99F;
  float epsilon = 1e-8F;
  float weight_decay = 0.1F;  ///< times the rate; biases are spared
  float clip = 5;             ///< the largest norm of the whole gradient; 0 for no limit
  float averaging = 0.998F;   ///< the share of the average that a step keeps; 0 to follow the weights
};

/// All that an optimiser remembers. The vectors are laid out like the weights.
struct OptimizerState {
  Index steps = 0;
  std::vector<float> m;
  std::vector<float> v;
  std::vector<float> average;

  /// Before the first step from `weights`.
  static OptimizerState at(const std::vector<float>& weights) {
    return {0, std::vector<float>(weights.size()), std::vector<float>(weights.size()), weights};
  }
};

/// An `Optimizer` with its back end erased.
class AnyOptimizer {
 public:
  virtual ~AnyOptimizer() = default;
  /// Applies the gradient that the network has gathered, and clears it. One that is not finite is dropped.
  virtual void step(float rate) = 0;
  /// How many it has taken.
  virtual Index steps() const = 0;
  /// The averaged weights, which usually read better than the latest ones.
  virtual std::vector<float> average() = 0;
  /// A copy of all that it remembers, for a checkpoint.
  virtual OptimizerState state() = 0;
  /// Goes on from such a copy. It throws an `Error` for that of another network.
  virtual void set_state(const OptimizerState& state) = 0;
};

/// Changes the weights of one model by the gradients that it has gathered, and keeps their moving average.
template <Backend B>
class Optimizer final : public AnyOptimizer {
  using T = typename B::Scalar;
  static constexpr Index block = ParameterTable::block;

 public:
  /// `model` is a `Model<Net, B>`, and must outlive the optimiser.
  [[gnu::noinline]] explicit Optimizer(detail::Engine<B>& model, const OptimizerOptions& options = {})
      : model_(&model),
        options_(options),
        size_(model.parameters().size()),
        memory_(model.allocate((3 * size_ + block + 1) * Index{sizeof(T)})),
        m_(static_cast<T*>(memory_.get())),
        v_(m_ + size_),
        average_(v_ + size_),
        squares_(average_ + size_) {
    for (const float share : {options.momentum, options.beta2, options.averaging}) {
      if (share < 0 || share >= 1)
        detail::fail("momentum, beta2 and averaging must be at least 0 and below 1, not ", share);
    }
    set_state(OptimizerState::at(model.weights()));
    follow_rate_factors();
  }

  [[gnu::noinline]] void step(float rate) override {
    B& backend = model_->backend();
    const Index by_muon = block_count_ == 0 ? 0 : model_->parameters().end_of(Role::weight);
    const Index decayed = model_->parameters().end_of(Role::readout);
    const Index learned = model_->parameters().end_of(Role::bias);
    ++steps_;
    if (rate_factors_ != model_->rate_factors()) follow_rate_factors();
    model_->add_up_gradients();
    backend.for_each(block, kernels::Clear<T>{squares_});
    backend.sum_rows(learned / block, block, kernels::Squares<T>{{model_->gradient_data(), learned / block, block}},
                     squares_);
    backend.for_each_team(1, kernels::ClipFactor<T>{squares_, block, options_.clip, squares_ + block});
    step_by_muon(rate);
    // Early on, the average spans a tenth of the steps so far, and so forgets the first weights.
    const T share = std::max<T>(1 - options_.averaging, 10 / static_cast<T>(steps_ + 9));
    backend.for_each(size_, kernels::UpdateAll<T>{by_muon,
                                                  decayed,
                                                  learned,
                                                  update(rate, options_.weight_decay),
                                                  update(rate, 0),
                                                  {model_->value_data(), average_, share},
                                                  static_cast<const T*>(block_factors_.get())});
    backend.weights_changed();
  }

  [[gnu::noinline]] Index steps() const override { return steps_; }
  [[gnu::noinline]] std::vector<float> average() override { return model_->download(average_, size_); }
  [[gnu::noinline]] OptimizerState state() override {
    return {steps_, model_->download(m_, size_), model_->download(v_, size_), average()};
  }

  [[gnu::noinline]] void set_state(const OptimizerState& state) override {
    if (std::ssize(state.m) != size_ || std::ssize(state.v) != size_ || std::ssize(state.average) != size_) {
      detail::fail("the optimiser's state belongs to another network");
    }
    steps_ = state.steps;
    model_->upload(state.m, m_);
    model_->upload(state.v, v_);
    model_->upload(state.average, average_);
  }

 private:
  /// Whether the back end takes all blocks at once, in place of a team for each.
  static constexpr bool batches_muon = requires(B backend, kernels::Muon<T> muon) { backend.muon(muon, 1, 1); };

  void step_by_muon(float rate) {
    const kernels::Muon<T> muon{static_cast<const kernels::MuonBlock*>(blocks_.get()),
                                model_->value_data(),
                                model_->gradient_data(),
                                m_,
                                static_cast<T*>(work_.get()),
                                squares_ + block,
                                rate,
                                options_.weight_decay};
    if constexpr (batches_muon) {
      model_->backend().muon(muon, block_count_, tile_count_);
    } else {
      model_->backend().for_each_team(block_count_, muon);
    }
  }

  void follow_rate_factors() {
    static_assert(block == kernels::UpdateAll<T>::block);
    rate_factors_ = model_->rate_factors();
    if (options_.method == Method::muon) plan_blocks();
    block_factors_.reset();
    if (std::ranges::count(rate_factors_, 1) == std::ssize(rate_factors_)) return;
    std::vector<float> factors(size_ / block);
    for (const ParameterInfo& info : model_->parameters().entries())
      std::fill_n(factors.begin() + info.offset / block, detail::ceil_div(info.size(), block),
                  rate_factors_[info.layer]);
    block_factors_ = model_->allocate(std::ssize(factors) * Index{sizeof(T)});
    model_->upload(factors, static_cast<T*>(block_factors_.get()));
  }

  void plan_blocks() {
    tile_count_ = 0;
    constexpr Index width = kernels::MuonBlock::width;
    std::vector<kernels::MuonBlock> blocks;
    Index work = 0;
    for (const ParameterInfo& info : model_->parameters().entries()) {
      for (Index column = 0; info.role == Role::weight && column < info.columns; column += width) {
        blocks.push_back({info.offset + column, info.rows, std::min(width, info.columns - column), info.columns,
                          work, tile_count_, rate_factors_[info.layer]});
        work += blocks.back().work_size();
        tile_count_ += blocks.back().tiles();
      }
    }
    block_count_ = std::ssize(blocks);
    blocks_ = model_->allocate(block_count_ * Index{sizeof(kernels::MuonBlock)});
    model_->backend().upload(std::span<const kernels::MuonBlock>(blocks),
                             static_cast<kernels::MuonBlock*>(blocks_.get()));
    if (batches_muon) return;
    work_ = model_->allocate(work * Index{sizeof(T)});
    model_->backend().for_each(work, kernels::Clear<T>{static_cast<T*>(work_.get())});
  }

  kernels::Update<T> update(float rate, float decay) const {
    const auto correction = [&](double beta) { return static_cast<T>(1 / (1 - std::pow(beta, steps_))); };
    return {model_->value_data(),
            model_->gradient_data(),
            m_,
            options_.method == Method::sgd ? nullptr : v_,
            squares_ + block,
            rate,
            decay,
            options_.momentum,
            options_.beta2,
            options_.epsilon,
            correction(options_.momentum),
            correction(options_.beta2)};
  }

  detail::Engine<B>* model_;
  OptimizerOptions options_;
  Index size_;
  Memory memory_;
  T* m_;
  T* v_;
  T* average_;
  T* squares_;  ///< one block of partial sums, then the clipping factor
  Index block_count_ = 0;
  Index tile_count_ = 0;
  Memory blocks_;
  Memory work_;
  std::vector<float> rate_factors_;  ///< the model's, as the blocks have them
  Memory block_factors_;
  Index steps_ = 0;
};

}  // namespace ductus
