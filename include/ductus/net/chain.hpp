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

enum class Misfit : std::uint8_t { none, not_a_layer, needs_image, needs_sequence };

/// What follows from the forms that the layers take and give.
struct Flow {
  Form input = Form::any;
  Form output = Form::any;
  Misfit misfit = Misfit::none;
  int class_layers = 0;

  template <class L>
  constexpr void pass_through() {
    if (misfit != Misfit::none) return;
    if (!Layer<L>) misfit = Misfit::not_a_layer;
    if (output == Form::any) input = output = takes<L>();
    if (takes<L>() != Form::any && takes<L>() != output) {
      misfit = output == Form::image ? Misfit::needs_sequence : Misfit::needs_image;
    }
    if (gives<L>() != Form::any) output = gives<L>();
    class_layers += requires { L::scores_classes; } ? 1 : 0;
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

template <class... Layers>
std::string name_of(List<Layers...> /*unused*/) {
  std::string names;
  ((names += (names.empty() ? "" : ", ") + std::string(Layers::name())), ...);
  return "Chain<" + names + ">";
}

/// The way back: the layers' names.
inline std::vector<std::string> layers_in(const std::string& type) {
  std::vector<std::string> layers;
  for (std::size_t first = type.find('<') + 1; first + 1 < type.size(); first += layers.back().size() + 2) {
    layers.push_back(type.substr(first, std::min(type.find(", ", first), type.size() - 1) - first));
  }
  return layers;
}

}  // namespace detail

/// Each part is a layer or another chain. Input sizes follow from the layer before.
template <class... Parts>
struct Chain {
  using Layers = decltype((detail::List<>{} + ... + detail::flatten<Parts>()));

 private:
  static constexpr detail::Misfit misfit = detail::flow_of(Layers{}).misfit;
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

/// The flat list of a network's layers. A model file is matched to a type by this text.
template <class Net>
std::string type_name() {
  return detail::name_of(detail::flatten<Net>());
}

}  // namespace ductus
