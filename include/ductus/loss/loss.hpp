// The `Loss` concept, and what a loss is given.
#pragma once

#include <ductus/backend/backend.hpp>
#include <ductus/core/batch.hpp>
#include <ductus/core/loss_kinds.hpp>
#include <ductus/kernels/ctc.hpp>

namespace ductus {

/// One line, for a loss that the host works out.
struct LineOutput {
  Matrix<const float> log_p;  ///< [frames or pixels, classes], after the loss's `normalisation`
  std::span<const int> labels;
  /// Starts as zeros, and takes the gradient for the last layer's output. It has no data if none is wanted.
  Matrix<float> gradient{};
  Matrix<const float> targets{};  ///< shaped as `log_p`, for `LossTarget::values`
  Extent size{};                  ///< of the output
};

/// One batch, for a loss in kernels. All pointers refer to the back end's memory.
template <Backend B>
struct LossPass {
  using T = typename B::Scalar;

  B& backend;
  const Batch& batch;
  Tensor<const T> logits;       ///< the last layer's output; in `prepare`, only its layout
  const int* labels = nullptr;  ///< one a row, for `LossTarget::classes`
  Matrix<const T> targets{};    ///< for `LossTarget::values`
  T scale = 1;
  Matrix<T> gradient{};         ///< `evaluate` fills it with `scale` times the gradient of the summed losses
  CtcResult* losses = nullptr;  ///< and this with each line's loss
  detail::Arena* arena = nullptr;

  /// Memory, not initialised, that lasts until `evaluate` returns.
  Matrix<T> scratch(Index rows, Index columns) const { return {arena->take<T>(rows * columns), rows, columns}; }
};

/// What a network learns to minimise. Besides what is required here, it has one of
///
///     double operator()(const LineOutput& line) const;       // a line's loss, on any of the host's threads
///     template <class B> void evaluate(LossPass<B>& pass);   // all lines, in kernels
///
/// and it may declare
///
///     static constexpr Normalisation normalisation;          // by default the softmax
///     template <class B> void prepare(LossPass<B>& pass);    // stages data before the network runs
template <class L>
concept Loss = std::move_constructible<L> && requires {
  { L::name() } -> std::convertible_to<std::string>;  // stored in model files
  { L::target } -> std::convertible_to<LossTarget>;
};

namespace detail {

template <class L>
concept HostLoss = std::is_invocable_r_v<double, const L&, const LineOutput&>;
template <class L, class B>
concept KernelLoss = requires(L loss, LossPass<B>& pass) { loss.evaluate(pass); };
template <class L, class B>
concept PreparesLoss = requires(L loss, LossPass<B>& pass) { loss.prepare(pass); };
template <class L>
concept Normalises = requires { Normalisation{L::normalisation}; };

template <Loss L>
LossSpec loss_spec_of() {
  if constexpr (Normalises<L>) return {L::name(), L::target, L::normalisation};
  return {L::name(), L::target};
}

}  // namespace detail

}  // namespace ductus
