// The random lines, weights and loss on which gradients are checked.
#pragma once

#include <ductus/kernels/mask.hpp>
#include <ductus/net/network.hpp>

namespace ductus::detail {

/// A random linear combination of the outputs, for a check of layers that names no loss.
struct RandomMix {
  static constexpr LossTarget target = LossTarget::text;

  static std::string name() { return "RandomMix"; }

  template <class T>
  struct Kernel {
    const Line* lines;
    Matrix<const T> y;
    T scale;
    Matrix<T> gradient;
    CtcResult* losses;

    template <class Team>
    DUCTUS_KERNEL void operator()(const Team& team, Index index) const {
      const Index first = lines[index].first * y.columns;
      team.for_each_index(1, [&](Index) {
        double sum = 0;
        for (Index i = first; i < first + lines[index].pixels() * y.columns; ++i) {
          const T weight =
              2 * ScalarLane<T>::unit_interval(kernels::scramble(static_cast<std::uint32_t>(i + 1))) - 1;
          sum += weight * y.data[i];
          gradient.data[i] = scale * weight;
        }
        losses[index] = CtcResult{sum};
      });
    }
  };

  template <class B>
  void evaluate(LossPass<B>& pass) const {
    pass.backend.for_each_team(pass.batch.size(),
                               Kernel<typename B::Scalar>{pass.logits.layout.kernel_lines, pass.logits, pass.scale,
                                                          pass.gradient, pass.losses});
  }
};

/// Inputs are multiples of it, so that a float holds a moved one exactly.
inline constexpr double finest_step = 0x1p-20;

/// Random lines, each with what the network's losses want of it.
inline Batch checking_batch(const Network& network, std::span<const Index> widths, Random& random) {
  const Description& description = network.description();
  std::vector<std::pair<LossTarget, Index>> outputs{{description.loss().target, description.output()}};
  for (const Index head : description.heads())
    outputs.emplace_back(description.nodes()[head].spec.loss.value_or(LossSpec()).target, head + 1);
  Batch batch(network.input().channels);
  for (const Index width : widths) {
    const Extent extent{width, network.input().height};
    Index shortest = width;
    std::vector<int> labels;
    std::vector<float> targets;
    for (const auto& [target, value] : outputs) {
      const Extent size = network.blueprint().extent_of(value, extent);
      shortest = std::min(shortest, size.width);
      if (target == LossTarget::classes) labels.resize(size.width * size.height);
      if (target == LossTarget::values)
        targets.resize(size.width * size.height * network.blueprint().shape_of(value).channels);
    }
    // A text of this length always fits its frames.
    if (labels.empty()) labels.resize((shortest + 1) / 2);
    for (int& label : labels) label = 1 + static_cast<int>(random.below(std::max<Index>(1, network.classes() - 1)));
    for (float& target : targets) target = random.uniform();
    batch.add(extent, labels, static_cast<std::uint32_t>(random.next()));
    batch.add_targets(targets);
    for (float& value : batch.values(batch.size() - 1))
      value = static_cast<float>(std::round(random.within(1) / finest_step) * finest_step);
  }
  return batch;
}

/// Away from the first weights, whose zeros and ones would hide terms.
inline void move_weights(Network& network, Random& random) {
  std::vector<float> weights = network.weights();
  for (const ParameterInfo& info : network.parameters().entries()) {
    for (Index i = 0; info.role != Role::statistic && i < info.size(); ++i)
      weights[info.offset + i] += random.within(0.3F);
  }
  network.set_weights(weights);
}

}  // namespace ductus::detail
