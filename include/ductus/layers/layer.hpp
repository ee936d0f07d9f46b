// The `Layer` concept.
#pragma once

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

}  // namespace detail
}  // namespace ductus
