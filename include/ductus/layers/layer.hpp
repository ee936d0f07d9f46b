// The `Layer` concept.
#pragma once

#include <ductus/layers/detail/spec.hpp>
#include <ductus/layers/pass.hpp>

namespace ductus {

/// A layer holds handles and sizes; the network holds the weights and buffers. Besides what is required here,
/// it has two templates on the back end,
///
///     template <class B> void forward(Pass<B>& pass) const;
///     template <class B> void backward(Pass<B>& pass) const;
///
/// and it may declare
///
///     static constexpr Form takes, gives;    // both default to Form::any
///     Extent extent(Extent input) const;     // if it changes a line's size
///     static constexpr bool takes_rounding;  // if its products may follow the model's `Precision`
///     static constexpr bool framewise;       // if no frame's output depends on another frame, as in a DNN
template <class L>
concept Layer = std::default_initializable<L> && requires(L layer, Shape input, Setup& setup) {
  { L::name() } -> std::convertible_to<std::string>;  // stored in model files, so it must not change
  { layer.setup(input, setup) } -> std::same_as<Shape>;
};

namespace detail {

template <class L, class B>
concept RunsOn = requires(const L layer, Pass<B>& pass) {
  layer.forward(pass);
  layer.backward(pass);
};

template <class L>
constexpr Form takes() {
  if constexpr (requires { L::takes; }) return L::takes;
  return Form::any;
}

template <class L>
constexpr Form gives() {
  if constexpr (requires { L::gives; }) return L::gives;
  return Form::any;
}

template <class L>
concept ScoresClasses = requires { L::scores_classes; };
template <class L>
concept TakesRounding = L::takes_rounding;
template <class L>
concept Framewise = L::framewise;

/// It need not be `const`.
template <class L>
concept Resizes = requires(L layer, Extent input) {
  { layer.extent(input) } -> std::convertible_to<Extent>;
};
template <class L>
concept HasExtentFunction = std::is_member_function_pointer_v<decltype(&L::extent)> ||
                            std::is_function_v<std::remove_pointer_t<decltype(&L::extent)>>;

/// One of ours, or a user's that derives from one.
template <class L>
concept HasSpec = requires(const L layer) {
  { layer.spec() } -> std::same_as<LayerSpec>;
};

/// A stock layer that can be fused names the class with its passes `Fusable`. One that derives from it and brings
/// passes of its own must run them, so it is not fused.
template <class L, class B>
concept Fuses = FusesLayers<B> && requires {
  { L::fusion } -> std::convertible_to<Fusion>;
  requires std::same_as<decltype(&L::template forward<B>), decltype(&L::Fusable::template forward<B>)>;
  requires std::same_as<decltype(&L::template backward<B>), decltype(&L::Fusable::template backward<B>)>;
};

/// Which values of the forward pass a stock layer's backward pass reads.
enum class Needs : std::uint8_t { nothing, input, output, both };

template <class L>
constexpr LayerTraits traits_of(Needs needs) {
  return {.takes = takes<L>(),
          .gives = gives<L>(),
          .scores_classes = ScoresClasses<L>,
          .framewise = Framewise<L>,
          .needs_input = needs == Needs::input || needs == Needs::both,
          .needs_output = needs == Needs::output || needs == Needs::both};
}

template <HasSpec L>
LayerSpec stock_spec_of(const L& layer) {
  LayerSpec spec = layer.spec();
  spec.traits = traits_of<L>(L::backward_needs);
  return spec;
}

/// A layer that derives from one of ours is a user's own once it has another name.
template <Layer L>
LayerSpec layer_spec_of() {
  if constexpr (HasSpec<L>) {
    if (LayerSpec spec = stock_spec_of(L()); spec.text() == L::name()) return spec;
  }
  return {.kind = L::name(), .own = true, .traits = traits_of<L>(Needs::both)};
}

}  // namespace detail
}  // namespace ductus
