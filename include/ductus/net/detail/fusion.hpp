// Which layers run as one *step*, in a single pass over memory.
//
// In reading, a convolution takes the layers after it as its epilogue: a normalisation, a residual sum and a
// rectifier, in that order, and one max-pooling. In both modes, a normalisation takes the rectifier after it.
// `StackHeight` only gives the same memory another shape, so it joins any step.
#pragma once

#include <ductus/net/detail/blueprint.hpp>
#include <ductus/net/detail/plan.hpp>

namespace ductus::detail {

/// Values with one number have the same width and height, whatever the line's.
inline std::vector<Index> size_classes(const Blueprint& blueprint) {
  constexpr Extent probe{1009, 1013};  // primes, which any stride changes
  std::vector<Index> classes{0};
  for (const Node& node : blueprint.description().nodes()) {
    const Index value = std::ssize(classes);
    const SizedLayer* layer = blueprint.layer(value - 1);
    const Index first = classes[node.inputs[0]];
    const bool same = layer != nullptr
                          ? !node.spec.own && layer->extent(probe) == probe
                          : std::ranges::all_of(node.inputs, [&](Index input) { return classes[input] == first; });
    classes.push_back(same ? first : value);
  }
  return classes;
}

inline Fusion fusion_of(const Blueprint& blueprint, const std::vector<Index>& sizes, Index index) {
  if (const SizedLayer* layer = blueprint.layer(index)) return layer->fusion();
  const Node& node = blueprint.description().nodes()[index];
  const bool plain_sum = node.role == NodeRole::join && node.spec.kind == "Sum" && node.inputs.size() == 2 &&
                         node.inputs[0] != node.inputs[1] && sizes[node.inputs[0]] == sizes[node.inputs[1]];
  return plain_sum ? Fusion::sum : Fusion::none;
}

/// The steps of a network, in their order.
[[gnu::noinline]] inline std::vector<PlanStep> fused_steps(const Blueprint& blueprint, bool training) {
  const Description& network = blueprint.description();
  const std::vector<Index> readers = count_readers(network, training);
  const std::vector<Index> sizes = size_classes(blueprint);
  // A node can join a step only if it alone reads what the node before it gives.
  const auto follows = [&](Index index) {
    return index < network.size() && readers[index] == 1 &&
           network.nodes()[index].in_head == network.nodes()[index - 1].in_head &&
           std::ranges::count(network.nodes()[index].inputs, index) == 1;
  };
  std::vector<PlanStep> steps;
  for (Index first = 0; first < network.size(); first = steps.back().last + 1) {
    const Fusion leader = fusion_of(blueprint, sizes, first);
    PlanStep step{first, first, leader == Fusion::convolution && !training};
    if (leader == Fusion::normalisation && follows(first + 1) &&
        fusion_of(blueprint, sizes, first + 1) == Fusion::rectifier)
      step = {first, first + 1, true};
    bool pooled = false;
    for (Fusion reached = leader; leader == Fusion::convolution && step.fused && follows(step.last + 1);
         ++step.last) {
      const Fusion next = fusion_of(blueprint, sizes, step.last + 1);
      if (next == Fusion::pooling ? std::exchange(pooled, true) : next <= reached || next == Fusion::stacking)
        break;
      // Pooling comes first or last, so after one in the middle only a rectifier can follow.
      reached = next == Fusion::pooling && reached != leader ? std::max(reached, Fusion::sum) : next;
    }
    step.stacks = network.nodes()[first].role != NodeRole::head && follows(step.last + 1) &&
                  fusion_of(blueprint, sizes, step.last + 1) == Fusion::stacking;
    if (step.stacks) ++step.last;
    steps.push_back(step);
  }
  return steps;
}

}  // namespace ductus::detail
