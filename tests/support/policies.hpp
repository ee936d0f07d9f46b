// Dropout policies for the sites that the examples' policies leave out, and networks with branches.
#pragma once

#include "support/support.hpp"

namespace support {

struct EachGate {
  static constexpr std::string_view name = "EachGate";
  static constexpr Site sites = Site::input_gate | Site::forget_gate | Site::output_gate;
  static constexpr Share share = Share::nothing;
  static constexpr auto stand_in = zero_unscaled;
  static constexpr float rate = 0.3F;
};

struct WholeFrames : After {
  static constexpr std::string_view name = "WholeFrames";
  static constexpr Share share = Share::units;
  static constexpr std::array<RatePoint, 3> schedule{{{0.2F, 0}, {0.6F, 1}, {1, 0.5F}}};
};

// With those of the papers, these two have each kind of layer and each join.
using Branching =
    Chain<Conv<6, Dilation<2, 1>>, Gelu, Residual<DepthwiseConv<>, LayerNorm>,
          Parallel<Product, Chain<>, Chain<AveragePool<Window<3, 2>>, Conv<6>, Upsample<Window<3, 2>>>>,
          CollapseHeight, Head<Dense<5>, Classes>,
          Parallel<Concat, Bgru<19, Before, DropConnect, EachGate>, Blstm<5, DropConnect, EachGate, WholeFrames>>,
          Residual<LayerNorm, Attention<3>>, Parallel<Mean, Gru<4>, Dense<4>, Dense<4>>, Classes>;
using Gated2d = Chain<Conv<4>, Mdlstm<3, DropConnect, EachGate, WholeFrames>, Classes, CollapseHeight>;

}  // namespace support
