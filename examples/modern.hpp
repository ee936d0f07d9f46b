// A recogniser of residual convolutions, two recurrent branches and attention. modern.cpp trains it, and
// modern_layers.cpp times its layers.
#pragma once

#include <ductus/core.hpp>

namespace modern {

using namespace ductus;

// clang-format off
template <int N>
using Block = Chain<Residual<Conv<N, NoBias>, BatchNorm, Relu, Conv<N, NoBias>, BatchNorm>, Relu>;

using Both = Parallel<Concat, Bgru<64>, Blstm<64, Before>>;
using Attend = Residual<LayerNorm, Attention<4>>;

struct Net : Chain<Conv<16, Window<5, 4>, Stride<3, 2>>, Relu, Block<16>, MaxPool<Window<2, 2>>,
                   Conv<32>, Relu, Block<32>, MaxPool<Window<1, 2>>, StackHeight, Dense<128>, LayerNorm, Gelu,
                   Head<Classes>, Both, Attend, Classes> {};
// clang-format on

}  // namespace modern
