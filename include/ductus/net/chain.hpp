// `Chain`: a network as a flat list of layer types, checked at compile time.
#pragma once

#include <array>
#include <ductus/layers/dense.hpp>

namespace ductus {
namespace detail {

template <class... Layers>
struct List {};

template <class... Left, class... Right>
constexpr List<Left..., Right...> operator+(List<Left...> /*unused*/, List<Right...> /*unused*/) {
  return {};
}

template <class Part>
concept IsChain = requires { typename Part::Layers; };

/// The layers of a layer or of a chain.
template <class Part>
constexpr auto flatten() {
  if constexpr (IsChain<Part>) {
    return typename Part::Layers{};
  } else {
    return List<Part>{};
  }
}

/// `Residual`, `Parallel` or `Head`. It has `takes` and `gives` as a layer does.
template <class Part>
concept IsCombinator = requires {
  typename Part::Branches;
  Part::class_layers;
};

/// One that an inner chain or a combinator has `reported` needs no second message.
enum class Misfit : std::uint8_t { none, not_a_layer, needs_image, needs_sequence, reported };

/// What follows from the forms that the layers take and give.
struct Flow {
  Form input = Form::any;
  Form output = Form::any;
  Misfit misfit = Misfit::none;
  int class_layers = 0;  ///< on one way from the input to the output

  template <class L>
  constexpr void pass_through() {
    if (misfit != Misfit::none) return;
    if constexpr (IsCombinator<L>) {
      class_layers += L::class_layers;
      if (!L::fits) misfit = Misfit::reported;
    } else {
      class_layers += ScoresClasses<L> ? 1 : 0;
      if (!Layer<L>) misfit = Misfit::not_a_layer;
    }
    if (misfit != Misfit::none) return;
    if (output == Form::any) input = output = takes<L>();
    if (takes<L>() != Form::any && takes<L>() != output) {
      misfit = output == Form::image ? Misfit::needs_sequence : Misfit::needs_image;
    }
    if (gives<L>() != Form::any) output = gives<L>();
  }
};

template <class... Layers>
constexpr Flow flow_of(List<Layers...> /*unused*/) {
  Flow flow;
  (flow.pass_through<Layers>(), ...);
  return flow;
}

template <class Net>
inline constexpr Flow flow = flow_of(flatten<Net>());

template <class Part>
constexpr bool is_misfit_chain() {
  if constexpr (IsChain<Part>) return flow<Part>.misfit != Misfit::none;
  return false;
}

template <class Part>
constexpr auto leaves();

template <class... Parts>
constexpr auto leaves_of(List<Parts...> /*unused*/) {
  return (List<>{} + ... + leaves<Parts>());
}

/// All layers, in the order in which the type names them.
template <class Part>
constexpr auto leaves() {
  if constexpr (IsChain<Part>) {
    return leaves_of(typename Part::Layers{});
  } else if constexpr (IsCombinator<Part>) {
    return leaves_of(typename Part::Branches{});
  } else {
    return List<Part>{};
  }
}

template <class Part>
LayerSpec part_spec_of() {
  if constexpr (IsCombinator<Part>) return Part::spec();
  if constexpr (Layer<Part>) return layer_spec_of<Part>();
  return {};  // a misfit, which does not compile
}

template <class... Parts>
LayerSpec chain_spec_of(List<Parts...> /*unused*/) {
  LayerSpec chain{"Chain"};
  // Through pointers, so that a long chain compiles to a table.
  for (const auto make : std::array<LayerSpec (*)(), sizeof...(Parts)>{part_spec_of<Parts>...})
    chain.parts.push_back(make());
  return chain;
}

/// Always a chain.
template <class Net>
LayerSpec spec_of() {
  return chain_spec_of(flatten<Net>());
}

}  // namespace detail

/// Each part is a layer, another chain, or one of net/branches.hpp. Input sizes follow from the layer before.
template <class... Parts>
struct Chain {
  using Layers = decltype((detail::List<>{} + ... + detail::flatten<Parts>()));

 private:
  static constexpr detail::Misfit misfit =
      (detail::is_misfit_chain<Parts>() || ...) ? detail::Misfit::reported : detail::flow_of(Layers{}).misfit;
  static_assert(misfit != detail::Misfit::not_a_layer,
                "Each part of a Chain must be a Chain or a Layer, with name(), setup(), forward() and backward().");
  static_assert(misfit != detail::Misfit::needs_sequence,
                "A layer that reads a sequence follows one that gives an image: put CollapseHeight or StackHeight "
                "between them.");
  static_assert(
      misfit != detail::Misfit::needs_image,
      "A layer that reads an image follows one that gives a sequence: move it before the height is collapsed.");
};

/// Whether a network reads images or sequences. One that takes either is given sequences.
template <class Net>
inline constexpr Form input_form = detail::flow<Net>.input == Form::image ? Form::image : Form::sequence;

/// A network's type, with its chains made flat and all options spelled out. A model file is matched to a type by
/// this text.
template <class Net>
std::string type_name() {
  return detail::spec_of<Net>().text();
}

}  // namespace ductus
