// A model's network as ONNX, from its description and its tensors. docs/library.md has the interface.
#pragma once

#include <ductus/core/version.hpp>
#include <ductus/model/onnx/layers.hpp>

namespace ductus::detail::onnx {

inline Graph::Sizes sizes_of(Shape shape, Form form, const char* height, const char* width) {
  if (form == Form::sequence) return {"frames", "lines", shape.channels};
  return {"lines", shape.channels, shape.height > 0 ? Graph::Sizes::value_type(shape.height) : height, width};
}

/// Cuts all to the smallest of their sizes along the `axes`.
inline void cut_to_smallest(Graph& graph, std::vector<std::string>& branches, const Numbers& axes) {
  const std::string chosen = graph.constant({std::ssize(axes)}, axes);
  std::vector<std::string> sizes;
  sizes.reserve(branches.size());
  for (const std::string& branch : branches)
    sizes.push_back(graph.node("Gather", {graph.node("Shape", {branch}), chosen}));
  const std::string ends = graph.node("Min", sizes);
  const std::string starts = graph.constant({std::ssize(axes)}, Numbers(axes.size()));
  for (std::string& branch : branches) branch = graph.node("Slice", {branch, starts, ends, chosen});
}

inline std::string write_join(Graph& graph, const Description& network, const Node& node, Form form,
                              const std::vector<std::string>& names) {
  std::vector<std::string> branches;
  branches.reserve(node.inputs.size());
  for (const Index value : node.inputs) branches.push_back(names[value]);
  // Strides alone round all branches alike.
  if (std::ranges::any_of(network.nodes(), [](const Node& other) { return other.spec.is("Upsample"); }))
    cut_to_smallest(graph, branches, form == Form::image ? Numbers{2, 3} : Numbers{0});
  if (node.spec.kind == "Concat") return graph.node("Concat", branches, {{"axis", form == Form::image ? 1 : 2}});
  if (node.spec.kind != "Product") return graph.node(node.spec.kind.c_str(), branches);
  std::string product = branches[0];
  for (const std::string& factor : std::span(branches).subspan(1)) product = graph.node("Mul", {product, factor});
  return product;
}

inline std::string write_normalisation(Graph& graph, const std::string& logits, Normalisation normalisation,
                                       Form form) {
  if (normalisation == Normalisation::none) return graph.node("Identity", {logits}, {}, "output");
  if (normalisation == Normalisation::softmax)
    return graph.node("LogSoftmax", {logits}, {{"axis", form == Form::image ? 1 : 2}}, "log_p");
  return graph.node("Neg", {graph.node("Softplus", {graph.node("Neg", {logits})})}, {}, "log_p");
}

/// The whole file. Heads are left out.
inline std::string export_network(const ModelFile& model) {
  const Description& network = model.network;
  if (const LayerSpec* own = network.own_part())
    fail("its ", own->kind, " is not the library's own, and has no form in ONNX");
  const Outline outline = outline_of(network, model.input(), model.classes());
  model.weights(outline.parameters);  // which checks that all are there, in their sizes
  const std::vector<Form> forms = network.forms();
  Graph graph;
  std::vector<std::string> names(network.size() + 1, "input");
  graph.input(names[0], sizes_of(model.input(), forms[0], "height", "width"));
  for (Index i = 0; i < network.size(); ++i) {
    const Node& node = network.nodes()[i];
    const Index input = node.inputs[0];
    if (node.in_head) continue;
    names[i + 1] = node.role == NodeRole::join
                       ? write_join(graph, network, node, forms[input], names)
                       : LayerWriter(graph, model, outline, i, forms[input], names[input]).write();
  }
  const Index last = network.output();
  Graph::Sizes sizes = sizes_of(outline.blueprint.shape_of(last), forms[last], "output_height", "output_width");
  if (forms[0] == Form::sequence && forms[last] == Form::sequence) sizes[0] = "output_frames";
  graph.output(write_normalisation(graph, names[last], network.loss().normalisation, forms[last]), sizes);
  if (model.sizes) return graph.model(version, {{"network", network.type()}});
  return graph.model(version, {{"network", network.type()},
                               {"alphabet", encode_utf8(model.alphabet.characters())},
                               {"direction", name_of(model.front_end.direction)},
                               {"front_end", to_json(front_end_json(model.front_end), 9)}});
}

}  // namespace ductus::detail::onnx
