// How a network takes over a trained model's weights, also from a network that differs in dropout or in its upper
// layers.
#pragma once

#include <ductus/architectures/described.hpp>
#include <ductus/train/detail/run.hpp>
#include <set>

namespace ductus::detail {

inline constexpr Index no_layer = -1;

/// The value that `value` is, but for dropout.
inline Index before_dropout(const Description& network, Index value) {
  while (value > 0 && network.nodes()[value - 1].spec.is("DropoutWith"))
    value = network.nodes()[value - 1].inputs[0];
  return value;
}

/// For each layer of `ours`, the one of `theirs` that is the same but for dropout, and is given the same by all
/// that lies below it; or `no_layer`.
inline std::vector<Index> match_layers(const Description& ours, const Description& theirs) {
  std::vector<Index> matches(ours.size(), no_layer);
  if (ours.type() == theirs.type()) {
    std::iota(matches.begin(), matches.end(), 0);
    return matches;
  }
  const auto same_value = [&](Index our_value, Index their_value) {
    const Index own = before_dropout(ours, our_value);
    const Index other = before_dropout(theirs, their_value);
    return own == 0 || other == 0 ? own == other : matches[own - 1] == other - 1;
  };
  for (Index i = 0; i < ours.size(); ++i) {
    const Node& own = ours.nodes()[i];
    for (Index k = 0; k < theirs.size() && matches[i] == no_layer; ++k) {
      const Node& other = theirs.nodes()[k];
      const bool same = without_policies(own.spec).text() == without_policies(other.spec).text() &&
                        own.in_head == other.in_head && std::ranges::equal(own.inputs, other.inputs, same_value);
      if (same && std::ranges::count(matches, k) == 0) matches[i] = k;
    }
  }
  return matches;
}

/// Fails unless `network` can take any weights from the model.
inline void check_shares_layers(const Description& network, const ModelFile& model) {
  for (const Index layer : match_layers(network, model.network)) {
    const auto of_layer = [&](const NamedTensor& tensor) { return tensor.name.starts_with(concat(layer, ".")); };
    if (std::ranges::any_of(model.tensors, of_layer)) return;
  }
  fail("its network is ", model.network.type(), ", which starts with other layers than ", network.type());
}

/// Copies a tensor into a parameter. Where the alphabet has grown by `added`, the new classes keep their first
/// weights.
inline void adopt_tensor(const NamedTensor& tensor, const ParameterInfo& info, Index added,
                         std::vector<float>& weights) {
  if (tensor.rows != info.rows || (tensor.columns != info.columns && tensor.columns + added != info.columns))
    fail("its tensor '", tensor.name, "' does not fit the network");
  for (Index row = 0; row < tensor.rows; ++row) {
    float* to = weights.data() + info.offset + row * info.columns;
    // The new classes start unlikely, so that the model reads as before until it has learned them.
    if (info.role == Role::bias) std::fill(to + tensor.columns, to + info.columns, -4.F);
    std::copy_n(tensor.values.data() + row * tensor.columns, tensor.columns, to);
  }
}

inline std::string layer_list(const Description& network, const std::set<Index>& layers) {
  std::string list;
  for (const Index layer : layers)
    list += concat(list.empty() ? "" : ", ", layer, ".", network.nodes()[layer].spec.kind);
  return list;
}

/// Copies a trained model's weights into the layers of `network`, which `ours` describes, that match. Returns what
/// it took, in words, unless the two are of one type.
inline std::string adopt_weights(const ModelFile& model, const Description& ours, Network& network) {
  const std::vector<Index> matches = match_layers(ours, model.network);
  const bool same_type = ours.type() == model.network.type();
  std::vector<float> weights = network.weights();
  std::set<Index> taken;
  std::set<Index> fresh;
  for (const ParameterInfo& info : network.parameters().entries()) {
    const bool matched = same_type || matches[info.layer] != no_layer;
    (matched ? taken : fresh).insert(info.layer);
    if (!matched) continue;
    const std::string name =
        same_type ? info.name : concat(matches[info.layer], info.name.substr(info.name.find('.')));
    adopt_tensor(find_tensor(model.tensors, name), info, network.classes() - model.classes(), weights);
  }
  network.set_weights(weights);
  if (same_type) return "";
  if (fresh.empty()) return "its network differs, but it has the weights of every layer";
  return concat("it gives the weights of ", layer_list(ours, taken),
                "; these start afresh: ", layer_list(ours, fresh));
}

}  // namespace ductus::detail
