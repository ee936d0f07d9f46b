// Opens a model file's network by itself, with no front end and no search.
#pragma once

#include <ductus/model/detail/model_file.hpp>
#include <ductus/net/detail/described.hpp>

namespace ductus {

namespace detail {

/// `make` is a `make_reader`. The file gives the sizes, in place of those in the `options`.
template <class Make>
std::unique_ptr<Network> open_described(const ModelFile& file, const Make& make, ModelOptions options) {
  options.input = file.input();
  options.classes = file.classes();
  std::unique_ptr<Network> network =
      make(file.network, options, [&](const ParameterTable& table) { return file.weights(table); });
  file.give_dropout(*network);
  return network;
}

}  // namespace detail

/// A network of stock layers, ready to `predict` but not to be trained. The file gives its input and its classes,
/// and the `options` the rest.
template <Backend B = Cpu>
std::unique_ptr<Network> load_network(const Path& model, const ModelOptions& options = {}) {
  const detail::ModelFile file = detail::ModelFile::load(model);
  return detail::naming(model.string(),
                        [&] { return detail::open_described(file, detail::make_reader<B>, options); });
}

/// Gives a network the weights and the dropout rates of a file of its own type, as for a training loop that goes
/// on.
inline void load_weights(Network& network, const Path& model) {
  const detail::ModelFile file = detail::ModelFile::load(model);
  detail::naming(model.string(), [&] {
    if (file.network.type() != network.description().type())
      detail::fail("its network is ", file.network.type(), ", not ", network.description().type());
    network.set_weights(file.weights(network.parameters()));
    file.give_dropout(network);
  });
}

}  // namespace ductus
