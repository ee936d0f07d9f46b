// `Architecture`: a network type and a back end as a value, so that the code around them compiles once.
#pragma once

#include <ductus/net/model.hpp>
#include <ductus/optim/recipe.hpp>

namespace ductus {

/// The recipe that `Net` declares, or else the default one.
template <class Net>
Recipe recipe_of() {
  if constexpr (requires { Net::recipe(); }) {
    return Net::recipe();
  } else {
    return {.front_end = {.stack = input_form<Net> == Form::sequence ? 4 : 0}};
  }
}

/// The `paper_recipe` that `Net` declares, if any.
template <class Net>
std::optional<Recipe> paper_recipe_of() {
  if constexpr (requires { Net::paper_recipe(); }) return Net::paper_recipe();
  return {};
}

/// A network type and a back end as a value, so that the code around them compiles once. `of` makes one.
struct Architecture {
  std::string name;  ///< for `--net`
  std::string type;  ///< as `type_name` gives it
  std::string backend;
  Recipe recipe;
  std::unique_ptr<Network> (*make_network)(const ModelOptions& options);
  /// `network` comes from `make_network`.
  std::unique_ptr<AnyOptimizer> (*make_optimizer)(Network& network, const OptimizerOptions& options);
  std::optional<Recipe> paper_recipe{};
  /// Throws an `Error` that says why, if the back end cannot run on this machine.
  void (*require_backend)() = [] {};

  /// That of a type, with the recipes that the type declares.
  template <class Net, Backend B = Cpu>
  static Architecture of(std::string name = "default") {
    Recipe own = recipe_of<Net>();
    if constexpr (requires { B::batch_growth; }) own.batch_growth = B::batch_growth;
    return {
        std::move(name),
        type_name<Net>(),
        std::string(B::name),
        std::move(own),
        [](const ModelOptions& options) { return std::unique_ptr<Network>(new Model<Net, B>(options)); },
        [](Network& network, const OptimizerOptions& options) {
          return std::unique_ptr<AnyOptimizer>(new Optimizer<B>(static_cast<detail::Engine<B>&>(network), options));
        },
        paper_recipe_of<Net>(),
        [] {
          if constexpr (requires { B::require(); }) B::require();
        }};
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

inline const Architecture& architecture_of(std::span<const Architecture> known, const std::string& type,
                                           const std::string& name = "") {
  if (const Architecture* found = find_architecture(known, type, name)) return *found;
  fail("this program lacks the model's network, ", type,
       "; use the trainer that made it, or Recognizer::load with that type");
}

}  // namespace detail
}  // namespace ductus
