// `Plan`: the steps in which a network runs, and the buffer that each value takes, in reading or in training.
//
// A value holds a *slot* from its node to its last reader, and its gradient holds one from that reader back to its
// node. The lowest free slot is taken, so a plain chain alternates between two, which stay in the cache. In
// training, a value that a backward pass reads has memory of its own until the step ends.
#pragma once

#include <ductus/net/detail/description.hpp>

namespace ductus::detail {

/// Neighbouring nodes that run as one. The values between them are never stored.
struct PlanStep {
  Index first;
  Index last;
  bool fused = false;   ///< the first node runs with an epilogue, which the others fill
  bool stacks = false;  ///< the last node is `StackHeight`, which moves nothing
};

struct Plan {
  static constexpr Index no_slot = -1;

  std::vector<PlanStep> steps;
  std::vector<Index> value_slots;     ///< by value; `no_slot` for one that is kept
  std::vector<Index> gradient_slots;  ///< by value
  /// By node: for its share of a gradient that has several, before that is added to the others.
  std::vector<Index> share_slots;
  Index slots = 0;
};

class SlotPool {
 public:
  Index take() {
    const Index slot = std::ranges::find(taken_, false) - taken_.begin();
    if (slot == size()) taken_.emplace_back();
    taken_[slot] = true;
    return slot;
  }

  void release(Index slot) {
    if (slot != Plan::no_slot) taken_[slot] = false;
  }

  Index size() const { return std::ssize(taken_); }

 private:
  std::vector<bool> taken_;
};

/// For each value, how many nodes read it. The loss or the caller reads the output.
inline std::vector<Index> count_readers(const Description& network, bool with_heads) {
  std::vector<Index> readers(network.size() + 1);
  ++readers[network.output()];
  for (const Node& node : network.nodes()) {
    for (const Index value : node.inputs) readers[value] += with_heads || !node.in_head ? 1 : 0;
  }
  return readers;
}

inline std::vector<bool> kept_for_backward(const Description& network, const Plan& plan) {
  std::vector<bool> kept(network.size() + 1);
  kept[network.output()] = true;
  for (const PlanStep& step : plan.steps) {
    const Node& node = network.nodes()[step.first];
    if (node.spec.traits.needs_output) kept[step.last + 1] = true;
    for (const Index value : node.inputs) kept[value] = kept[value] || node.spec.traits.needs_input;
  }
  return kept;
}

inline void plan_values(const Description& network, bool training, Plan& plan) {
  const std::vector<bool> kept =
      training ? kept_for_backward(network, plan) : std::vector<bool>(network.size() + 1);
  std::vector<Index> readers_left = count_readers(network, training);
  SlotPool pool;
  plan.value_slots.assign(network.size() + 1, Plan::no_slot);
  for (const PlanStep& step : plan.steps) {
    if (network.nodes()[step.first].in_head && !training) continue;
    if (!kept[step.last + 1]) plan.value_slots[step.last + 1] = pool.take();
    for (Index i = step.first; i <= step.last; ++i) {
      for (const Index value : network.nodes()[i].inputs) {
        if (--readers_left[value] == 0) pool.release(plan.value_slots[value]);
      }
    }
  }
  plan.slots = std::max(plan.slots, pool.size());
}

/// No value in a slot outlives the forward pass, so the gradients start with all slots free.
inline void plan_gradients(const Description& network, Plan& plan) {
  const std::vector<Index> readers = count_readers(network, true);
  SlotPool pool;
  plan.gradient_slots.assign(network.size() + 1, Plan::no_slot);
  plan.share_slots.assign(network.size(), Plan::no_slot);
  for (auto step = plan.steps.rbegin(); step != plan.steps.rend(); ++step) {
    const Index i = step->first;
    for (const Index value : network.nodes()[i].inputs) {
      if (plan.gradient_slots[value] == Plan::no_slot) plan.gradient_slots[value] = pool.take();
      if (readers[value] > 1 && plan.share_slots[i] == Plan::no_slot) plan.share_slots[i] = pool.take();
    }
    pool.release(plan.share_slots[i]);
    pool.release(plan.gradient_slots[step->last + 1]);
  }
  plan.slots = std::max(plan.slots, pool.size());
}

/// Without `steps`, each node is one.
[[gnu::noinline]] inline Plan make_plan(const Description& network, bool training,
                                        std::vector<PlanStep> steps = {}) {
  Plan plan{std::move(steps)};
  for (Index i = plan.steps.empty() ? 0 : network.size(); i < network.size(); ++i) plan.steps.push_back({i, i});
  plan_values(network, training, plan);
  if (training) plan_gradients(network, plan);
  return plan;
}

}  // namespace ductus::detail
