// `Model`: a network type with its weights, on a back end. `Network` has its member functions.
#pragma once

#include <ductus/net/detail/engine.hpp>

namespace ductus {
namespace detail {

/// The layers of `Net` if it can be a model. Otherwise none, so that one message stands alone.
template <class Net>
constexpr auto model_layers() {
  constexpr Flow found = flow<Net>;
  if constexpr (!IsChain<Net>) {
    static_assert(IsChain<Net>, "The first argument of Model must be a Chain of layers.");
    return List<>{};
  } else if constexpr (found.misfit != Misfit::none) {
    return List<>{};
  } else if constexpr (found.class_layers != 1) {
    static_assert(found.class_layers == 1, "A network needs exactly one Classes layer, to score the characters.");
    return List<>{};
  } else {
    static_assert(found.output != Form::image,
                  "A network must end in a sequence: add CollapseHeight or StackHeight.");
    return flatten<Net>();
  }
}

}  // namespace detail

/// A `Chain` with its weights, on a back end. `Network` has its member functions.
template <class Net, Backend B = Cpu>
class Model final : public detail::Engine<B> {
 public:
  /// With first weights that follow from the options' seed.
  explicit Model(ModelOptions options) : detail::Engine<B>(layers, checked(std::move(options))) {
    if (this->output().channels != this->classes()) {
      detail::fail("the layers after Classes turn its ", this->classes(), " classes into ", this->output().channels,
                   " values");
    }
  }

 private:
  static constexpr auto layers = detail::model_layers<Net>();

  static ModelOptions checked(ModelOptions options) {
    if (input_form<Net> == Form::sequence && options.input.height != 1) {
      detail::fail("the network reads sequences, so its input's height must be 1, not ", options.input.height);
    }
    return options;
  }
};

}  // namespace ductus
