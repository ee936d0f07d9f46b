// Layers and losses with their types erased, so that the engine compiles once for each back end.
//
// The backward pass has an interface of its own, so that a program which only reads compiles none.
//
// Training, reading and the commands then see only `Network`, and so compile once for any number of networks.
#pragma once

#include <ductus/layers/layer.hpp>
#include <ductus/loss/loss.hpp>
#include <ductus/net/detail/blueprint.hpp>

namespace ductus::detail {

template <Backend B>
struct ForwardLayer : SizedLayer {
  virtual void forward(Pass<B>& pass) const = 0;
  /// Adds the layer's work to the epilogue of the step that it is fused into.
  virtual void fuse(Pass<B>& pass, kernels::Epilogue<typename B::Scalar>& epilogue) const = 0;
};

template <Backend B>
struct TrainableLayer : ForwardLayer<B> {
  virtual void backward(Pass<B>& pass) const = 0;
};

template <class L, class Interface = SizedLayer>
struct ErasedSizes : Interface {
  static_assert(Resizes<L> || !HasExtentFunction<L>, "A Layer's extent must take an Extent and return one.");

  mutable L layer;  ///< for an `extent` that is not `const`

  ErasedSizes() = default;
  explicit ErasedSizes(L made) : layer(std::move(made)) {}

  Shape setup(Shape input, Setup& setup) override { return layer.setup(input, setup); }
  Extent extent(Extent input) const override {
    if constexpr (Resizes<L>) return layer.extent(input);
    return input;
  }
  bool takes_rounding() const override { return TakesRounding<L>; }
};

template <class L, Backend B, class Interface = ForwardLayer<B>>
struct ErasedForward : ErasedSizes<L, Interface> {
  static_assert(RunsOn<L, B>, "A Layer needs const member templates forward(Pass<B>&) and backward(Pass<B>&).");

  using ErasedSizes<L, Interface>::ErasedSizes;

  void forward(Pass<B>& pass) const override {
    if constexpr (RunsOn<L, B>) std::as_const(this->layer).forward(pass);
  }

  Fusion fusion() const override {
    if constexpr (Fuses<L, B>) return L::fusion;
    return Fusion::none;
  }
  void fuse([[maybe_unused]] Pass<B>& pass,
            [[maybe_unused]] kernels::Epilogue<typename B::Scalar>& epilogue) const override {
    if constexpr (Fuses<L, B>) {
      if constexpr (L::fusion != Fusion::convolution && L::fusion != Fusion::stacking)
        this->layer.fuse(pass, epilogue);
    }
  }
};

template <class L, Backend B>
struct ErasedLayer final : ErasedForward<L, B, TrainableLayer<B>> {
  using ErasedForward<L, B, TrainableLayer<B>>::ErasedForward;

  void backward(Pass<B>& pass) const override {
    if constexpr (RunsOn<L, B>) std::as_const(this->layer).backward(pass);
  }
};

template <Backend B>
struct AnyLoss {
  virtual ~AnyLoss() = default;
  /// If so, `of_line` takes the place of the other two.
  virtual bool on_host() const = 0;
  virtual double of_line(const LineOutput& line) const = 0;
  virtual void prepare(LossPass<B>& pass) = 0;
  virtual void evaluate(LossPass<B>& pass) = 0;
};

template <Loss L, Backend B>
struct ErasedLoss final : AnyLoss<B> {
  static_assert(HostLoss<L> || KernelLoss<L, B>,
                "A Loss needs a const operator()(const LineOutput&) or a member template evaluate(LossPass<B>&).");

  L loss;

  explicit ErasedLoss(L made = {}) : loss(std::move(made)) {}

  bool on_host() const override { return !KernelLoss<L, B>; }
  double of_line([[maybe_unused]] const LineOutput& line) const override {
    if constexpr (HostLoss<L>) return loss(line);
    return 0;
  }
  void prepare([[maybe_unused]] LossPass<B>& pass) override {
    if constexpr (PreparesLoss<L, B>) loss.prepare(pass);
  }
  void evaluate([[maybe_unused]] LossPass<B>& pass) override {
    if constexpr (KernelLoss<L, B>) loss.evaluate(pass);
  }
};

/// The main loss, and then each head's.
template <Backend B>
using Losses = std::vector<std::unique_ptr<AnyLoss<B>>>;

}  // namespace ductus::detail
