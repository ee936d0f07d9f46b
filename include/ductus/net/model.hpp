// `Model`: a network type with its weights, on a back end. `Network` has its member functions.
#pragma once

#include <ductus/net/detail/engine.hpp>

namespace ductus {
namespace detail {

template <class Net>
concept NamesLoss = Loss<typename Net::Loss>;

template <class Net>
struct LossOf {
  using Type = CtcLoss;
};
template <NamesLoss Net>
struct LossOf<Net> {
  using Type = typename Net::Loss;
};

/// The parts of `Net` if it can be a model. Otherwise none, so that one message stands alone.
template <class Net, Loss L>
constexpr auto model_layers() {
  constexpr Flow found = flow<Net>;
  constexpr bool reads_text = L::target == LossTarget::text;
  if constexpr (!IsChain<Net>) {
    static_assert(IsChain<Net>, "The first argument of Model must be a Chain of layers.");
    return List<>{};
  } else if constexpr (found.misfit != Misfit::none) {
    return List<>{};
  } else if constexpr (found.class_layers > 1 || (found.class_layers == 0 && reads_text)) {
    static_assert(found.class_layers == 1, "A network needs exactly one Classes layer, to score the characters.");
    return List<>{};
  } else {
    static_assert(found.output != Form::image || !reads_text,
                  "A network must end in a sequence: add CollapseHeight or StackHeight.");
    return flatten<Net>();
  }
}

}  // namespace detail

/// A `Chain` with its weights, on a back end. `Network` has its member functions. Its loss is CTC, unless `L` or
/// the chain's own `using Loss` names another.
template <class Net, Backend B = Cpu, Loss L = typename detail::LossOf<Net>::Type>
class Model final : public detail::Engine<B> {
 public:
  /// With first weights that follow from the options' seed.
  explicit Model(ModelOptions options, L loss = {})
      : detail::Engine<B>(layers, std::move(options), std::move(loss)) {
    this->blueprint().check_as_model(this->classes());
  }

 private:
  static constexpr auto layers = detail::model_layers<Net, L>();
};

}  // namespace ductus
