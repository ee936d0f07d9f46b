// `Description`: a network as a graph of layer specs. A type, a model file and the text of `--net` each give one,
// and all else that needs to know a network's layers asks it.
//
// Nodes are numbered in the order in which the type names them, and a join or a head comes after its branches. That
// number starts the names of a layer's parameters and dropout rules. A *value* is 0 for the network's input, and
// else one more than the node that gives it.
#pragma once

#include <ductus/layers/detail/spec.hpp>

namespace ductus::detail {

/// A fault of a network, with its place in the text that the network was read from.
struct SpecError : Error {
  Index place;

  SpecError(Index at, const std::string& message) : Error(message), place(at) {}
};

enum class NodeRole : std::uint8_t { layer, join, head };

struct Node {
  LayerSpec spec;  ///< a join has the kind "Concat", "Sum", "Mean" or "Product"
  NodeRole role = NodeRole::layer;
  std::vector<Index> inputs;  ///< values
  bool in_head = false;       ///< it leads only to a head, so reading leaves it out
};

class Description {
 public:
  Description() = default;

  /// `chain` is of the kind "Chain", or is `own` for a `Network` that a user has derived and named.
  [[gnu::noinline]] explicit Description(LayerSpec chain, LossSpec loss = {})
      : chain_(std::move(chain)), loss_(std::move(loss)) {
    output_ = add_chain(chain_.parts, 0, false);
  }

  /// As that of any `Network` which is no `Model`.
  bool empty() const { return chain_.kind.empty(); }
  const LayerSpec& chain() const { return chain_; }
  const LossSpec& loss() const { return loss_; }
  const std::vector<Node>& nodes() const { return nodes_; }
  Index size() const { return std::ssize(nodes_); }
  /// The value that the network gives.
  Index output() const { return output_; }
  /// The nodes of the heads.
  const std::vector<Index>& heads() const { return heads_; }
  /// As `type_name` gives it.
  std::string type() const { return chain_.text(); }

  /// A layer or a policy that only its type can run, or null.
  const LayerSpec* own_part() const { return own_part_of(chain_); }

  bool is_gmm() const { return size() == 1 && nodes_[0].spec.is("Mixtures"); }

  bool has_classes() const {
    return std::ranges::any_of(nodes_,
                               [](const Node& node) { return !node.in_head && node.spec.traits.scores_classes; });
  }

  /// The form of each value, by the rules that `Chain` checks at compile time. It throws a `SpecError` for a
  /// misfit.
  [[gnu::noinline]] std::vector<Form> forms() const {
    // Until a layer needs a form, `any` stands for that of the input.
    std::vector<Form> forms{Form::any};
    const auto need = [&](const Node& node, Index value, Form wanted) {
      if (forms[value] == Form::any) std::ranges::replace(forms, Form::any, wanted);
      if (wanted != Form::any && forms[value] != wanted) throw misfit(node, wanted);
    };
    for (const Node& node : nodes_) {
      Form wanted = node.spec.traits.takes;
      for (const Index value : node.inputs) {
        if (wanted == Form::any) wanted = forms[value];
      }
      for (const Index value : node.inputs) need(node, value, wanted);
      forms.push_back(node.spec.traits.gives == Form::any ? wanted : node.spec.traits.gives);
    }
    // A network that takes either is given sequences, unless it is to give maps.
    std::ranges::replace(forms, Form::any, loss_.target == LossTarget::values ? Form::image : Form::sequence);
    return forms;
  }

 private:
  static const LayerSpec* own_part_of(const LayerSpec& spec) {
    if (spec.own) return &spec;
    for (const LayerSpec& part : spec.parts) {
      if (const LayerSpec* found = own_part_of(part)) return found;
    }
    return nullptr;
  }

  static SpecError misfit(const Node& node, Form wanted) {
    if (node.role == NodeRole::join)
      return {node.spec.place, "one branch gives an image and another a sequence, so they cannot be joined"};
    if (wanted == Form::sequence)
      return {node.spec.place,
              concat(node.spec.kind,
                     " reads a sequence, and is given an image: put CollapseHeight or StackHeight before it")};
    return {
        node.spec.place,
        concat(node.spec.kind, " reads an image, and is given a sequence: move it before the height is collapsed")};
  }

  Index add_node(Node node) {
    nodes_.push_back(std::move(node));
    return size();
  }

  Index add_chain(std::span<const LayerSpec> parts, Index value, bool in_head) {
    for (const LayerSpec& part : parts) value = add_part(part, value, in_head);
    return value;
  }

  /// Returns the value that comes out when `input` goes in.
  Index add_part(const LayerSpec& part, Index input, bool in_head) {
    if (!part.combines()) return add_node({part, NodeRole::layer, {input}, in_head});
    if (part.is("Chain")) return add_chain(part.parts, input, in_head);
    if (part.is("Residual")) return add_join("Sum", part, {input, add_chain(part.parts, input, in_head)}, in_head);
    const std::span<const LayerSpec> rest = std::span(part.parts).subspan(1);
    if (part.is("Head")) {
      add_head(part, add_chain(rest, input, true));
      return input;
    }
    std::vector<Index> branches;
    for (const LayerSpec& branch : rest) branches.push_back(add_part(branch, input, in_head));
    return add_join(part.parts[0].kind, part, std::move(branches), in_head);
  }

  Index add_join(const std::string& kind, const LayerSpec& whole, std::vector<Index> inputs, bool in_head) {
    const LayerTraits traits{.framewise = true, .needs_input = kind == "Product", .needs_output = false};
    return add_node(
        {{.kind = kind, .traits = traits, .place = whole.place}, NodeRole::join, std::move(inputs), in_head});
  }

  void add_head(const LayerSpec& whole, Index input) {
    const LossSpec loss = whole.loss.value_or(LossSpec());
    const LayerTraits traits{.takes = loss.target == LossTarget::text ? Form::sequence : Form::any};
    heads_.push_back(size());
    add_node({{.kind = "Head", .parts = {whole.parts[0]}, .loss = loss, .traits = traits, .place = whole.place},
              NodeRole::head,
              {input},
              true});
  }

  LayerSpec chain_;
  LossSpec loss_;
  std::vector<Node> nodes_;
  std::vector<Index> heads_;
  Index output_ = 0;
};

}  // namespace ductus::detail
