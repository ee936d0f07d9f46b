// `Architecture`: a network type and a back end as a value, so that the code around them compiles once.
#pragma once

#include <ductus/net/model.hpp>
#include <ductus/optim/recipe.hpp>

namespace ductus {

namespace detail {

/// A network that reads sequences cannot take images. If its recipe says nothing of frames, it gets four columns
/// each.
inline Recipe for_input(Recipe recipe, Form form) {
  if (form == Form::sequence && recipe.front_end.shift() == 0) recipe.front_end.stack = 4;
  return recipe;
}

}  // namespace detail

/// The recipe that `Net` declares, or else the default one.
template <class Net>
Recipe recipe_of() {
  if constexpr (requires { Net::recipe(); }) return detail::for_input(Net::recipe(), input_form<Net>);
  return detail::for_input({}, input_form<Net>);
}

/// The `paper_recipe` that `Net` declares, if any.
template <class Net>
std::optional<Recipe> paper_recipe_of() {
  if constexpr (requires { Net::paper_recipe(); }) return detail::for_input(Net::paper_recipe(), input_form<Net>);
  return {};
}

/// A network type and a back end as a value, so that the code around them compiles once. `of` makes one.
struct Architecture {
  std::string name;  ///< for `--net`
  std::string type;  ///< as `type_name` gives it
  std::string backend;
  Recipe recipe;
  std::function<std::unique_ptr<Network>(const ModelOptions& options)> make_network;
  /// `network` comes from `make_network`.
  std::unique_ptr<AnyOptimizer> (*make_optimizer)(Network& network, const OptimizerOptions& options);
  std::optional<Recipe> paper_recipe{};
  /// Throws an `Error` that says why, if the back end cannot run on this machine.
  void (*require_backend)() = [] {};

  detail::Description description{};
  /// These make any other network of stock layers on the same back end. Only the stock architectures have them.
  std::unique_ptr<Network> (*make_trainable)(const detail::Description&, const ModelOptions&) = nullptr;
  std::unique_ptr<Network> (*make_reader)(const detail::Description&, const ModelOptions&,
                                          const detail::WeightSource&) = nullptr;

  /// That of a type, with the recipes that the type declares.
  template <class Net, Backend B = Cpu>
  static Architecture of(std::string name = "default") {
    Architecture made = without_optimizer<Net, B>(std::move(name));
    made.make_optimizer = [](Network& network, const OptimizerOptions& options) {
      return std::unique_ptr<AnyOptimizer>(new Optimizer<B>(static_cast<detail::Engine<B>&>(network), options));
    };
    return made;
  }

  /// The same for a program that only reads.
  template <class Net, Backend B = Cpu>
  static Architecture without_optimizer(std::string name = "default") {
    Architecture made = on_backend<B>();
    made.name = std::move(name);
    made.description =
        detail::Description(detail::spec_of<Net>(), detail::loss_spec_of<typename detail::LossOf<Net>::Type>());
    made.type = made.description.type();
    made.recipe = recipe_of<Net>();
    if constexpr (requires { B::batch_growth; }) made.recipe.batch_growth = B::batch_growth;
    made.paper_recipe = paper_recipe_of<Net>();
    made.make_network = [](const ModelOptions& options) {
      return std::unique_ptr<Network>(new Model<Net, B>(options));
    };
    return made;
  }

  /// One of no network.
  template <Backend B>
  static Architecture on_backend() {
    Architecture made{};
    made.backend = B::name;
    if constexpr (requires { B::require(); }) made.require_backend = [] { B::require(); };
    return made;
  }
};

namespace detail {

/// The architecture that a file's weights belong to, or null. Where several share the type, `name` decides.
inline const Architecture* find_architecture(std::span<const Architecture> known, const std::string& type,
                                             const std::string& name) {
  const Architecture* found = nullptr;
  for (const Architecture& architecture : known) {
    if (architecture.type == type && (found == nullptr || architecture.name == name)) found = &architecture;
  }
  return found;
}

}  // namespace detail

}  // namespace ductus
