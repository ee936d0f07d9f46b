// `save_model`: a model from a training loop of your own, as a file that `Recognizer` and the tool open.
#pragma once

#include <ductus/core/handlers.hpp>
#include <ductus/model/detail/model_file.hpp>
#include <ductus/net/model.hpp>
#include <ductus/sys/detail/output.hpp>

namespace ductus {

/// What reading needs besides the weights.
struct SaveOptions {
  Alphabet alphabet{};
  FrontEnd front_end{};      ///< by which the training lines were normalised and framed
  LanguageSetup language{};  ///< by default none, so that it reads by the best path
  Handlers handlers{};
};

namespace detail {

inline void check_for_reading(const Network& network, const SaveOptions& options) {
  const FrontEnd& front_end = options.front_end;
  front_end.check();
  if (options.alphabet.classes() != network.classes())
    fail("the model has ", network.classes(), " classes, but the alphabet and the blank make ",
         options.alphabet.classes());
  if (const Shape given = front_end.input(); given != network.input())
    fail("the model reads a height of ", network.input().height, " with ", network.input().channels,
         " channels, but the front end gives a height of ", given.height, " with ", given.channels);
  if (front_end.window && !front_end.window->fitted())
    fail("the front end's window has no statistics yet; fit_window gives it those");
}

inline void save_network(Network& network, const SaveOptions& options, const Path& path) {
  ModelFile file;
  file.network = network.description();
  file.alphabet = options.alphabet;
  file.front_end = options.front_end;
  if (file.network.loss().target == LossTarget::text || !options.alphabet.characters().empty()) {
    check_for_reading(network, options);
  } else {
    file.sizes = {network.input(), network.classes()};
  }
  const std::vector<float> weights = network.weights();
  if (!all_finite(weights)) fail("the model has weights that are not finite");

  file.language = options.language;
  file.take_dropout(network);
  add_tensors(file.tensors, network.parameters(), weights, "");
  prepare_output(path, {});
  write_output(path, file.encode(), options.handlers.note);
}

}  // namespace detail

/// Writes the model's present weights and dropout rates. The alphabet and the front end must fit its classes and
/// its input; a model whose loss learns no text needs neither. An earlier file in that place is kept under a new
/// name.
template <class Net, Backend B, Loss L>
void save_model(Model<Net, B, L>& model, const SaveOptions& options, const Path& path) {
  detail::save_network(model, options, path);
}

/// The same for a constant model. No other thread may be using it.
template <class Net, Backend B, Loss L>
void save_model(const Model<Net, B, L>& model, const SaveOptions& options, const Path& path) {
  // Fetching the weights changes nothing, but goes through the back end's queue.
  save_model(const_cast<Model<Net, B, L>&>(model), options, path);
}

}  // namespace ductus
