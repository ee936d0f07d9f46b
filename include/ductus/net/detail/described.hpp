// Networks of stock layers on a back end, made from their descriptions with no type.
#pragma once

#include <ductus/loss/framewise.hpp>
#include <ductus/net/detail/engine.hpp>
#include <ductus/net/detail/stock_layers.hpp>

namespace ductus::detail {

/// It compiles no backward pass.
template <Backend B>
std::unique_ptr<Network> make_reader(const Description& description, const ModelOptions& options,
                                     const WeightSource& weights) {
  const auto erase = []<class L>(L layer) { return new ErasedForward<L, B>(std::move(layer)); };
  auto network =
      std::make_unique<ReadingEngine<B>>(description, stock_layers(description, erase), options, weights);
  network->blueprint().check_as_model(options.classes);
  return network;
}

/// Stands for a loss that only its type can work out.
template <Backend B>
struct MissingLoss final : AnyLoss<B> {
  std::string name;

  explicit MissingLoss(std::string of) : name(std::move(of)) {}

  bool on_host() const override { return false; }
  double of_line(const LineOutput& /*line*/) const override { return NAN; }
  void prepare(LossPass<B>& /*pass*/) override { refuse(); }
  void evaluate(LossPass<B>& /*pass*/) override { refuse(); }

  [[noreturn]] void refuse() const {
    fail("this program lacks the model's loss, ", name, "; use the trainer that made it");
  }
};

template <Backend B>
std::unique_ptr<AnyLoss<B>> stock_loss(const std::string& name) {
  if (name == CtcLoss::name()) return std::make_unique<ErasedLoss<CtcLoss, B>>();
  if (name == FramewiseLoss::name()) return std::make_unique<ErasedLoss<FramewiseLoss, B>>();
  if (name == PixelLoss::name()) return std::make_unique<ErasedLoss<PixelLoss, B>>();
  // Such a network still reads, so only its training is refused.
  return std::make_unique<MissingLoss<B>>(name);
}

template <Backend B>
std::unique_ptr<Network> make_trainable(const Description& description, const ModelOptions& options) {
  Losses<B> losses;
  losses.push_back(stock_loss<B>(description.loss().name));
  for (const Index head : description.heads())
    losses.push_back(stock_loss<B>(description.nodes()[head].spec.parts[0].kind));
  const auto erase = []<class L>(L layer) { return new ErasedLayer<L, B>(std::move(layer)); };
  auto network =
      std::make_unique<Engine<B>>(description, stock_layers(description, erase), std::move(losses), options);
  network->blueprint().check_as_model(options.classes);
  return network;
}

}  // namespace ductus::detail
